"""Second-order transitions (Huang 8.5.2), as a first-order HMM over pairs of states."""

import numpy as np

from recognizer.hmm.unit import Unit

_OUTSIDE = -1


def state_pairs(unit: Unit) -> list[tuple[int, int]]:
    """Lists each (previous state, state) that can occur, in the order of the states."""
    sources = np.vstack([unit.entry, unit.transitions[:, :-1]])
    return [(source + _OUTSIDE, state) for state, source in np.argwhere(sources.T > 0).tolist()]


def second_order(unit: Unit) -> Unit:
    """Makes the unit whose state (i, j) means "in j, having come from i", tied to j's output density.

    It starts with a(i, j, k) = a(j, k), and so equals the original. The ordinary recursions over it are equations
    (8.83) to (8.85), and re-estimation lets each a(i, j, k) go its own way.
    """
    previous, states = np.array(state_pairs(unit)).T
    moves = (states[:, None] == previous) * unit.transitions[np.ix_(states, states)]
    entry = (previous == _OUTSIDE) * unit.entry[states]
    return Unit(unit.name, unit.columns[states], entry, np.column_stack([moves, unit.transitions[states, -1]]))
