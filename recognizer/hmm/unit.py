"""A unit is one HMM, of a word, a phone or a pause. Its states name columns of the emission matrix."""

from dataclasses import dataclass, replace

import numpy as np

from recognizer.hmm.floors import floored_distributions

TRANSITION_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    columns: np.ndarray  # [N]; states that share a column are tied
    entry: np.ndarray  # [N] probability of starting in each state
    transitions: np.ndarray  # [N, N + 1]; the last column leaves the unit
    durations: np.ndarray | None = None  # [N, D + 1] probability of staying 0 to D frames
    explicit: bool = False  # whether `durations` replace the self-loops inside the search

    def __len__(self) -> int:
        return len(self.columns)

    def reestimated(self, occupancy: np.ndarray, moves: np.ndarray) -> "Unit":
        """Applies equations (40a) and (40b), from expected frames per state [N] and moves between states [N, N]."""
        leaving = np.maximum(occupancy - moves.sum(axis=1), 0.0)
        entering = np.maximum(occupancy - moves.sum(axis=0), 0.0)
        return replace(
            self,
            entry=_updated(self.entry[None], entering[None])[0],
            transitions=_updated(self.transitions, np.column_stack([moves, leaving])),
        )

    def mean_frames(self) -> float:
        """Computes the expected time in the unit, from its transitions."""
        return float(self.entry @ np.linalg.solve(np.eye(len(self)) - self.transitions[:, :-1], np.ones(len(self))))


def _updated(previous: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Rows that were never visited keep their values, and no allowed move dies out."""
    allowed = previous > 0
    visited = (counts * allowed).sum(axis=1, keepdims=True) > 1e-6
    return floored_distributions(np.where(visited, counts, previous), TRANSITION_FLOOR, allowed)
