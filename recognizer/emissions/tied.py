"""Semi-continuous densities: every column weighs the same codebook of Gaussians (Huang 8.3.2)."""

from __future__ import annotations  # or naming np.random would import it

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from recognizer.emissions import mixtures
from recognizer.emissions.codebook import quantize, train_codebook
from recognizer.emissions.discrete import codeword_weights
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import ALL, Columns, Floors, Statistics, TrainableEmission

_TINY = np.float32(1e-30)


@dataclass(frozen=True, eq=False)
class TiedMixtures(TrainableEmission):
    codebook: GaussianMixtures  # K columns of one Gaussian each
    weights: np.ndarray  # [C, K]
    top: int  # only this many of the likeliest Gaussians count in each frame

    @classmethod
    def untrained(cls, frames: np.ndarray, columns: int, size: int, top: int, floors: Floors) -> TiedMixtures:
        codebook = GaussianMixtures.untrained(frames, size, floors)
        whitened = frames / np.sqrt(codebook.covariances[0], dtype=np.float32)
        cells = quantize(whitened, train_codebook(whitened, size))
        statistics = Statistics()
        codebook.accumulate(statistics, frames, np.eye(size, dtype=np.float32)[cells], ALL, hard=True)
        return cls(codebook.updated(statistics, floors), np.full((columns, size), 1 / size), min(top, size))

    def _densities(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Gives the best Gaussian's log density [T, 1], and each one's ratio to it [T, K], zero outside the top."""
        logs = self.codebook.scores(features)
        best = logs.max(axis=1, keepdims=True)
        cutoff = np.partition(logs, -self.top, axis=1)[:, -self.top, None]
        return best, np.exp(np.maximum(logs - best, -40)) * (logs >= cutoff)

    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        best, ratios = self._densities(features)
        return best + np.log(ratios @ self.weights[columns].T.astype(np.float32) + _TINY)

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        _, ratios = self._densities(features)
        weights = self.weights[columns].astype(np.float32)
        shares = occupancy / (ratios @ weights.T + _TINY)
        statistics.add_rows("codewords", weights * (shares.T @ ratios), columns, len(self.weights))
        self.codebook.accumulate(statistics, features, ratios * (shares @ weights), ALL, hard=False)

    def updated(self, statistics: Statistics, floors: Floors) -> TiedMixtures:
        weights = codeword_weights(self.weights, statistics, floors)
        return replace(self, codebook=self.codebook.updated(statistics, floors), weights=weights)

    def with_codeword_weights(self, weights: np.ndarray) -> TiedMixtures:
        return replace(self, weights=weights)

    @property
    def adaptation(self) -> str | None:
        return "tied-gaussians"

    def with_gaussians(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, codebook=change(self.codebook))

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.codebook.sample(mixtures.draw(self.weights[columns], rng), rng)
