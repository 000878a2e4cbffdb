"""Fits a model's confidence to how often it is right on held-out speech."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.corpus.making.deriving import LabelledAudio
from recognizer.decision.confidence import Calibration, Logistic
from recognizer.decision.decide import Answer
from recognizer.decision.evidence import Evidence
from recognizer.evaluation.scoring import align_words
from recognizer.language.numbers import digit_string
from recognizer.language.transcripts import tokenise
from recognizer.model.model import Model
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline

_PULL = 0.1  # toward zero weights, which keeps a fit on few errors finite
_NEWTON_STEPS = 40


class Judged(NamedTuple):
    evidence: Evidence
    is_right: bool
    weight: float = 1.0


def judge(said: Sequence[str], hypothesis: Sequence[str]) -> tuple[bool, list[bool]]:
    """Says whether the string is right, and each word that was heard. A number is right if its digits are."""
    pairs = align_words(" ".join(said), " ".join(hypothesis), {"oh": "zero"})
    flags = iter([first == second for first, second in pairs if second])
    words = [min(itertools.islice(flags, len(tokenise(word)))) for word in hypothesis]
    if (digits := digit_string(said)) and digits == digit_string(hypothesis):
        return True, [True] * len(hypothesis)
    return all(first == second for first, second in pairs), words


def calibrated(model: Model, speech: Iterable[LabelledAudio]) -> Model:
    """Fits the confidence. The speech is at the model's rate, and should include some with none of its words."""
    pipeline, strings, words = Pipeline(model, Options()), [], list[Judged]()
    for samples, said, _ in speech:
        situation = pipeline.situation_of(samples)
        if isinstance(answer := pipeline.decision(pipeline.interpretations(situation), situation), Answer):
            string_right, words_right = judge(said, answer.best.hypothesis.words)
            strings.append(Judged(answer.evidence, string_right))
            words += map(Judged, answer.word_evidence, words_right)
    return replace(model, calibration=Calibration(fit_logistic(words), fit_logistic(strings)))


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
