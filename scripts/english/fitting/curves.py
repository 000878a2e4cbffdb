"""Fits the curves from evidence to probability, and counts what the decision then gets wrong."""

import math
from collections.abc import Mapping, Sequence

from english.fitting.runner import KINDS, Pair, of_all_kinds
from english.trials.trial import NO_ANSWER
from recognizer.decision.confidence import Calibration, Logistic
from recognizer.decision.evidence import UNSEEN
from recognizer.training.curves import FURTHER_EVIDENCE, Judged, fit_logistic, judged_words


def presence_curves(pairs: Sequence[Pair], further: Sequence[str] = FURTHER_EVIDENCE) -> dict[str, Logistic]:
    """Fits each kind's. A misheard answer is left out, since it is wrong whether or not it is given."""
    judged: dict[str, list[Judged]] = {kind: [] for kind in KINDS}
    for trial, result in pairs:
        if result.presence and trial.answer in (NO_ANSWER, result.outcome):
            judged[result.kind].append(Judged(result.presence, trial.answer != NO_ANSWER, trial.weight))
    return {kind: fit_logistic(each, further) for kind, each in judged.items() if each}


def outcomes(pairs: Sequence[Pair], further: Sequence[str] = FURTHER_EVIDENCE) -> list[str]:
    curves = presence_curves(pairs, further)
    return [
        NO_ANSWER if result.presence and curves.get(result.kind, Logistic())(result.presence) < 0.5 else result.outcome
        for _, result in pairs
    ]


def total_cost(pairs: Sequence[Pair], further: Sequence[str] = FURTHER_EVIDENCE) -> float:
    given = zip(pairs, outcomes(pairs, further), strict=True)
    return sum(trial.weight * trial.cost(outcome) for (trial, _), outcome in given)


def confidence_loss(pairs: Sequence[Pair], further: Sequence[str] = FURTHER_EVIDENCE) -> float:
    """Gives the log loss of the answers' confidence, in all."""
    loss = 0.0
    for strings in filter(None, (_judged_strings(_answered(pairs, kind)) for kind in KINDS)):
        curve = fit_logistic(strings, further)
        for evidence, is_right, weight in strings:
            loss -= weight * math.log(max(curve(evidence) if is_right else 1 - curve(evidence), UNSEEN))
    return loss


def fitted_calibration(pairs: Sequence[Pair], priors: Mapping[str, dict[str, float]]) -> Calibration:
    presence, curves = presence_curves(pairs), {}
    for kind in presence:
        of_kind = _answered(pairs, kind)
        words = [
            judged
            for trial, result in of_kind
            for judged in judged_words(result.word_evidence, result.outcome == trial.answer, trial.weight)
        ]
        word, string = (fit_logistic(each, FURTHER_EVIDENCE) for each in (words, _judged_strings(of_kind)))
        curves[kind] = Calibration(word, string, presence=presence[kind], priors=priors[kind])
    return of_all_kinds(curves)


def _answered(pairs: Sequence[Pair], kind: str) -> list[Pair]:
    of_kind = [pair for pair in pairs if pair[1].kind == kind]
    return [pair for pair, outcome in zip(of_kind, outcomes(of_kind), strict=True) if outcome]


def _judged_strings(pairs: Sequence[Pair]) -> list[Judged]:
    return [
        Judged(result.evidence, result.outcome == trial.answer, trial.weight)
        for trial, result in pairs
        if result.evidence
    ]
