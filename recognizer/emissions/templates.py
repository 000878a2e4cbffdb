"""Stored templates for dynamic time warping: each column is one frame of one template."""

from dataclasses import dataclass

import numpy as np

from recognizer.emissions.codebook import quantize
from recognizer.emissions.protocol import Emission


@dataclass(frozen=True, eq=False)
class Templates(Emission):
    is_templates = True

    frames: np.ndarray  # [C, D]
    codebook: np.ndarray | None = None  # where given, speech is quantized before it is compared

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Minus the local distances."""
        if self.codebook is not None:
            features = self.codebook[quantize(features, self.codebook)]
        return -euclidean_distances(features, self.frames)


def euclidean_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    squares = np.vecdot(first, first)[:, None] + np.vecdot(second, second) - 2 * first @ second.T
    return np.sqrt(np.maximum(squares, 0))
