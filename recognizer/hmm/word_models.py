"""A word model is a sequence of units. All of them are laid out in flat arrays for the kernels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recognizer.hmm.durations import LONGEST, collapsed_counts, duration_densities, expanded
from recognizer.hmm.floors import safe_log
from recognizer.hmm.unit import Unit

SILENCE = "<silence>"
FILLER = "<filler>"  # any sound that is neither silence nor one of the words
PAUSES = (SILENCE, FILLER)


@dataclass(frozen=True)
class WordModel:
    """A word may have several: one per pronunciation, or one per cluster of voices."""

    word: str
    units: tuple[int, ...]
    mean_frames: float = 0.0
    deviation_frames: float = 0.0  # zero where the duration isn't modelled
    penalty: float = 0.0  # beyond that of every word, for one that is seldom said


class Bank(NamedTuple):
    """M word models with S states and A arcs in all. Scores are natural logs."""

    first_state: np.ndarray  # [M + 1]
    column: np.ndarray  # [S]
    position: np.ndarray  # [S] the state's number within its word model
    entry: np.ndarray  # [S] score of entering the word model here
    leave: np.ndarray  # [S] score of leaving it from here
    first_arc: np.ndarray  # [S + 1] the arcs that end in each state
    arc_source: np.ndarray  # [A]
    arc_score: np.ndarray  # [A]

    def unsigned(self) -> "Bank":
        """Gives the indices unsigned types.

        Compiled code needn't then allow for negative indices, which takes a third off a search.
        """
        indices = "first_state", "column", "first_arc", "arc_source"
        return self._replace(**{name: getattr(self, name).astype(np.uint32) for name in indices})


@dataclass(frozen=True, eq=False)
class WordModels:
    units: tuple[Unit, ...]
    models: tuple[WordModel, ...]
    relative_durations: bool = False  # state durations are shares of the word's, as in figure 20

    @cached_property
    def by_word(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, model in enumerate(self.models):
            indices.setdefault(model.word, []).append(index)
        return indices

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(word for word in self.by_word if word not in PAUSES)

    @property
    def pauses(self) -> tuple[str, ...]:
        return tuple(pause for pause in PAUSES if pause in self.by_word)

    @cached_property
    def column_count(self) -> int:
        return 1 + max(int(unit.columns.max()) for unit in self.units)

    @cached_property
    def word_columns(self) -> np.ndarray:
        return self._columns(self.words)

    def columns_of(self, word: str) -> np.ndarray:
        return self._columns([word])

    def _columns(self, words: Sequence[str]) -> np.ndarray:
        units = [unit for word in words for index in self.by_word[word] for unit in self.models[index].units]
        return np.flatnonzero(np.bincount(np.concatenate([self.units[unit].columns for unit in units])))

    @cached_property
    def _searched_units(self) -> list[Unit]:
        return [expanded(unit) if unit.explicit else unit for unit in self.units]

    @cached_property
    def bank(self) -> Bank:
        sizes: list[int] = []
        parts = []
        for model in self.models:
            units = [self._searched_units[index] for index in model.units]
            entry, transitions = joined_units(units)
            targets, sources = np.nonzero(transitions[:, :-1].T)
            repeats = [len(self._searched_units[i]) // len(self.units[i]) for i in model.units]
            state_repeats = np.repeat(repeats, [len(self.units[index]) for index in model.units])
            parts.append(
                (
                    np.concatenate([unit.columns for unit in units]),
                    np.repeat(np.arange(len(state_repeats)), state_repeats),
                    entry,
                    transitions[:, -1],
                    np.bincount(targets, minlength=len(entry)),
                    sources + sum(sizes),
                    transitions[sources, targets],
                )
            )
            sizes.append(len(entry))
        column, position, entry, leave, fan_in, source, probability = map(np.concatenate, zip(*parts, strict=True))
        first_state, first_arc = (np.concatenate([[0], np.cumsum(counts)]) for counts in (sizes, fan_in))
        return Bank(
            first_state, column, position, safe_log(entry), safe_log(leave), first_arc, source, np.log(probability)
        )

    @cached_property
    def state_duration_scores(self) -> tuple[np.ndarray, np.ndarray]:
        """Log duration densities [rows, D + 1], one row per position, and each model's first row [M + 1]."""
        tables = [
            np.zeros((len(unit), LONGEST + 1)) if unit.durations is None else np.log(unit.durations)
            for unit in self.units
        ]
        rows = [np.concatenate([tables[index] for index in model.units]) for model in self.models]
        return np.concatenate(rows), np.cumsum([0, *map(len, rows)])

    def reestimated(self, state_counts: np.ndarray, arc_counts: np.ndarray, family: str = "table") -> "WordModels":
        """Estimates new transitions, and explicit durations of the given family, from counts over `bank`."""
        occupancies = [np.zeros(len(unit)) for unit in self._searched_units]
        moves = [np.zeros((len(unit), len(unit))) for unit in self._searched_units]
        for index, occupancy, moved in self._counts_by_unit(state_counts, arc_counts):
            occupancies[index] += occupancy
            moves[index] += moved
        units = []
        for unit, occupancy, moved in zip(self.units, occupancies, moves, strict=True):
            if unit.explicit and occupancy.any():
                occupancy, moved, stays = collapsed_counts(occupancy, moved, len(unit))
                unit = replace(unit, durations=duration_densities(stays, family))
            units.append(unit.reestimated(occupancy, moved) if occupancy.any() else unit)
        return replace(self, units=tuple(units))

    def _counts_by_unit(
        self, state_counts: np.ndarray, arc_counts: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        bank = self.bank
        arc_target = np.repeat(np.arange(len(bank.column)), np.diff(bank.first_arc))
        for model, first in zip(self.models, bank.first_state, strict=False):
            for index in model.units:
                size = len(self._searched_units[index])
                arcs = np.arange(bank.first_arc[first], bank.first_arc[first + size])
                arcs = arcs[bank.arc_source[arcs] >= first]
                moved = np.zeros((size, size))
                moved[bank.arc_source[arcs] - first, arc_target[arcs] - first] = arc_counts[arcs]
                yield index, state_counts[first : first + size], moved
                first += size


def joined_units(units: list[Unit]) -> tuple[np.ndarray, np.ndarray]:
    """Gives entry and transition probabilities of the units in a row: leaving one enters the next."""
    size = sum(map(len, units))
    transitions = np.zeros((size, size + 1))
    first = 0
    for unit, following in zip(units, [*(unit.entry for unit in units[1:]), np.ones(1)], strict=True):
        end = first + len(unit)
        transitions[first:end, first:end] = unit.transitions[:, :-1]
        transitions[first:end, end : end + len(following)] = unit.transitions[:, -1:] * following
        first = end
    entry = np.zeros(size)
    entry[: len(units[0])] = units[0].entry
    return entry, transitions
