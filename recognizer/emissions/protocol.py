"""What the searches and the trainers ask of an emission."""

from __future__ import annotations  # or naming np.random would import it

from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

Columns = np.ndarray | slice
ALL = slice(None)


@dataclass
class Statistics:
    """What a pass over some utterances found. Parts add with `+`: sums are added, and lists are joined."""

    sums: dict[str, np.ndarray] = field(default_factory=dict)
    lists: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.sums[name] if name in self.sums else self.lists[name]

    def __add__(self, other: Statistics) -> Statistics:
        total = Statistics(self.sums | other.sums, self.lists | other.lists)
        for name in self.sums.keys() & other.sums.keys():
            total.sums[name] = self.sums[name] + other.sums[name]
        for name in self.lists.keys() & other.lists.keys():
            total.lists[name] = np.concatenate([self.lists[name], other.lists[name]])
        return total

    def add(self, name: str, values: np.ndarray | float) -> None:
        self.sums[name] = self.sums.get(name, 0.0) + np.asarray(values, np.float64)

    def add_rows(self, name: str, values: np.ndarray, rows: Columns, row_count: int) -> None:
        if name not in self.sums:
            self.sums[name] = np.zeros((row_count, *values.shape[1:]))
        self.sums[name][rows] += values


@dataclass(frozen=True, eq=False)
class Floors:
    """Limits that hold after every update (Rabiner V-D)."""

    variance: np.ndarray  # [D]
    probability: float  # for codeword probabilities and mixture weights
    variance_smoothing: float = 0.0  # frames' worth of the pooled variance added to each Gaussian's
    tied_covariance: bool = False


class Emission(Protocol):
    def scores(self, features: np.ndarray) -> np.ndarray:
        """[T, columns] float32 log-likelihoods."""


class TrainableEmission(Protocol):
    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        """Training asks only for the columns that a transcript uses."""

    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        """Adds frames with their occupancy [T, columns]. `hard` gives each frame to one mixture component."""

    def updated(self, statistics: Statistics, floors: Floors) -> Self:
        """The re-estimate. A column that had no frames keeps its parameters."""

    def split(self, statistics: Statistics, components: int, least_frames: float) -> Self:
        """Up to `components` per mixture, as far as the frames go round. Kinds with no mixture stay as they are."""

    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """[T, D], one random observation from each of the given columns."""
