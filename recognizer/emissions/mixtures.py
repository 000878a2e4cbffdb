"""The arithmetic that all mixture densities share.

Component scores are laid out [components, columns, frames], so that numpy's inner loops are long.
A component with weight zero is an unused slot: columns with little data have fewer components.
"""

from __future__ import annotations  # or naming np.random would import it

from typing import Any

import numpy as np

from recognizer.common.kernel import compiled_as, helper
from recognizer.hmm.floors import floored_distributions

LEAST_FRAMES = 1e-3  # below this a component keeps its parameters
UNUSED = -1e30  # the log weight of an unused slot; minus infinity would give NaN in a matrix product
_UNDERFLOW = np.float32(-60.0)  # denormal numbers are many times slower
_NEGLIGIBLE = np.float32(-20.0)  # a ratio this small is lost when added to one


def log_weights(weights: np.ndarray) -> np.ndarray:
    return np.where(weights > 0, np.log(np.maximum(weights, 1e-300)), UNUSED)


def _exponentiate(components: np.ndarray) -> np.ndarray:
    """Overwrites the scores with their ratios to the best component's, whose score it returns."""
    best = components.max(axis=0)
    components -= best
    np.clip(components, _UNDERFLOW, 0, out=components)
    np.exp(components, out=components)
    return best


def mixture_scores(components: np.ndarray) -> np.ndarray:
    """Applies equation (49) in logs: [M, C, T], which is overwritten, to [T, C]."""
    if len(components) == 1:
        return np.ascontiguousarray(components[0].T)
    best, total = (_best_and_total if components.dtype == np.float32 else _exact_best_and_total)(components)
    best += np.log(total, out=total)
    return np.ascontiguousarray(best.T)


def _exact_best_and_total(components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gives the best component's score, and the sum of all the components' ratios to it."""
    return _exponentiate(components), components.sum(axis=0)


def _best_and_total_in_loops(components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    best, total = components[0].copy(), np.zeros(components.shape[1:], np.float32)
    flat, all_bests, all_totals = components.reshape(len(components), -1), best.reshape(-1), total.reshape(-1)
    for first in range(0, len(all_bests), 2048):  # a stretch that stays in the nearest cache
        bests, totals = all_bests[first : first + 2048], all_totals[first : first + 2048]
        for component in range(1, len(flat)):
            scores = flat[component, first:]
            for place in range(len(bests)):
                bests[place] = max(bests[place], scores[place])
        for component in range(len(flat)):
            scores = flat[component, first:]
            for place in range(len(bests)):
                totals[place] += _quick_exp(max(scores[place] - bests[place], _NEGLIGIBLE))
    return best, total


_best_and_total = compiled_as(_best_and_total_in_loops)(_exact_best_and_total)


@helper
def _quick_exp(x: Any) -> Any:
    """Gives exp(x) as exp(x / 32) to the 32nd power. The compiler has no vector form of it."""
    x, one = x * np.float32(1 / 32), np.float32(1)
    ratio = one + x * (one + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24))))
    for _ in range(5):
        ratio = ratio * ratio
    return ratio


def component_occupancy(components: np.ndarray, occupancy: np.ndarray, hard: bool) -> np.ndarray:
    """Gives gamma(j, k) [M, C, T] from component scores, which are overwritten, and state occupancy [T, C]."""
    if hard:
        components = (np.arange(len(components))[:, None, None] == components.argmax(axis=0)).astype(np.float32)
    else:
        _exponentiate(components)
    components *= occupancy.T / components.sum(axis=0)
    components += np.float32(1e-20)  # again against denormals
    return components


def updated_weights(weights: np.ndarray, counts: np.ndarray, floor: float) -> np.ndarray:
    """Applies equation (52), for [C, M] counts."""
    seen = counts.sum(axis=1, keepdims=True) > LEAST_FRAMES
    return floored_distributions(np.where(seen, counts, weights), floor, weights > 0)


def split_plan(
    weights: np.ndarray, column_frames: np.ndarray, components: int, least_frames: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Halves the heaviest components of each column.

    Returns, all [C, components]: the new weights, each slot's parent slot, and the side (-1, 0 or 1)
    to which it should move away from its parent.
    """
    count, slots = weights.shape
    new_weights = np.pad(weights, ((0, 0), (0, components - slots)))
    parents = np.tile(np.minimum(np.arange(components), slots - 1), (count, 1))
    sides = np.zeros((count, components))
    for column, row in enumerate(weights):
        heaviest = [slot for slot in np.argsort(-row) if row[slot] * column_frames[column] >= 2 * least_frames]
        for parent, child in zip(heaviest, np.flatnonzero(new_weights[column] == 0), strict=False):
            new_weights[column, [parent, child]] = row[parent] / 2
            parents[column, child] = parent
            sides[column, [parent, child]] = -1, 1
    return new_weights, parents, sides


def draw(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws one random index per row."""
    cumulative = np.cumsum(probabilities, axis=1)
    return (rng.random((len(cumulative), 1)) * cumulative[:, -1:] > cumulative).sum(axis=1)
