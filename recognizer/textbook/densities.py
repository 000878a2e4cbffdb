"""B, the observation probabilities of a public HMM: a table over symbols, or Gaussians."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recognizer.common.errors import UsageError, warn
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.mixtures import draw
from recognizer.emissions.protocol import ALL, Floors, Statistics
from recognizer.hmm.floors import floored_distributions, safe_log

# Of a feature's variance over all the data, or for a constant one, of the others'.
_LEAST_SHARE, _CONSTANT_SHARE = 1e-9, 1e-3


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
    """Each state has an origin of its own, since a caller's states may lie any distance apart."""

    def __init__(self, gaussians: Gaussians) -> None:
        self._given = gaussians

    @cached_property
    def _states(self) -> list[GaussianMixtures]:
        parts = zip(self._given.weights, self._given.means, self._given.covariances, strict=True)
        return [
            _DoublePrecision(shares[None], means[None], spreads[None], shares @ means)
            for shares, means, spreads in parts
        ]

    def checked(self, observations: ArrayLike) -> np.ndarray:
        vectors, dimensions = numbers(observations, "The sequence"), self._given.means.shape[2]
        vectors = vectors[:, None] if vectors.ndim == 1 else vectors
        if vectors.shape[1:] != (dimensions,):
            raise UsageError(f"A sequence for this model must have the shape (T, {dimensions}), not {vectors.shape}.")
        return vectors

    def scores(self, vectors: np.ndarray) -> np.ndarray:
        return np.hstack([state.scores(vectors) for state in self._states])

    def least_variances(self, vectors: np.ndarray, floor: float) -> np.ndarray:
        """Gives [D]. A feature that never varies has no scale of its own, and takes the others', or else 1."""
        variances, is_constant = vectors.var(axis=0), np.ptp(vectors, axis=0) == 0
        usual = 1.0 if is_constant.all() else np.median(variances[~is_constant])
        return np.maximum(floor, np.where(is_constant, _CONSTANT_SHARE * usual * (not floor), _LEAST_SHARE * variances))

    def reestimated(self, vectors: np.ndarray, gamma: np.ndarray, floor: float) -> Gaussians:
        floors, states = Floors(self.least_variances(vectors, floor), floor), []
        for state, shares in zip(self._states, gamma.T, strict=True):
            centred = replace(state, origin=np.average(vectors, 0, shares)) if shares.any() else state
            centred.accumulate(statistics := Statistics(), vectors, shares[:, None], ALL, hard=False)
            states.append(centred.updated(statistics, floors))
        parts = zip(*((state.means, state.covariances, state.weights) for state in states), strict=True)
        return Gaussians(*map(np.concatenate, parts))

    def warn_of_floors(self, vectors: np.ndarray, floor: float) -> None:
        """Says where a variance would be zero but for a floor that the caller didn't choose."""
        covariances, least = self._given.covariances, self.least_variances(vectors, floor)
        variances = np.diagonal(covariances, axis1=2, axis2=3) if covariances.ndim == 4 else covariances
        if len(places := np.flatnonzero((variances < 1.001 * least).any(axis=(0, 1)) & (least > floor))):
            warn(
                f"Feature {', '.join(map(str, places))} is constant in some state, so its variance is held at "
                f"{least[places[0]]:.3g} and the log probabilities are inflated. Leave it out, or give a floor."
            )

    def sample(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return _DoublePrecision(self._given.weights, self._given.means, self._given.covariances).sample(states, rng)

    def is_one_sequence(self, given: np.ndarray) -> bool:
        """Says whether an array is [T, D] or [T], and not a stack of sequences."""
        dimensions = self._given.means.shape[2]
        return given.shape[1:] == (dimensions,) or (given.ndim == 1 and dimensions == 1)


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

    def is_one_sequence(self, given: np.ndarray) -> bool:
        return given.shape[1:] in ((), (1,))


def reestimated_rows(previous: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Turns expected counts into probabilities. A row that was never used stays as it was."""
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=previous.copy(), where=totals > 0)
