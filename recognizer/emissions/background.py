"""Adds one column for sound in general, so that a model can reject what its maker never recorded."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Emission, Statistics, TrainableEmission


@dataclass(frozen=True, eq=False)
class WithBackground(Emission):
    spectral: TrainableEmission
    background: GaussianMixtures  # one column, with many components
    # How far that column moves toward each frame's best state. Any word in the maker's own voice and room fits their
    # states better than sound in general does, but only one of their words meets those states in order.
    own_share: float = 0.0

    def scores(self, features: np.ndarray) -> np.ndarray:
        of_words, general = self.spectral.scores(features), self.background.scores(features)
        if self.own_share:
            general += self.own_share * (of_words.max(axis=1, keepdims=True) - general)
        return np.hstack([of_words, general])

    @property
    def adaptation(self) -> str | None:
        return self.spectral.adaptation

    @property
    def of_spectra(self) -> Emission:
        return self.spectral.of_spectra

    def with_gaussians(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, spectral=self.spectral.with_gaussians(change))

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: np.ndarray, hard: bool
    ) -> None:
        """Adds frames to the words' statistics. The background stands for other sounds, and so learns nothing."""
        is_word_state = columns < self.spectral.scores(features[:1]).shape[1]
        if is_word_state.any():
            self.spectral.accumulate(statistics, features, occupancy[:, is_word_state], columns[is_word_state], hard)
