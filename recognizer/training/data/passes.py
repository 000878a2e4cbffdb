"""Runs passes over the training speech, wherever it is kept."""

import copy
import functools
import itertools
import operator
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from recognizer.common.progress import Progress
from recognizer.common.workers import Workers
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.protocol import Statistics
from recognizer.features.front_end import FrontEnd
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.shards import Shard, Take, divide, extract, problems_of
from recognizer.training.recipe import Augmentation


@dataclass
class Run:
    """What one training run shares among the models that it makes."""

    workers: Workers
    seed: int = 0
    progress: Progress = field(default_factory=Progress)
    checkpoint: Checkpoint = field(default_factory=lambda: Checkpoint(None))
    pass_numbers: Iterator[int] = field(default_factory=itertools.count)
    problems: set[str] = field(default_factory=set)  # about recordings that can't be read


class Passes:
    """Training is a fixed sequence of passes with cheap steps between them.

    So a run resumes by starting over and reading the finished passes' results from the checkpoint.
    """

    def __init__(self, run: Run, front_end: FrontEnd, plan: Augmentation, noises: Sequence[Utterance] = ()) -> None:
        self.run, self.front_end = run, front_end
        self._extraction = front_end, plan, list(noises), run.seed
        self.takes: list[Take] = []
        self._shards: list[Any] = []
        self._left_out = frozenset[int]()

    @property
    def shard_count(self) -> int:
        return len(self._shards)

    def without(self, utterances: Collection[Utterance], run: Run) -> "Passes":
        """Gives passes over the same features, but for the takes of these utterances. More may be added to either."""
        other = copy.copy(self)
        other.run, other.takes, other._shards = run, list(self.takes), list(self._shards)
        other._left_out = frozenset(take.number for take in self.takes if take.pieces[0] in utterances)
        return other

    def add(self, takes: Sequence[Take]) -> None:
        """Extracts the features of more takes. Take numbers are their places in `self.takes`."""
        if not takes:
            return
        groups = divide(takes)
        shards = self.run.workers.keep(extract, groups, *self._extraction)
        self._shards += self.run.progress.track(shards, "Features", len(groups))
        self.takes += takes
        self.run.problems.update(*self.run.workers.map(problems_of, self._shards[-len(groups) :]))

    def total(self, label: str, function: Callable[..., Statistics], *arguments: Any) -> Statistics:
        """Computes the sum of `function(shard, *arguments)` over the shards."""
        name = str(next(self.run.pass_numbers))
        if (arrays := self.run.checkpoint.load(name)) is not None:
            sums, lists = ({key[2:]: arrays[key] for key in arrays if key[0] == kind} for kind in "sl")
            return Statistics(sums, lists)
        parts = self.run.workers.map(_on_shard, self._shards, function, self._left_out, *arguments)
        total = functools.reduce(operator.add, self.run.progress.track(parts, label, len(self._shards)))
        stored = {f"s.{key}": array for key, array in total.sums.items()}
        self.run.checkpoint.save(name, stored | {f"l.{key}": array for key, array in total.lists.items()})
        return total


def _on_shard(
    shard: Shard, function: Callable[..., Statistics], left_out: frozenset[int], *arguments: Any
) -> Statistics:
    return function(replace(shard, left_out=left_out), *arguments)
