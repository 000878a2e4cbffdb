"""Discrete densities over the codewords of a vector quantizer."""

from __future__ import annotations  # or naming np.random would import it

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recognizer.emissions import mixtures
from recognizer.emissions.codebook import quantize, train_codebook
from recognizer.emissions.protocol import ALL, Columns, Floors, Statistics, TrainableEmission
from recognizer.hmm.floors import floored_distributions, safe_log


@dataclass(frozen=True, eq=False)
class Discrete(TrainableEmission):
    codebook: np.ndarray  # [K, D]
    weights: np.ndarray  # [C, K] b_j(k)

    @classmethod
    def untrained(cls, frames: np.ndarray, columns: int, codewords: int) -> Discrete:
        return cls(train_codebook(frames, codewords), np.full((columns, codewords), 1 / codewords))

    @cached_property
    def _log_table(self) -> np.ndarray:
        return safe_log(self.weights.T).astype(np.float32, order="C")

    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        return np.ascontiguousarray(self._log_table[:, columns])[quantize(features, self.codebook)]

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        observed = quantize(features, self.codebook)[:, None] == np.arange(len(self.codebook))
        statistics.add_rows("codewords", occupancy.T @ observed, columns, len(self.weights))

    def updated(self, statistics: Statistics, floors: Floors) -> Discrete:
        """Applies equations (40c) and (113a)."""
        return replace(self, weights=codeword_weights(self.weights, statistics, floors))

    def with_codeword_weights(self, weights: np.ndarray) -> Discrete:
        return replace(self, weights=weights)

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.codebook[mixtures.draw(self.weights[columns], rng)]


def codeword_weights(previous: np.ndarray, statistics: Statistics, floors: Floors) -> np.ndarray:
    counts = statistics["codewords"]
    seen = counts.sum(axis=1, keepdims=True) > mixtures.LEAST_FRAMES
    return floored_distributions(np.where(seen, counts, previous), floors.probability)
