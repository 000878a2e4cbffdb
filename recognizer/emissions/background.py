"""Adds one column for sound in general, so that a model can reject what its maker never recorded."""

from dataclasses import dataclass

import numpy as np

from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Emission


@dataclass(frozen=True, eq=False)
class WithBackground:
    spectral: Emission
    background: GaussianMixtures  # one column, with many components

    def scores(self, features: np.ndarray) -> np.ndarray:
        return np.hstack([self.spectral.scores(features), self.background.scores(features)])
