"""Output densities that also depend on the previous frame, through a small codebook (Huang 8.5.3)."""

from __future__ import annotations  # or naming np.random would import it

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from recognizer.emissions.codebook import quantize
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import ALL, Columns, Floors, Statistics, TrainableEmission

_SHARED_FRAMES = 200.0  # of its state's frames after any codeword, added to each mixture's own, which may be very few


@dataclass(frozen=True, eq=False)
class Conditional(TrainableEmission):
    """Equation (8.87). Mixture c L + l is that of column c after a frame whose codeword is l."""

    codebook: np.ndarray  # [L, D]
    gaussians: GaussianMixtures

    @classmethod
    def like(cls, gaussians: GaussianMixtures, codebook: np.ndarray) -> Conditional:
        """Makes the starting point, which gives the same scores after any codeword."""
        return cls(codebook, gaussians.selected(np.arange(len(gaussians.weights)).repeat(len(codebook))))

    def _by_previous_codeword(self, features: np.ndarray, columns: Columns) -> list[tuple[np.ndarray, np.ndarray]]:
        """Gives the frames that follow each codeword, and the mixtures for them. The first frame follows itself."""
        codewords, size = quantize(features, self.codebook), len(self.codebook)
        previous = np.concatenate([codewords[:1], codewords[:-1]])
        firsts = np.arange(0, len(self.gaussians.weights), size)[columns]
        return [(np.flatnonzero(previous == codeword), firsts + codeword) for codeword in range(size)]

    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        groups = self._by_previous_codeword(features, columns)
        scores = np.empty((len(features), len(groups[0][1])), np.float32)
        for frames, mixtures in groups:
            scores[frames] = self.gaussians.scores(features[frames], mixtures)
        return scores

    def stream(self) -> Callable[[np.ndarray, bool], np.ndarray]:
        kept = np.zeros((0, self.codebook.shape[1]), np.float32)

        def score(features: np.ndarray, _: bool) -> np.ndarray:
            nonlocal kept
            extended = np.concatenate([kept, features])
            scores, kept = self.scores(extended)[len(kept) :], extended[-1:]
            return scores

        return score

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        for frames, mixtures in self._by_previous_codeword(features, columns):
            if len(frames):
                self.gaussians.accumulate(statistics, features[frames], occupancy[frames], mixtures, hard)

    def updated(self, statistics: Statistics, floors: Floors) -> Conditional:
        moments = statistics["moments"].reshape(-1, len(self.codebook), *statistics["moments"].shape[1:])
        pooled = moments.sum(axis=1, keepdims=True)
        shared = pooled * np.minimum(_SHARED_FRAMES / (pooled[..., :1].sum(axis=2, keepdims=True) + 1e-9), 1.0)
        smoothed = Statistics({"moments": (moments + shared).reshape(statistics["moments"].shape)})
        return replace(self, gaussians=self.gaussians.updated(smoothed, floors))

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        frames = [self.codebook[:1]]
        for column in columns:
            frames.append(self.gaussians.sample(column * len(self.codebook) + quantize(frames[-1], self.codebook), rng))
        return np.concatenate(frames)[1:]
