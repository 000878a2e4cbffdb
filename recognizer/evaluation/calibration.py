"""Fits a model's confidence to how often it is right on held-out speech."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from recognizer.corpus.making.deriving import LabelledAudio
from recognizer.decision.confidence import Calibration
from recognizer.decision.decide import Answer
from recognizer.evaluation.scoring import align_words
from recognizer.language.numbers import digit_string
from recognizer.language.transcripts import tokenise
from recognizer.model.model import Model
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline
from recognizer.training.curves import Judged, fit_logistic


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
