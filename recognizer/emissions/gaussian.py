"""Gaussian mixtures with diagonal or full covariances (Rabiner IV-A)."""

from __future__ import annotations  # or naming np.random would import it

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from recognizer.emissions import mixtures
from recognizer.emissions.moments import component_moments, project
from recognizer.emissions.protocol import ALL, Columns, Floors, Statistics, TrainableEmission

_SPLIT_DEVIATIONS = 0.2


@dataclass(frozen=True, eq=False)
class GaussianMixtures(TrainableEmission):
    weights: np.ndarray  # [C, M]
    means: np.ndarray  # [C, M, D]
    covariances: np.ndarray  # [C, M, D], or [C, M, D, D] when full
    # [D] Sums and scores are taken around this, as the squares of features far from zero would lose their variances.
    origin: np.ndarray | None = None
    precision: ClassVar[type] = np.float32

    @classmethod
    def untrained(cls, frames: np.ndarray, columns: int, floors: Floors, full: bool = False) -> GaussianMixtures:
        """Makes the starting point. Every column is the Gaussian of all the frames."""
        variance = np.maximum(frames.var(axis=0, dtype=np.float64), floors.variance)
        covariance = np.diag(variance) if full else variance
        mean, covariances = frames.mean(axis=0, dtype=np.float64), np.repeat(covariance[None, None], columns, axis=0)
        return cls(np.ones((columns, 1)), np.tile(mean, (columns, 1, 1)), covariances, mean.astype(cls.precision))

    @property
    def centred_means(self) -> np.ndarray:
        return self.means if self.origin is None else self.means - self.origin

    def with_centred_means(self, means: np.ndarray) -> Self:
        return replace(self, means=means if self.origin is None else means + self.origin)

    @property
    def full(self) -> bool:
        return self.covariances.ndim == 4

    @property
    def variances(self) -> np.ndarray:
        return np.diagonal(self.covariances, axis1=2, axis2=3) if self.full else self.covariances

    def selected(self, columns: np.ndarray) -> GaussianMixtures:
        return replace(
            self, weights=self.weights[columns], means=self.means[columns], covariances=self.covariances[columns]
        )

    def _powers(self, features: np.ndarray) -> np.ndarray:
        """Gives [T, 1 + D + P]: 1, x and the products of x, where x is counted from the origin.

        A log density is linear in them, and so are its statistics.
        """
        features = features if self.origin is None else features - self.origin
        products = (features[:, :, None] * features[:, None, :]) if self.full else features * features
        width = features.shape[1] ** (2 if self.full else 1)
        return np.hstack([np.ones((len(features), 1), np.float32), features, products.reshape(-1, width)])

    @cached_property
    def _coefficients(self) -> np.ndarray:
        """[M, C, 1 + D + P], such that log(c N(x)) = coefficients . powers(x)."""
        if self.full:
            precision = np.linalg.inv(self.covariances)
            linear = np.einsum("cmij,cmj->cmi", precision, self.centred_means)
            log_determinant = np.linalg.slogdet(2 * np.pi * self.covariances)[1]
        else:
            precision = 1 / self.covariances
            linear = precision * self.centred_means
            log_determinant = np.log(2 * np.pi * self.covariances).sum(axis=2)
        constant = mixtures.log_weights(self.weights) - 0.5 * (log_determinant + np.vecdot(linear, self.centred_means))
        parts = [constant[..., None], linear, -0.5 * precision.reshape(*constant.shape, -1)]
        return np.concatenate(parts, axis=2).transpose(1, 0, 2).astype(self.precision, order="C")

    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        return mixtures.mixture_scores(project(self._coefficients[:, columns], self._powers(features)))

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        fit, places = self._nearness if hard else self._coefficients, np.arange(len(self.weights))[columns]
        moments = component_moments(fit, places, self._powers(features), np.ascontiguousarray(occupancy), hard)
        statistics.add_rows("moments", moments, columns, len(self.weights))

    @cached_property
    def _nearness(self) -> np.ndarray:
        """[M, C, 1 + D], the coefficients that score each component by distance.

        Segmental k-means clusters by Euclidean distance, here in units of the column's own spread.
        """
        means, weights = self.centred_means, self.weights
        scaled = means / (weights[..., None] * self.variances).sum(axis=1, keepdims=True)
        constant = np.where(weights > 0, -0.5 * np.vecdot(scaled, means), mixtures.UNUSED)
        return np.concatenate([constant[..., None], scaled], axis=2).transpose(1, 0, 2).astype(self.precision, "C")

    def moments(self, statistics: Statistics) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Gives frames [C, M], sums of x, and sums of its products, around the origin."""
        moments, end = statistics["moments"], 1 + self.means.shape[2]
        return moments[..., 0], moments[..., 1:end], moments[..., end:].reshape(self.covariances.shape)

    def updated(self, statistics: Statistics, floors: Floors) -> GaussianMixtures:
        """Applies equations (52) to (54)."""
        counts, sums, products = self.moments(statistics)
        seen = counts > mixtures.LEAST_FRAMES
        means, covariances = self.centred_means.copy(), self.covariances.copy()
        mean = means[seen] = sums[seen] / counts[seen][:, None]
        frames = counts[seen].reshape(-1, *[1] * (products.ndim - 2))
        scatter = products[seen] - frames * (mean[:, :, None] * mean[:, None, :] if self.full else mean * mean)
        pooled = scatter.sum(axis=0) / max(frames.sum(), mixtures.LEAST_FRAMES)
        if floors.tied_covariance:
            covariances[:] = pooled
        else:
            covariances[seen] = (scatter + floors.variance_smoothing * pooled) / (frames + floors.variance_smoothing)
        weights = mixtures.updated_weights(self.weights, counts, floors.probability)
        return replace(
            self.with_centred_means(means), weights=weights, covariances=self.floored(covariances, floors.variance)
        )

    def floored(self, covariances: np.ndarray, floor: np.ndarray) -> np.ndarray:
        """Applies the variance floor.

        A full covariance is floored along every direction, which also keeps it invertible.
        """
        if not self.full:
            return np.maximum(covariances, floor)
        scale = np.sqrt(np.outer(floor, floor))
        values, vectors = np.linalg.eigh(covariances / scale)
        return (vectors * np.maximum(values, 1.0)[..., None, :]) @ vectors.swapaxes(-1, -2) * scale

    def split(self, statistics: Statistics, components: int, least_frames: float) -> GaussianMixtures:
        frames = self.moments(statistics)[0].sum(axis=1)
        weights, parents, sides = mixtures.split_plan(self.weights, frames, components, least_frames)
        rows = np.arange(len(weights))[:, None]
        step = _SPLIT_DEVIATIONS * sides[..., None] * np.sqrt(self.variances[rows, parents])
        return replace(
            self, weights=weights, means=self.means[rows, parents] + step, covariances=self.covariances[rows, parents]
        )

    @property
    def adaptation(self) -> str | None:
        return "gaussians"

    def with_gaussians(self, change: Callable[[Any], Any]) -> Self:
        return change(self)

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        chosen = columns, mixtures.draw(self.weights[columns], rng)
        noise = rng.standard_normal(self.means[chosen].shape)
        if self.full:
            noise = np.einsum("tij,tj->ti", np.linalg.cholesky(self.covariances[chosen]), noise)
        else:
            noise *= np.sqrt(self.covariances[chosen])
        return (self.means[chosen] + noise).astype(self.precision)
