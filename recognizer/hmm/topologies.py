"""Untrained units of the shapes in Rabiner's figure 7."""

import numpy as np

from recognizer.hmm.unit import Unit

_STAY = 0.6
_SKIP = 0.1  # relative to a single step


def left_right(name: str, columns: np.ndarray, skips: bool = False, stay: float = _STAY) -> Unit:
    """Makes a left-right unit. Each state leads to the next one, and with `skips` to the one after that too."""
    count = len(columns)
    moves = np.eye(count, count + 1, 1)
    if skips:
        moves[:, :count] += _SKIP * np.eye(count, count, 2)
    return _unit(name, columns, np.eye(count)[0], moves, stay)


def ergodic(name: str, columns: np.ndarray) -> Unit:
    """Makes an ergodic unit. Every state leads to every other."""
    count = len(columns)
    return _unit(name, columns, np.ones(count), 1.0 - np.eye(count, count + 1))


def parallel_paths(name: str, columns: np.ndarray, path_length: int = 3) -> Unit:
    """Makes a unit. Side by side left-right paths; the last one takes any states left over."""
    count = len(columns)
    firsts = np.arange(max(count // path_length, 1)) * path_length
    moves = np.eye(count, count + 1, 1)
    moves[firsts[1:] - 1] = np.eye(count + 1)[count]
    return _unit(name, columns, np.isin(np.arange(count), firsts).astype(float), moves)


TOPOLOGIES = {"left-right": left_right, "ergodic": ergodic, "parallel": parallel_paths}


def _unit(name: str, columns: np.ndarray, entry: np.ndarray, moves: np.ndarray, stay: float = _STAY) -> Unit:
    transitions = (1 - stay) * moves / moves.sum(axis=1, keepdims=True) + stay * np.eye(*moves.shape)
    return Unit(name, np.asarray(columns, np.int64), entry / entry.sum(), transitions)
