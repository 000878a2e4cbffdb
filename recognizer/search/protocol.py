"""What every search is told, and what it gives back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from recognizer.hmm.word_models import WordModels
from recognizer.language.grammar import Grammar, word_loop, word_sequence
from recognizer.search.weights import SearchWeights

MARGIN = 10.0  # rivals further behind than this, in scaled log odds, aren't looked at


@dataclass(frozen=True)
class SearchSpace:
    """The strings that a search may find."""

    words: tuple[str, ...]
    lengths: tuple[int, ...] | None = None  # the allowed numbers of words; None for any
    grammar: Grammar | None = None  # where the order of words matters; it includes the lengths
    reject: bool = True  # whether the filler takes part, and the string may be empty
    is_sentence: bool = False  # whether the grammar is the user's, whose words get their bonuses

    def as_grammar(self) -> Grammar:
        if self.grammar is not None:
            return self.grammar
        if self.lengths is None:
            return word_loop(self.words, shortest=1)
        line = word_sequence([self.words] * max(self.lengths))
        return Grammar(line.node_count, line.arcs, dict.fromkeys(self.lengths, 0.0))


class WordSpan(NamedTuple):
    model: int
    start: int  # frames
    end: int
    score: float  # without any bonus for being in a sentence, so that it compares across searches
    total: float = 0.0  # the score of the whole string up to its end


Timed = tuple[str, WordSpan]


class Hypothesis(NamedTuple):
    score: float
    words: tuple[str, ...]
    spans: tuple[WordSpan, ...]  # one per word; pauses are left out
    others: tuple[Timed, ...] = ()  # the filler, and words that weren't asked for

    @property
    def is_interrupted(self) -> bool:
        spans = self.spans
        return bool(spans) and any(spans[0].start < span.start < spans[-1].start for _, span in self.others)

    def in_order(self) -> list[Timed]:
        return sorted((*zip(self.words, self.spans, strict=True), *self.others), key=lambda timed: timed[1].start)

    def keeping(self, kept: Sequence[Timed]) -> "Hypothesis":
        """Leaves out all but some of its words. The score stays."""
        asked = [timed for timed in kept if timed not in self.others]
        others = tuple(timed for timed in kept if timed in self.others)
        return Hypothesis(self.score, tuple(word for word, _ in asked), tuple(span for _, span in asked), others)


class Search(Protocol):
    """Finds word strings in a matrix of emission scores. It keeps no state between calls, so threads may share it."""

    def __init__(self, hmms: WordModels, weights: SearchWeights, space: SearchSpace) -> None: ...

    def best(self, scores: np.ndarray, count: int, near_only: bool, least: float = -math.inf) -> list[Hypothesis]:
        """Gives up to `count` different strings, best first, or none where the frames are too few for any.

        `near_only` allows it to leave out strings too unlikely to affect confidence, which is quicker. Nor need
        it try hard for strings that score below `least`.
        """

    def warm_up(self) -> None:
        """Calls each kernel that `best` needs, so that all are compiled."""
