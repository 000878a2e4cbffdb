"""A discrete density of the frame's energy in each state, on top of any other emission: equation (121)."""

from __future__ import annotations  # or naming np.random would import it

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recognizer.emissions import mixtures
from recognizer.emissions.protocol import ALL, Columns, Emission, Floors, Statistics, TrainableEmission

BINS = 25
BIN_DB = 3.0
_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class WithEnergy(TrainableEmission):
    """The last feature is the level in dB relative to the peak; the rest go to `spectral`."""

    spectral: TrainableEmission
    probabilities: np.ndarray  # [C, BINS]
    weight: float

    @classmethod
    def untrained(cls, spectral: TrainableEmission, columns: int, weight: float) -> WithEnergy:
        return cls(spectral, np.full((columns, BINS), 1 / BINS), weight)

    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        scores = self.spectral.scores(features[:, :-1], columns)
        scores += self._log_table[:, columns][_bins(features)]
        return scores

    def stream(self) -> Callable[[np.ndarray, bool], np.ndarray]:
        spectral = self.spectral.stream()
        return lambda features, last: spectral(features[:, :-1], last) + self._log_table[_bins(features)]

    @cached_property
    def _log_table(self) -> np.ndarray:
        return (self.weight * np.log(self.probabilities.T)).astype(np.float32, order="C")

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        self.spectral.accumulate(statistics, features[:, :-1], occupancy, columns, hard)
        observed = _bins(features)[:, None] == np.arange(BINS)
        statistics.add_rows("energy", occupancy.T @ observed, columns, len(self.probabilities))

    def updated(self, statistics: Statistics, floors: Floors) -> WithEnergy:
        probabilities = mixtures.updated_weights(self.probabilities, statistics["energy"], _FLOOR)
        return WithEnergy(self.spectral.updated(statistics, floors), probabilities, self.weight)

    def split(self, statistics: Statistics, components: int, least_frames: float) -> WithEnergy:
        return replace(self, spectral=self.spectral.split(statistics, components, least_frames))

    @property
    def adaptation(self) -> str | None:
        return self.spectral.adaptation

    @property
    def of_spectra(self) -> Emission:
        return self.spectral.of_spectra

    def with_gaussians(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, spectral=self.spectral.with_gaussians(change))

    def with_codeword_weights(self, weights: np.ndarray) -> WithEnergy:
        return replace(self, spectral=self.spectral.with_codeword_weights(weights))

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        level_db = -BIN_DB * (mixtures.draw(self.probabilities[columns], rng) - 0.5)
        return np.column_stack([self.spectral.sample(columns, rng), level_db]).astype(np.float32)


def _bins(features: np.ndarray) -> np.ndarray:
    return np.clip(1 - features[:, -1] / BIN_DB, 0, BINS - 1).astype(np.intp)
