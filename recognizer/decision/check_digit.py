"""Choosing among the candidates by a check digit."""

from collections.abc import Sequence

from recognizer.decision.candidates import Candidate, merged
from recognizer.decision.rules import readings
from recognizer.decision.situation import Situation
from recognizer.language.patterns import CHECKS

_UNLISTED_SHARE = 0.02  # the chance, against all listed strings, that the number said passes the check by none of them
_LEAST_POSTERIOR = 0.6
_UNUSUAL_READING = 0.1  # such as 20 1 for "twenty, one"


def passing(candidates: Sequence[Candidate], check: str, situation: Situation) -> list[Candidate]:
    return merged(
        candidate._replace(reading=reading, weight=candidate.weight * (_UNUSUAL_READING if place else 1))
        for candidate in candidates
        for place, reading in enumerate(readings(candidate.hypothesis, situation))
        if CHECKS[check](reading.digits or "")
    )


def unlisted_weight(candidates: Sequence[Candidate]) -> float:
    return _UNLISTED_SHARE * sum(candidate.weight for candidate in candidates)


def stands_out(passed: Sequence[Candidate], unlisted: float) -> bool:
    """Says whether the best string that passes outweighs both the others and the chance that it isn't listed at all.

    One string in ten passes by chance, so some correction always exists.
    """
    return bool(passed) and passed[0].weight >= _LEAST_POSTERIOR * (sum(each.weight for each in passed) + unlisted)
