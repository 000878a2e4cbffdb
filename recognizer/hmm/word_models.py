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
OTHER_MARK = "<other> "  # before the name of a common word, which competes even with the same word when asked for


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

    @cached_property
    def silence_columns(self) -> np.ndarray:
        return self.columns_of(SILENCE)

    @cached_property
    def filler_columns(self) -> np.ndarray:
        """Those of other speech, without the pauses inside it."""
        columns = {*self.columns_of(FILLER)} - {*self.silence_columns} if FILLER in self.by_word else ()
        return np.array(sorted(columns), np.intp)

    def _columns(self, words: Sequence[str]) -> np.ndarray:
        units = [unit for word in words for index in self.by_word[word] for unit in self.models[index].units]
        return np.flatnonzero(np.bincount(np.concatenate([self.units[unit].columns for unit in units])))

    @cached_property
    def _searched_units(self) -> list[Unit]:
        return [expanded(unit) if unit.explicit else unit for unit in self.units]

    @cached_property
    def bank(self) -> Bank:
        """Lays out what `joined_units` gives for each word model, but for all at once, as there may be thousands."""
        units = self._searched_units
        uses = np.array([index for model in self.models for index in model.units])  # every unit of every model
        first_use = np.cumsum([0, *(len(model.units) for model in self.models)])
        sizes = np.array([len(unit) for unit in units])
        use_of, states = _runs(sizes, uses)  # each state's use, and its place among all the units' states
        first_of_use = np.cumsum([0, *sizes[uses]])
        parts = zip(*((unit.columns, unit.entry, unit.transitions[:, -1]) for unit in units), strict=True)
        column, entry, leave = (np.concatenate(part)[states] for part in parts)
        is_first, is_last = np.isin(use_of, first_use), np.isin(use_of + 1, first_use)

        moves = [np.nonzero(unit.transitions[:, :-1]) for unit in units]
        owners, arcs = _runs(np.array([len(sources) for sources, _ in moves]), uses)
        sources, targets = (np.concatenate(side)[arcs] + first_of_use[owners] for side in zip(*moves, strict=True))
        chances = np.concatenate([unit.transitions[pairs] for unit, pairs in zip(units, moves, strict=True)])[arcs]
        # Leaving one unit enters the next.
        exits, entries = np.flatnonzero((leave > 0) & ~is_last), np.flatnonzero(entry > 0)
        left, entered = _runs(np.bincount(use_of[entries]), use_of[exits] + 1)
        sources, targets = np.append(sources, exits[left]), np.append(targets, entries[entered])
        chances, order = (
            np.append(chances, leave[exits[left]] * entry[entries[entered]]),
            np.lexsort((sources, targets)),
        )

        plain_sizes = np.array([len(unit) for unit in self.units])[uses]  # with no explicit durations
        before = np.cumsum(plain_sizes) - plain_sizes
        before -= np.repeat(before[first_use[:-1]], np.diff(first_use))
        position = (
            before[use_of] + (np.arange(len(states)) - first_of_use[use_of]) // (sizes[uses] // plain_sizes)[use_of]
        )
        return Bank(
            first_of_use[first_use],
            column,
            position,
            safe_log(entry * is_first),
            safe_log(leave * is_last),
            np.searchsorted(targets[order], np.arange(len(states) + 1)),
            sources[order],
            np.log(chances[order]),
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


def _runs(sizes: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lists the items of some runs that lie end to end: each one's place in `chosen`, and its place among all items."""
    counts = sizes[chosen]
    shifts = (np.cumsum(sizes) - sizes)[chosen] - (np.cumsum(counts) - counts)
    return np.repeat(np.arange(len(chosen)), counts), np.repeat(shifts, counts) + np.arange(counts.sum())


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
