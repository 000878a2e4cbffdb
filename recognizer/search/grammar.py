"""A grammar is a weighted automaton over words. Every recognition task is one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Arc(NamedTuple):
    source: int
    target: int
    word: str | None  # None is a null arc, which takes no time
    weight: float = 0.0  # a natural log; no cycle of null arcs may gain weight
    tag: str | None = None


@dataclass(frozen=True)
class Grammar:
    """Node 0 is the start. Pauses are left out: compiling allows them around every word."""

    node_count: int
    arcs: tuple[Arc, ...]
    finals: Mapping[int, float]  # the log weight of ending at a node


def word_sequence(slots: Sequence[Sequence[str]], shortest: int | None = None) -> Grammar:
    """One word from each slot in turn; it may stop early once `shortest` words are said."""
    arcs = tuple(Arc(place, place + 1, word) for place, slot in enumerate(slots) for word in slot)
    first_final = len(slots) if shortest is None else shortest
    return Grammar(len(slots) + 1, arcs, dict.fromkeys(range(first_final, len(slots) + 1), 0.0))


def word_loop(words: Sequence[str], shortest: int = 0) -> Grammar:
    """Any string of at least `shortest` words."""
    lead = word_sequence([words] * shortest)
    loop = tuple(Arc(shortest, shortest, word) for word in words)
    return Grammar(lead.node_count, lead.arcs + loop, lead.finals)
