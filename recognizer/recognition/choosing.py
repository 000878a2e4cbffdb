"""Choosing among the strings that were heard: by the constraint, by the check digit, or none of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from recognizer.language.constraints import CHECK, Constraint, Misfit, Reading
from recognizer.language.patterns import CHECKS
from recognizer.search.protocol import Hypothesis
from recognizer.search.weights import SearchWeights

_UNLISTED_SHARE = 0.02  # the chance, against all listed strings, that the number said passes the check by none of them
_LEAST_CHECKED_POSTERIOR = 0.6
_UNUSUAL_READING = 0.1  # such as 20 1 for "twenty one"


class Candidate(NamedTuple):
    hypothesis: Hypothesis
    reading: Reading
    weight: float  # its probability, against that of the first

    @property
    def meaning(self) -> str | tuple[str, ...]:
        return self.reading.digits or self.hypothesis.words


class Choice(NamedTuple):
    candidates: list[Candidate]  # best first, each with a meaning of its own
    unlisted: float = 0.0  # the weight of other explanations


class Refusal(NamedTuple):
    heard: Hypothesis
    misfit: Misfit


def fitting(hypotheses: Iterable[Hypothesis], constraint: Constraint, scale: float) -> list[Candidate]:
    """Keeps the strings that fit, best first. The empty one always does."""
    read = [
        (hypothesis, reading)
        for hypothesis in sorted(hypotheses, key=lambda hypothesis: -hypothesis.score)
        if (reading := next(constraint.readings(hypothesis.words), None) if hypothesis.words else Reading())
    ]
    return _merged(Candidate(own, reading, math.exp(scale * (own.score - read[0][0].score))) for own, reading in read)


def _merged(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Adds up the strings that mean the same, such as "oh one" and "zero one". The same words count only once."""
    by_meaning: dict[str | tuple[str, ...], Candidate] = {}
    seen = set()
    for candidate in candidates:
        if candidate.hypothesis.words not in seen:
            seen.add(candidate.hypothesis.words)
            first = by_meaning.get(candidate.meaning, candidate._replace(weight=0.0))
            by_meaning[candidate.meaning] = first._replace(weight=first.weight + candidate.weight)
    return sorted(by_meaning.values(), key=lambda candidate: -candidate.weight)


def weighed_against(
    candidates: list[Candidate],
    heard: Sequence[Hypothesis],
    constraint: Constraint,
    weights: SearchWeights,
    lead_of: Callable[[Hypothesis, Hypothesis], float],
) -> Choice | Refusal:
    """Takes the best string that fits, unless one that doesn't leads it by more than `mismatch_odds`.

    So a length mends a doubtful digit, but can't make one up or hide a clear one.
    """
    rival = next((each for each in heard if each.words and not any(constraint.readings(each.words))), None)
    if rival is None:
        return Choice(candidates)
    if not candidates or not candidates[0].hypothesis.words:
        return Refusal(rival, constraint.misfit(rival.words)) if rival is heard[0] else Choice(candidates)
    best = candidates[0]
    odds = weights.posterior_scale * (lead_of(rival, best.hypothesis) + best.reading.weight) - weights.mismatch_odds
    return (
        Refusal(rival, constraint.misfit(rival.words)) if odds > 0 else Choice(candidates, best.weight * math.exp(odds))
    )


def checked(choice: Choice, constraint: Constraint, check: str) -> Choice | Refusal:
    """Keeps the strings that pass a check, if the best of them is plausible.

    One string in ten passes by chance, so some correction always exists. It is taken only if it
    outweighs both the other corrections and the chance that the right string isn't listed at all.
    """
    best = choice.candidates[0]
    passing = _merged(
        candidate._replace(reading=reading, weight=candidate.weight * (_UNUSUAL_READING if place else 1))
        for candidate in choice.candidates
        for place, reading in enumerate(constraint.readings(candidate.hypothesis.words))
        if CHECKS[check](reading.digits or "")
    )
    unlisted = _UNLISTED_SHARE * sum(candidate.weight for candidate in choice.candidates) + choice.unlisted
    if not passing or passing[0].weight < _LEAST_CHECKED_POSTERIOR * (sum(each.weight for each in passing) + unlisted):
        return Refusal(best.hypothesis, Misfit(CHECK, f"which fails the {check} check"))
    return Choice(passing, choice.unlisted if passing[0].meaning == best.meaning else unlisted)
