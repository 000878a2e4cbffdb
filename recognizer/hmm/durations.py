"""State duration densities, and explicit durations inside an HMM (Rabiner IV-D and VI-G)."""

import numpy as np

from recognizer.hmm.floors import floored_distributions
from recognizer.hmm.unit import Unit

LONGEST = 25  # the paper's D, in frames
_FLOOR = 1e-3
_LEAST_VARIANCE = 0.5


def duration_densities(counts: np.ndarray, family: str) -> np.ndarray:
    """Turns [N, D + 1] counts of stays of 0 to D frames to probabilities: a table, or equation (82) or (83)."""
    if family != "table":
        lengths = np.arange(1, counts.shape[1])
        stays = counts[:, 1:] + 1e-9
        total = stays.sum(axis=1, keepdims=True)
        mean = stays @ lengths[:, None] / total
        variance = np.maximum(stays @ lengths[:, None] ** 2 / total - mean**2, _LEAST_VARIANCE)
        if family == "gaussian":
            log_density = -0.5 * (lengths - mean) ** 2 / variance
        else:
            log_density = (mean**2 / variance - 1) * np.log(lengths) - mean / variance * lengths
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        counts = np.column_stack([counts[:, 0], total * density / density.sum(axis=1, keepdims=True)])
    return floored_distributions(counts, _FLOOR)


def expanded(unit: Unit) -> Unit:
    """Makes an ordinary HMM that equals the unit's variable-duration HMM.

    State j becomes a chain of D tied states, where the d-th means "in j for d frames so far". The
    ordinary recursions over it compute equations (68) to (77), so no other search is needed.
    """
    assert unit.durations is not None
    count, longest = len(unit), unit.durations.shape[1] - 1
    stays = unit.durations[:, 1:]
    ending = stays / np.cumsum(stays[:, ::-1], axis=1)[:, ::-1]  # P(d frames | at least d)
    onward = unit.transitions * (1 - np.eye(count, count + 1))
    onward /= onward.sum(axis=1, keepdims=True)
    size = count * longest
    transitions = np.zeros((size, size + 1))
    transitions[np.arange(size), np.arange(size) + 1] = 1 - ending.ravel()
    transitions[:, ::longest] = ending.reshape(size, 1) * np.repeat(onward, longest, axis=0)
    entry = np.zeros(size)
    entry[::longest] = unit.entry
    return Unit(unit.name, np.repeat(unit.columns, longest), entry, transitions)


def collapsed_counts(occupancy: np.ndarray, moves: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Counts over an expanded unit to its own occupancy [N], moves [N, N] and stays [N, D + 1] (81)."""
    at_least = occupancy.reshape(count, -1)
    longest = at_least.shape[1]
    stays = np.maximum(-np.diff(at_least, axis=1, append=0.0), 0.0)
    collapsed_moves = moves.reshape(count, longest, count, longest).sum(axis=(1, 3))
    return at_least.sum(axis=1), collapsed_moves, np.pad(stays, ((0, 0), (1, 0)))
