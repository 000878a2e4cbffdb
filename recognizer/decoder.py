"""One finished utterance, from samples to a result: the road in docs/how-it-works.md."""

import math
from dataclasses import replace

import numpy as np

from recognizer.audio.endpointing import speech_span
from recognizer.digits import digit_string
from recognizer.emissions.templates import Templates
from recognizer.model import Model
from recognizer.result import Alternative, Result, Word
from recognizer.search.confidence import MARGIN, Evidence, relative_weights, weigh_evidence
from recognizer.search.dtw import TemplateSearcher
from recognizer.search.lattice import Hypothesis
from recognizer.search.patterns import CHECKS
from recognizer.search.searcher import Searcher
from recognizer.search.task import Task

_RIVALS = 6  # enough for the postprocessor and for confidence
_CHECKED_STRINGS = 100
_UNLISTED_SHARE = (
    0.02  # the chance, against all listed strings, that the number said passes the check by none of them
)
_LEAST_CHECKED_POSTERIOR = 0.6
_KEPT_SILENCE_SECONDS = 0.3


class Decoder:
    """Holds no state between calls, so threads may share it."""

    def __init__(self, model: Model, task: Task) -> None:
        self.model, self.task = model, task
        kind = TemplateSearcher if isinstance(model.emission, Templates) else Searcher
        self.searcher = kind(model.hmms, model.decoding, task)

    def decode(self, samples: np.ndarray, offset: float = 0.0) -> Result:
        """`samples` are at the model's rate, and begin `offset` seconds into the recording."""
        first, end = self._audible_span(samples)
        scores = self.scores(samples[first:end])
        hypotheses = self.hypotheses(scores)
        if not hypotheses:
            return Result(confidence=1.0)
        weights = relative_weights(hypotheses, self.model.decoding.posterior_scale)
        unseen = math.exp(-MARGIN)
        if self.task.check and hypotheses[0].words:
            heard = hypotheses[0]
            hypotheses, weights, unseen = self._passing(hypotheses, weights)
            if not hypotheses:
                return Result(
                    rejected=f"heard {digit_string(heard.words)}, which fails the {self.task.check} check"
                )
        result = self._result(
            hypotheses,
            weights,
            weigh_evidence(hypotheses, weights, scores, unseen),
            offset + first / self.model.front_end.rate,
        )
        if result.words and result.confidence < self.task.min_confidence:
            withheld = Alternative(result.text, result.digits, result.confidence)
            reason = f"heard {result.digits or result.text}, but with confidence {result.confidence:.2f}"
            return Result(alternatives=(withheld, *result.alternatives), rejected=reason)
        return result

    def scores(self, samples: np.ndarray) -> np.ndarray:
        features = self.model.front_end.features(samples)
        if not len(features):
            return np.zeros((0, self.model.hmms.column_count), np.float32)
        return self.searcher.penalised(self.model.emission.scores(features))

    def hypotheses(self, scores: np.ndarray) -> list[Hypothesis]:
        if not len(scores):
            return []
        # The postprocessor always sees the same rivals, so that asking for more never changes the first.
        near = self.searcher.best(scores, _CHECKED_STRINGS if self.task.check else _RIVALS, near_only=True)
        if self.task.nbest <= len(near) or self.task.check:
            return near
        listed = {hypothesis.words for hypothesis in near}
        far = [
            other
            for other in self.searcher.best(scores, self.task.nbest, near_only=False)
            if other.words not in listed
        ]
        return (
            near + [other._replace(score=min(other.score, near[-1].score)) for other in far] if near else far
        )

    def _audible_span(self, samples: np.ndarray) -> tuple[int, int]:
        """Templates need the word alone. HMMs model pauses, but padding with zeros is no sound at all."""
        rate, step = self.model.front_end.rate, self.model.front_end.analysis.frame_step
        if not len(samples) or (samples[0] == samples[-1] and samples.min() == samples.max()):
            return 0, 0
        if isinstance(self.model.emission, Templates):
            return speech_span(samples, rate)
        if samples[0] and samples[-1]:
            return 0, len(samples)
        sounding, kept = samples != 0, int(rate * _KEPT_SILENCE_SECONDS)
        return max(int(sounding.argmax()) - kept, 0) // step * step, len(samples) - max(
            int(sounding[::-1].argmax()) - kept, 0
        )

    def _passing(
        self, hypotheses: list[Hypothesis], weights: list[float]
    ) -> tuple[list[Hypothesis], list[float], float]:
        """The strings that pass the check, or none if the best of them isn't plausible.

        One string in ten passes by chance, so some correction always exists. It is taken only if it
        outweighs both the other corrections and the chance that the right string isn't listed at all.
        """
        passes = CHECKS[self.task.check or ""]
        kept = [
            index
            for index, hypothesis in enumerate(hypotheses)
            if passes(digit_string(hypothesis.words) or "")
        ]
        unseen = _UNLISTED_SHARE * sum(weights)
        best_digits = digit_string(hypotheses[kept[0]].words) if kept else None
        same = sum(weights[index] for index in kept if digit_string(hypotheses[index].words) == best_digits)
        if same < _LEAST_CHECKED_POSTERIOR * (sum(weights[index] for index in kept) + unseen):
            kept = []
        return [hypotheses[index] for index in kept], [weights[index] for index in kept], unseen

    def _result(
        self,
        hypotheses: list[Hypothesis],
        weights: list[float],
        evidence: tuple[Evidence, list[Evidence]],
        offset: float,
    ) -> Result:
        calibration, seconds, best = self.model.calibration, self.model.front_end.frame_seconds, hypotheses[0]
        words = tuple(
            Word(
                word, offset + segment.start * seconds, offset + segment.end * seconds, calibration.word(own)
            )
            for word, segment, own in zip(best.words, best.segments, evidence[1], strict=True)
        )
        confidence = min([calibration.string(evidence[0]), *(word.confidence for word in words)])
        rivals = sum(weights[1:]) + math.exp(-MARGIN)
        alternatives = tuple(
            Alternative(
                " ".join(other.words),
                digit_string(other.words),
                min((1 - confidence) * weight / rivals, confidence),
            )
            for other, weight in zip(hypotheses[1 : self.task.nbest], weights[1:], strict=False)
        )
        result = Result(words, confidence, alternatives)
        if layout := next((pattern for pattern in self.task.patterns if pattern.length == len(words)), None):
            return replace(result, formatted=layout.format(result.digits or ""))
        return (
            replace(result, tags=self.task.grammar.tags_along(best.words))
            if self.task.grammar and words
            else result
        )
