"""The different things that an utterance may mean, each with its weight."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from recognizer.decision.leads import greatest_lead, with_shared_bonuses
from recognizer.decision.rules import Interpretation, Situation
from recognizer.language.constraints import Reading, Rejection
from recognizer.search.protocol import Hypothesis


class Candidate(NamedTuple):
    hypothesis: Hypothesis
    reading: Reading
    weight: float  # its probability, against that of the best hypothesis

    @property
    def meaning(self) -> Hashable:
        return self.reading.value or self.reading.digits or self.hypothesis.words


class Objection(NamedTuple):
    """A hypothesis that may be what was said, but can be no answer."""

    hypothesis: Hypothesis
    rejection: Rejection
    weight: float


def merged(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Adds up the strings that mean the same, such as "oh one" and "zero one". The same words count only once."""
    by_meaning: dict[Hashable, Candidate] = {}
    seen = set()
    for candidate in candidates:
        if (key := (candidate.hypothesis.words, candidate.meaning)) not in seen:
            seen.add(key)
            first = by_meaning.get(candidate.meaning, candidate._replace(weight=0.0))
            by_meaning[candidate.meaning] = first._replace(weight=first.weight + candidate.weight)
    return sorted(by_meaning.values(), key=lambda candidate: -candidate.weight)


def weighed(interpretations: Sequence[Interpretation], scale: float) -> tuple[list[Candidate], list[Objection]]:
    """Turns scores into weights, best first. The candidates may include the string of no words."""
    ordered = sorted(interpretations, key=lambda each: -each.hypothesis.score)
    candidates, objections = [], []
    for hypothesis, meaning, *_ in ordered:
        weight = _odds(scale * (hypothesis.score - ordered[0].hypothesis.score))
        if isinstance(meaning, Rejection):
            objections.append(Objection(hypothesis, meaning, weight))
        else:
            candidates.append(Candidate(hypothesis, meaning, weight))
    return merged(candidates), objections


def strongest_objection(
    answer: Candidate, interpretations: Sequence[Interpretation], situation: Situation
) -> Objection | None:
    """Weighs each objection by its lead over the answer, less its allowance.

    So a constraint corrects a doubtful word, but can't make one up or hide a clear one.
    """
    weights, bonuses, objections = situation.weights, situation.bonuses, []
    ordered = sorted(interpretations, key=lambda each: -each.hypothesis.score)
    best_unfit = next((each for each in ordered if each.breaks_constraint), None)
    for each in (each for each in ordered if each is best_unfit or not each.breaks_constraint):
        if isinstance(each.meaning, Rejection):
            rival = with_shared_bonuses(each.hypothesis, answer.hypothesis, bonuses) if bonuses else each.hypothesis
            if (lead := rival.score - answer.hypothesis.score) > 0 and each.breaks_constraint:
                slur = situation.constraint.allows_slurs * weights.slur_odds / weights.posterior_scale
                lead = greatest_lead(rival, answer.hypothesis, situation.constraint.key_of, slur)
            odds = weights.posterior_scale * (lead + answer.reading.weight) - each.allowance
            objections.append(Objection(each.hypothesis, each.meaning, answer.weight * _odds(odds)))
    return max(objections, key=lambda objection: objection.weight, default=None)


def _odds(log_odds: float) -> float:
    return math.exp(min(max(log_odds, -300.0), 300.0))
