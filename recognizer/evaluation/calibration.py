"""Fits a model's confidence to how often it is right on held-out speech."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit

from recognizer.corpus.making.deriving import LabelledAudio
from recognizer.evaluation.scoring import align_words
from recognizer.language.numbers import digit_string
from recognizer.language.transcripts import tokenise
from recognizer.model.model import Model
from recognizer.recognition.choosing import Choice
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline, evidence_for
from recognizer.search.confidence import Calibration, Evidence, Logistic

_PULL = 0.1  # toward zero weights, which keeps a fit on few errors finite
_PIN_LENGTH = 4  # asked of speech that has no digits


def judge(said: Sequence[str], heard: Sequence[str]) -> tuple[bool, list[bool]]:
    """Says whether the string is right, and each word that was heard. A number is right if its digits are."""
    pairs = align_words(" ".join(said), " ".join(heard), {"oh": "zero"})
    flags = iter([first == second for first, second in pairs if second])
    words = [min(itertools.islice(flags, len(tokenise(word)))) for word in heard]
    if (digits := digit_string(said)) and digits == digit_string(heard):
        return True, [True] * len(heard)
    return all(first == second for first, second in pairs), words


def calibrated(model: Model, speech: Iterable[LabelledAudio], with_length: bool = False) -> Model:
    """Fits the confidence. The speech is at the model's rate, and should include some with none of its words.

    `with_length` also fits the curves for numbers whose length is given.
    """
    pipelines = functools.cache(lambda length: Pipeline(model, Options(length=length)))
    free, counted = _Outcomes(), _Outcomes()
    for samples, said, _ in speech:
        free.add(pipelines(None), samples, said)
        if with_length:
            counted.add(pipelines(len(digit_string(said) or "") or _PIN_LENGTH), samples, said)
    return replace(model, calibration=replace(free.fitted(), with_length=counted.fitted() if with_length else None))


class _Outcomes:
    """The evidence for each string and word that was heard, and whether it was right."""

    def __init__(self) -> None:
        self._strings: list[tuple[Evidence, bool]] = []
        self._words: list[tuple[Evidence, bool]] = []

    def add(self, pipeline: Pipeline, samples: np.ndarray, said: Sequence[str]) -> None:
        scores, choice = pipeline.scored_choice(samples)
        if isinstance(choice, Choice) and choice.candidates and (heard := choice.candidates[0].hypothesis.words):
            evidence, (string_right, words_right) = evidence_for(choice, scores), judge(said, heard)
            self._strings.append((evidence.string, string_right))
            self._words += zip(evidence.words, words_right, strict=True)

    def fitted(self) -> Calibration:
        return Calibration(fit_logistic(self._words), fit_logistic(self._strings))


def fit_logistic(judged: Sequence[tuple[Evidence, bool]]) -> Logistic:
    inputs = np.array([(*evidence, 1.0) for evidence, _ in judged])
    signs = np.array([1 if right else -1 for _, right in judged])
    fitted = minimize(
        lambda weights: _PULL * weights @ weights - log_expit(signs * (inputs @ weights)).sum(), np.zeros(3)
    )
    return Logistic(*fitted.x.round(4).tolist())
