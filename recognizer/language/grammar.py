"""A grammar is a weighted automaton over words. Every recognition task is one."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

MOST_ARCS = 20_000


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

    def scaled(self, factor: float) -> "Grammar":
        arcs = tuple(arc._replace(weight=factor * arc.weight) for arc in self.arcs)
        return Grammar(self.node_count, arcs, {node: factor * weight for node, weight in self.finals.items()})

    def arcs_by_source(self) -> list[list[Arc]]:
        leaving: list[list[Arc]] = [[] for _ in range(self.node_count)]
        for arc in self.arcs:
            leaving[arc.source].append(arc)
        return leaving

    def tags_along(self, words: Sequence[str]) -> tuple[str, ...]:
        """Gives the tags on the likeliest path that spells these words."""
        if not any(arc.tag for arc in self.arcs):
            return ()
        leaving, visited = self.arcs_by_source(), set()
        queue: list[tuple[float, int, int, tuple[str, ...]]] = [(0.0, 0, 0, ())]
        while queue:
            cost, said, node, tags = heapq.heappop(queue)
            if said == len(words) and node in self.finals:
                return tags
            if (said, node) not in visited:
                visited.add((said, node))
                for arc in leaving[node]:
                    if arc.word is None or (said < len(words) and arc.word == words[said]):
                        step = cost - arc.weight, said + (arc.word is not None), arc.target
                        heapq.heappush(queue, (*step, (*tags, arc.tag) if arc.tag else tags))
        return ()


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
