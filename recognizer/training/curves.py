"""Fits the curves from evidence to probability."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.decision.candidates import weighed
from recognizer.decision.confidence import Calibration, Logistic
from recognizer.decision.decide import Answer, needs_presence_test, presence_evidence
from recognizer.decision.evidence import Evidence
from recognizer.decision.rules import Interpretation
from recognizer.decision.situation import Situation

_PULL = 0.1  # toward zero weights, which keeps a fit on few errors finite
_NEWTON_STEPS = 40
FURTHER_EVIDENCE = Evidence._fields[2:]


class Judged(NamedTuple):
    evidence: Evidence
    is_right: bool
    weight: float = 1.0


def accepting(further: Sequence[str]) -> Calibration:
    """Makes curves that let a fit see the `further` evidence, and what the presence test would reject too."""
    return Calibration(presence=Logistic(0.0, 0.0, 50.0, dict.fromkeys(further, 0.0)))


def judged_words(evidence: Sequence[Evidence], is_right: bool, weight: float) -> list[Judged]:
    """Blames a wrong answer on its weakest word."""
    weakest = np.argmin([each.log_odds for each in evidence])
    return [Judged(each, is_right or place != weakest, weight) for place, each in enumerate(evidence)]


def presence_of(answer: Answer, interpretations: Sequence[Interpretation], situation: Situation) -> Evidence | None:
    """Gives what the presence test saw of an answer, where that test applies."""
    if not needs_presence_test(answer.best.hypothesis, situation):
        return None
    candidates = weighed(interpretations, situation.weights.posterior_scale)[0]
    return presence_evidence(next(each for each in candidates if each.hypothesis.words), candidates, situation)


def fit_logistic(judged: Sequence[Judged], further: Sequence[str] = ()) -> Logistic:
    """Fits the weights of the log odds, of the fit, and of any `further` evidence."""
    names = ("log_odds", "fit", *further)
    inputs = np.array([[1.0, *(getattr(each.evidence, name) for name in names)] for each in judged])
    signs, counts = np.array([(1 if each.is_right else -1, each.weight) for each in judged]).T
    weights, pull = np.zeros(inputs.shape[1]), 2 * _PULL * np.eye(inputs.shape[1])
    for _ in range(_NEWTON_STEPS):
        wrong = 0.5 - 0.5 * np.tanh(signs * (inputs @ weights) / 2)
        curvature = (inputs.T * (counts * wrong * (1 - wrong))) @ inputs + pull
        step = np.linalg.solve(curvature, (counts * signs * wrong) @ inputs - pull @ weights)
        weights += step / max(np.sqrt(np.average((inputs @ step) ** 2, weights=counts)), 1)  # a long one may overshoot
    bias, odds, fit, *rest = weights.round(4).tolist()
    return Logistic(odds, fit, bias, dict(zip(further, rest, strict=True)))
