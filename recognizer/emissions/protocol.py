"""What the searches and the trainers ask of an emission."""

from __future__ import annotations  # or naming np.random would import it

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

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


class Emission(ABC):
    """Fills the matrix that the searches read. A kind is a frozen dataclass of arrays."""

    # Whether the columns are the frames of templates, which are warped to the speech and not searched as HMMs.
    is_templates: ClassVar[bool] = False

    @abstractmethod
    def scores(self, features: np.ndarray) -> np.ndarray:
        """Turns features [T, D] into float32 log-likelihoods [T, columns]."""

    def stream(self) -> Callable[[np.ndarray, bool], np.ndarray]:
        """Makes a function that scores an utterance's features a few at a time, and is told when they are the last.

        It may hold frames back until it has those that they depend on.
        """
        return lambda features, _: self.scores(features)

    @property
    def adaptation(self) -> str | None:
        """What `adapt` can change: "gaussians", "tied-gaussians" (a codebook that all columns share) or "network"."""
        return None

    @property
    def of_spectra(self) -> Emission:
        """The densities of the words' states, without whatever a wrapper adds to them."""
        return self

    def with_gaussians(self, change: Callable[[Any], Any]) -> Self:
        """Applies `change` to the GaussianMixtures that model the words, wherever this kind keeps them."""
        return self


class TrainableEmission(Emission):
    """An emission that is estimated from statistics, which add over utterances and workers."""

    @abstractmethod
    def scores(self, features: np.ndarray, columns: Columns = ALL) -> np.ndarray:
        """Scores only the given columns, since training needs just those that a transcript uses."""

    @abstractmethod
    def accumulate(
        self, statistics: Statistics, features: np.ndarray, occupancy: np.ndarray, columns: Columns, hard: bool
    ) -> None:
        """Adds frames with their occupancy [T, columns]. `hard` gives each frame to one mixture component."""

    @abstractmethod
    def updated(self, statistics: Statistics, floors: Floors) -> Self:
        """Re-estimates the parameters. A column that had no frames keeps its own."""

    @abstractmethod
    def sample(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draws one observation from each of the given columns: [T, D]."""

    def split(self, statistics: Statistics, components: int, least_frames: float) -> Self:
        """Grows each mixture toward `components`, as far as its frames go round. Other kinds stay as they are."""
        return self

    def with_codeword_weights(self, weights: np.ndarray) -> Self:
        """Replaces each column's codeword probabilities [C, K]. Kinds with no codebook stay as they are."""
        return self
