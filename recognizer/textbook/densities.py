"""B, the observation probabilities of a public HMM: a table over symbols, or Gaussians."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recognizer.common.errors import UsageError
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.mixtures import draw
from recognizer.emissions.protocol import ALL, Floors, Statistics
from recognizer.hmm.floors import floored_distributions, safe_log


def numbers(values: ArrayLike, name: str) -> np.ndarray:
    """Makes a read-only copy, since a model never changes."""
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{name} must be an array of numbers, with rows of one length.") from error
    if not array.size or not np.isfinite(array).all():
        raise UsageError(f"{name} is empty, or holds something that isn't a finite number.")
    array.flags.writeable = False
    return array


def distributions(values: ArrayLike, name: str, shape: tuple[int, ...]) -> np.ndarray:
    """Checks probabilities that add up to one along the last axis. A size of 0 in the shape stands for any."""
    array = numbers(values, name)
    if array.ndim != len(shape) or any(
        wanted not in (0, size) for wanted, size in zip(shape, array.shape, strict=True)
    ):
        wanted = " by ".join(str(size or "M") for size in shape)
        raise UsageError(f"{name} must have the shape {wanted}, for {shape[0]} states, and not {array.shape}.")
    if array.min() < 0 or not np.allclose(array.sum(axis=-1), 1, atol=1e-4):
        raise UsageError(f"{'Each row of ' * (array.ndim > 1)}{name} must be probabilities that add up to 1.")
    return array


class _DoublePrecision(GaussianMixtures):
    precision = np.float64


@dataclass(frozen=True, eq=False, init=False)
class Gaussians:
    """Equation (49), for N states, M components and D dimensions. Its arrays always have all three axes.

    Without `weights`, there is one component: `means` is [N, D], or [N]. With `weights` [N, M], it is [N, M, D].
    `covariances` has the shape of `means` for variances, and one more axis for full matrices.
    """

    means: np.ndarray
    covariances: np.ndarray
    weights: np.ndarray

    def __init__(self, means: ArrayLike, covariances: ArrayLike, weights: ArrayLike | None = None) -> None:
        centres, spreads = numbers(means, "means"), numbers(covariances, "covariances")
        if centres.ndim not in ((1, 2) if weights is None else (2, 3)):
            raise UsageError("means must be [states, dimensions], or with weights [states, components, dimensions].")
        is_full = spreads.shape == (*centres.shape, centres.shape[-1]) and centres.ndim == 2 + (weights is not None)
        if spreads.shape != centres.shape and not is_full:
            raise UsageError(f"covariances must be variances like the means, {centres.shape}, or a matrix for each.")
        shape = len(centres), 1 if weights is None else centres.shape[1]
        shares = distributions(np.ones(shape) if weights is None else weights, "weights", shape)
        centres = centres.reshape(*shape, -1)
        spreads = spreads.reshape(*centres.shape, *centres.shape[-1:] * is_full)
        if (np.linalg.eigvalsh(spreads) if is_full else spreads).min() <= 0:
            raise UsageError("Variances must be above 0, and full covariances positive definite.")
        for name, array in (("means", centres), ("covariances", spreads), ("weights", shares)):
            object.__setattr__(self, name, array)

    def __len__(self) -> int:
        return len(self.means)


class GaussianDensities:
    def __init__(self, gaussians: Gaussians) -> None:
        self._given = gaussians

    @cached_property
    def _mixtures(self) -> GaussianMixtures:
        return _DoublePrecision(self._given.weights, self._given.means, self._given.covariances)

    def checked(self, observations: ArrayLike) -> np.ndarray:
        vectors, dimensions = numbers(observations, "The sequence"), self._given.means.shape[2]
        vectors = vectors[:, None] if vectors.ndim == 1 else vectors
        if vectors.shape[1:] != (dimensions,):
            raise UsageError(f"A sequence for this model must have the shape (T, {dimensions}), not {vectors.shape}.")
        return vectors

    def scores(self, vectors: np.ndarray) -> np.ndarray:
        return self._mixtures.scores(vectors)

    def reestimated(self, vectors: np.ndarray, gamma: np.ndarray, floor: float) -> Gaussians:
        self._mixtures.accumulate(statistics := Statistics(), vectors, gamma, ALL, hard=False)
        least = np.maximum(floor, 1e-9 * np.maximum(vectors.var(axis=0), 1e-9))
        updated = self._mixtures.updated(statistics, Floors(least, floor))
        return Gaussians(updated.means, updated.covariances, updated.weights)

    def sample(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._mixtures.sample(states, rng)


class SymbolDensities:
    def __init__(self, table: np.ndarray) -> None:
        self._table = table

    def checked(self, observations: Any) -> np.ndarray:
        symbols, count = numbers(observations, "The sequence"), self._table.shape[1]
        if symbols.shape[1:] not in ((), (1,)) or not symbols.ndim or not np.isin(symbols, np.arange(count)).all():
            raise UsageError(f"A sequence for this model must be a list of symbols from 0 to {count - 1}.")
        return symbols.ravel().astype(np.intp)

    def scores(self, symbols: np.ndarray) -> np.ndarray:
        return safe_log(self._table.T)[symbols]

    def reestimated(self, symbols: np.ndarray, gamma: np.ndarray, floor: float) -> np.ndarray:
        """Applies equations (40c) and (113a)."""
        counts = np.zeros(self._table.T.shape)
        np.add.at(counts, symbols, gamma)
        table = reestimated_rows(self._table, counts.T)
        return floored_distributions(table, floor) if floor else table

    def sample(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return draw(self._table[states], rng)


def reestimated_rows(previous: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Turns expected counts into probabilities. A row that was never used stays as it was."""
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=previous.copy(), where=totals > 0)
