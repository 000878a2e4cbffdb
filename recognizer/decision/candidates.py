"""The different things that an utterance may mean, each with its weight."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from recognizer.decision.leads import greatest_lead, with_shared_bonuses
from recognizer.decision.rules import Interpretation
from recognizer.decision.situation import Situation
from recognizer.language.constraints import Reading, Rejection
from recognizer.search.protocol import Hypothesis


class Candidate(NamedTuple):
    hypothesis: Hypothesis
    reading: Reading
    weight: float  # its probability, against that of the best hypothesis
    prior: float = 0.0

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
    ordered = sorted(interpretations, key=lambda each: -each.merit)
    candidates, objections = [], []
    for each in ordered:
        weight = _odds(scale * (each.merit - ordered[0].merit))
        if isinstance(each.meaning, Rejection):
            objections.append(Objection(each.hypothesis, each.meaning, weight))
        else:
            candidates.append(Candidate(each.hypothesis, each.meaning, weight, each.prior))
    return merged(candidates), objections


def strongest_objection(
    answer: Candidate, interpretations: Sequence[Interpretation], situation: Situation
) -> Objection | None:
    """Of the strings that break the constraint, only the best may object."""
    best_unfit = max(
        (each for each in interpretations if each.breaks_constraint), key=lambda each: each.merit, default=None
    )
    objections = [
        Objection(each.hypothesis, each.meaning, answer.weight * _odds(log_odds_against(answer, each, situation)))
        for each in interpretations
        if isinstance(each.meaning, Rejection) and (each is best_unfit or not each.breaks_constraint)
    ]
    return max(objections, key=lambda objection: objection.weight, default=None)


def log_odds_against(answer: Candidate, objection: Interpretation, situation: Situation) -> float:
    """Weighs an objection by its lead over the answer, less its allowance.

    So a constraint corrects a doubtful word, but can't make one up or hide a clear one. A list's allowance is for
    the whole string, and any other for each stretch of it.
    """
    weights, rival, favour = situation.weights, objection.hypothesis, objection.prior - answer.prior
    if situation.bonuses:
        rival = with_shared_bonuses(rival, answer.hypothesis, situation.bonuses)
    is_unlisted = isinstance(objection.meaning, Rejection) and objection.meaning.rarity is not None
    if (lead := rival.score - answer.hypothesis.score) + favour > 0 and objection.breaks_constraint and not is_unlisted:
        slur = situation.constraint.allows_slurs * weights.slur_odds / weights.posterior_scale
        lead = greatest_lead(rival, answer.hypothesis, situation.constraint.key_of, slur)
    return weights.posterior_scale * (lead + favour + answer.reading.weight) - objection.allowance


def _odds(log_odds: float) -> float:
    return math.exp(min(max(log_odds, -300.0), 300.0))
