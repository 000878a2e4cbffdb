"""A grammar is a weighted automaton over words. Every recognition task is one."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

MOST_ARCS = 20_000
TAG_START = "\0"  # a tag that marks where the words of the next real one begin


class Arc(NamedTuple):
    source: int
    target: int
    word: str | None  # None is a null arc, which takes no time
    weight: float = 0.0  # a natural log; no cycle of null arcs may gain weight
    tag: str | None = None


class GrammarPath(NamedTuple):
    weight: float
    marks: tuple[tuple[str, int], ...]  # each tag on it, with the number of words before that

    @property
    def tags(self) -> tuple[str, ...]:
        return tuple(tag for tag, _ in self.marks if tag not in (TAG_START, ""))

    def slots(self, words: Sequence[str]) -> dict[str, str]:
        """Gives each tag the words that it covers. One that occurs twice gets both."""
        starts: list[int] = []
        covered: dict[str, list[str]] = defaultdict(list)
        for tag, said in self.marks:
            if tag == TAG_START:
                starts.append(said)
            else:
                covered[tag] += words[starts.pop() if starts else said : said]
        return {tag: " ".join(part) for tag, part in covered.items() if tag}


@dataclass(frozen=True)
class Grammar:
    """Node 0 is the start. Pauses are left out: compiling allows them around every word."""

    node_count: int
    arcs: tuple[Arc, ...]
    finals: Mapping[int, float]  # the log weight of ending at a node

    def scaled(self, factor: float) -> "Grammar":
        arcs = tuple(arc._replace(weight=factor * arc.weight) for arc in self.arcs)
        return Grammar(self.node_count, arcs, {node: factor * weight for node, weight in self.finals.items()})

    @cached_property
    def arcs_by_source(self) -> list[list[Arc]]:
        leaving: list[list[Arc]] = [[] for _ in range(self.node_count)]
        for arc in self.arcs:
            leaving[arc.source].append(arc)
        return leaving

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(arc.word for arc in self.arcs if arc.word is not None)

    def paths(self, words: Sequence[str], most_per_node: int = 1) -> Iterator[GrammarPath]:
        """Yields the paths that spell these words and differ in their tags, the likeliest first."""
        seen: dict[tuple[int, int], set[tuple]] = defaultdict(set)
        queue: list[tuple[float, int, int, tuple[tuple[str, int], ...]]] = [(0.0, 0, 0, ())]
        while queue:
            cost, said, node, marks = heapq.heappop(queue)
            if marks in seen[said, node] or len(seen[said, node]) == most_per_node:
                continue
            seen[said, node].add(marks)
            if said == len(words) and node in self.finals:
                yield GrammarPath(self.finals[node] - cost, marks)
            for arc in self.arcs_by_source[node]:
                if arc.word is None or (said < len(words) and arc.word == words[said]):
                    step = cost - arc.weight, said + (arc.word is not None), arc.target
                    heapq.heappush(queue, (*step, marks if arc.tag is None else (*marks, (arc.tag, said))))

    def or_one_of(self, words: Iterable[str]) -> "Grammar":
        """Also accepts each of these words alone."""
        arcs = tuple(Arc(0, self.node_count, word) for word in sorted(words))
        return Grammar(self.node_count + 1, self.arcs + arcs, {**self.finals, self.node_count: 0.0})

    def can_begin(self, words: Sequence[str]) -> bool:
        """Says whether some path spells these words, wherever it goes on to."""
        return any(self._beginnings.paths(words))

    @cached_property
    def _beginnings(self) -> "Grammar":
        return replace(self, finals=dict.fromkeys(range(self.node_count), 0.0))

    def best_path(self, words: Sequence[str]) -> GrammarPath | None:
        """Gives None if the grammar doesn't accept the words."""
        return next(self.paths(words), None)


def word_sequence(slots: Sequence[Sequence[str]], shortest: int | None = None) -> Grammar:
    """Makes one word from each slot in turn; it may stop early once `shortest` words are said."""
    arcs = tuple(Arc(place, place + 1, word) for place, slot in enumerate(slots) for word in slot)
    first_final = len(slots) if shortest is None else shortest
    return Grammar(len(slots) + 1, arcs, dict.fromkeys(range(first_final, len(slots) + 1), 0.0))


def word_loop(words: Sequence[str], shortest: int = 0) -> Grammar:
    """Makes any string of at least `shortest` words."""
    lead = word_sequence([words] * shortest)
    loop = tuple(Arc(shortest, shortest, word) for word in words)
    return Grammar(lead.node_count, lead.arcs + loop, lead.finals)
