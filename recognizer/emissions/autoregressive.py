"""Gaussian autoregressive mixtures (Rabiner IV-B). Features are autocorrelations over the residual energy."""

from __future__ import annotations  # or naming np.random would import it

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recognizer.emissions import mixtures
from recognizer.emissions.protocol import ALL, Columns, Floors, Statistics, TrainableEmission
from recognizer.features.lpc import autocorrelation, levinson_durbin

_SPLIT_DAMPING = 0.02
_SAMPLE_LENGTH = 512


@dataclass(frozen=True, eq=False)
class Autoregressive(TrainableEmission):
    weights: np.ndarray  # [C, M]
    filters: np.ndarray  # [C, M, p + 1], each 1, a1 .. ap
    frame_length: float  # K, counting each sample once however the frames overlap

    @classmethod
    def untrained(cls, frames: np.ndarray, columns: int, frame_length: float) -> Autoregressive:
        average = levinson_durbin(frames.mean(axis=0, keepdims=True, dtype=np.float64))[0]
        return cls(np.ones((columns, 1)), np.tile(average, (columns, 1, 1)), frame_length)

    @cached_property
    def _distance_weights(self) -> np.ndarray:
        """[M, C, p + 1], equation (57): the distance is r_a(0) r(0) + 2 sum r_a(i) r(i)."""
        size = self.filters.shape[2]
        correlation = autocorrelation(self.filters.reshape(-1, size), size - 1).reshape(self.filters.shape)
        return (correlation * np.where(np.arange(size) == 0, 1, 2)).transpose(1, 0, 2)

    def _distances(self, features: np.ndarray, columns: Columns) -> np.ndarray:
        # Double precision, since the terms are large and nearly cancel.
        return self._distance_weights[:, columns] @ features.T.astype(np.float64)

    def _component_scores(self, features: np.ndarray, columns: Columns) -> np.ndarray:
        """Computes equation (62), whose exponent is -K / 2 times the distance."""
        log_density = (
            -self.frame_length / 2 * (self._distances(features, columns) + np.log(2 * np.pi / self.frame_length))
        )
        return (log_density + mixtures.log_weights(self.weights[columns]).T[..., None]).astype(np.float32)

    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        return mixtures.mixture_scores(self._component_scores(features, columns))

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        gamma = mixtures.component_occupancy(self._component_scores(features, columns), occupancy, hard)
        sums = gamma @ np.column_stack([np.ones(len(features)), features])
        statistics.add_rows("correlations", sums.transpose(1, 0, 2), columns, len(self.weights))

    def updated(self, statistics: Statistics, floors: Floors) -> Autoregressive:
        """Applies equation (63): solve the normal equations of each component's mean autocorrelation."""
        counts, sums = statistics["correlations"][..., 0], statistics["correlations"][..., 1:]
        seen = counts > mixtures.LEAST_FRAMES
        filters = self.filters.copy()
        filters[seen] = levinson_durbin(sums[seen])[0]
        return replace(
            self, weights=mixtures.updated_weights(self.weights, counts, floors.probability), filters=filters
        )

    def split(self, statistics: Statistics, components: int, least_frames: float) -> Autoregressive:
        frames = statistics["correlations"][..., 0].sum(axis=1)
        weights, parents, sides = mixtures.split_plan(self.weights, frames, components, least_frames)
        # One half's poles move toward the origin, which keeps its filter stable.
        damping = (1 - _SPLIT_DAMPING * (sides[..., None] > 0)) ** np.arange(self.filters.shape[2])
        return replace(self, weights=weights, filters=self.filters[np.arange(len(weights))[:, None], parents] * damping)

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        filters = self.filters[columns, mixtures.draw(self.weights[columns], rng)]
        noise = np.fft.rfft(rng.standard_normal((len(columns), _SAMPLE_LENGTH)))
        signals = np.fft.irfft(noise / np.fft.rfft(filters, _SAMPLE_LENGTH))
        correlation = autocorrelation(signals, filters.shape[1] - 1)
        return (correlation / levinson_durbin(correlation)[1][:, None]).astype(np.float32)
