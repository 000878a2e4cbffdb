"""What the decision knows of an utterance, besides its hypotheses."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from recognizer.language.constraints import Constraint
from recognizer.search.acoustics import Acoustics
from recognizer.search.protocol import Hypothesis
from recognizer.search.weights import SearchWeights


class Situation(NamedTuple):
    constraint: Constraint
    acoustics: Acoustics
    weights: SearchWeights
    knows_other_words: bool  # otherwise all other speech is filler, and "please" can't be told from "don't"
    also: Collection[str] = ()  # words that may be said in place of an answer
    is_forced: bool = False  # some answer must be given, so no rule applies
    bonuses: Sequence[float] = ()  # for each word model, in the strings that fit a grammar
    weighed_evidence: Collection[str] = ()  # the names that some curve has a weight for
    priors: Mapping[str, float] = MappingProxyType({})  # by the names in Traits

    def seconds(self, start: int, end: int) -> float:
        return round((end - start) * self.acoustics.frame_seconds, 6)

    def neighbours(self, hypothesis: Hypothesis, seconds: float) -> Iterator[tuple[str, str]]:
        """Yields each of the hypothesis's words with any other word that lies right before or after it."""
        for first, second in itertools.pairwise(hypothesis.in_order() if hypothesis.others else []):
            are_others = first in hypothesis.others, second in hypothesis.others
            if sum(are_others) == 1 and self.seconds(first[1].end, second[1].start) < seconds:
                yield (second[0], first[0]) if are_others[0] else (first[0], second[0])
