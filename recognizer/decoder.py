"""One finished utterance, from samples to a result: the road in docs/how-it-works.md."""

from dataclasses import replace

import numpy as np

from recognizer.audio.endpointing import frame_levels, speech_span
from recognizer.digits import digit_string
from recognizer.emissions.templates import Templates
from recognizer.model import Model
from recognizer.result import Alternative, Result, Word
from recognizer.search.confidence import UNSEEN, Weighed, relative_weights, weigh
from recognizer.search.dtw import TemplateSearcher
from recognizer.search.lattice import Hypothesis
from recognizer.search.patterns import CHECKS
from recognizer.search.searcher import Searcher
from recognizer.search.task import Task

_RIVALS = 6  # enough for the postprocessor and for confidence
_CHECKED_STRINGS = 100
_UNLISTED_SHARE = 0.02  # the chance, against all listed strings, that the number said passes the check by none of them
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
        weighed = self.weigh(scores)
        if weighed and self._mute_background(weighed.hypotheses[0], samples[first:end], scores):
            weighed = self.weigh(scores)
        if weighed is None:
            return Result(confidence=1.0)
        if self.task.check and (heard := weighed.hypotheses[0].words):
            weighed = self._passing(weighed, scores)
            if weighed is None:
                return Result(rejected=f"heard {digit_string(heard)}, which fails the {self.task.check} check")
        result = self._result(weighed, offset + first / self.model.front_end.rate)
        if len(result.alternatives) < self.task.nbest - 1 and not self.task.check:
            result = self._with_far_alternatives(result, scores)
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

    def weigh(self, scores: np.ndarray) -> Weighed | None:
        """The best string and its near rivals, or None where the frames are too few for any string."""
        count = _CHECKED_STRINGS if self.task.check else _RIVALS
        hypotheses = self.searcher.best(scores, count, near_only=True) if len(scores) else []
        if not hypotheses:
            return None
        return weigh(hypotheses, relative_weights(hypotheses, self.model.decoding.posterior_scale), scores)

    def _mute_background(self, best: Hypothesis, samples: np.ndarray, scores: np.ndarray) -> bool:
        """Rules words out wherever one is far fainter than the rest, and says whether any was.

        A network normalises by the past alone, so it hears a distant talker before the speaker as full speech.
        """
        model = self.model
        if not model.decoding.background_db or len(best.words) < 2 or not self.task.reject or self.task.is_constrained:
            return False
        levels = frame_levels(samples, model.front_end.analysis.frame_step)
        peaks = [levels[segment.start : segment.end].max() for segment in best.segments]
        least = sorted(peaks)[len(peaks) // 2] - model.decoding.background_db
        faint = [segment for segment, peak in zip(best.segments, peaks, strict=True) if peak < least]
        for segment in faint:
            scores[segment.start : segment.end, model.hmms.word_columns] -= model.decoding.beam
        return bool(faint)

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
        leading, trailing = (max(int(side.argmax()) - kept, 0) for side in (sounding, sounding[::-1]))
        return leading // step * step, len(samples) - trailing

    def _passing(self, weighed: Weighed, scores: np.ndarray) -> Weighed | None:
        """The strings that pass the check, or None if the best of them isn't plausible.

        One string in ten passes by chance, so some correction always exists. It is taken only if it
        outweighs both the other corrections and the chance that the right string isn't listed at all.
        """
        passes = CHECKS[self.task.check or ""]
        listed = zip(weighed.hypotheses, weighed.weights, strict=True)
        kept = [(hypothesis, weight) for hypothesis, weight in listed if passes(digit_string(hypothesis.words) or "")]
        if not kept:
            return None
        hypotheses, weights = zip(*kept, strict=True)
        unlisted = _UNLISTED_SHARE * sum(weighed.weights)
        same = sum(weight for other, weight in kept if digit_string(other.words) == digit_string(hypotheses[0].words))
        plausible = same >= _LEAST_CHECKED_POSTERIOR * (sum(weights) + unlisted)
        return weigh(hypotheses, weights, scores, unlisted * (weights[0] < 1)) if plausible else None

    def _result(self, weighed: Weighed, offset: float) -> Result:
        calibration, seconds, best = (self.model.calibration, self.model.front_end.frame_seconds, weighed.hypotheses[0])
        words = tuple(
            Word(word, offset + segment.start * seconds, offset + segment.end * seconds, calibration.word(own))
            for word, segment, own in zip(best.words, best.segments, weighed.words, strict=True)
        )
        confidence = min([calibration.string(weighed.string), *(word.confidence for word in words)])
        doubt = (1 - confidence) / (sum(weighed.weights[1:]) + UNSEEN)  # shared among the rivals by their weights
        rivals = zip(weighed.hypotheses[1 : self.task.nbest], weighed.weights[1:], strict=False)
        alternatives = tuple(_alternative(other, min(doubt * weight, confidence)) for other, weight in rivals)
        result = Result(words, confidence, alternatives)
        if layout := next((pattern for pattern in self.task.patterns if pattern.length == len(words)), None):
            return replace(result, formatted=layout.format(result.digits or ""))
        if self.task.grammar and words:
            return replace(result, tags=self.task.grammar.tags_along(best.words))
        return result

    def _with_far_alternatives(self, result: Result, scores: np.ndarray) -> Result:
        """A second, wider search fills the list, so that asking for more never changes the best string."""
        listed = {result.text, *(other.text for other in result.alternatives)}
        far = [_alternative(other, 0.0) for other in self.searcher.best(scores, self.task.nbest, near_only=False)]
        alternatives = (*result.alternatives, *(other for other in far if other.text not in listed))
        return replace(result, alternatives=alternatives[: self.task.nbest - 1])


def _alternative(hypothesis: Hypothesis, confidence: float) -> Alternative:
    return Alternative(" ".join(hypothesis.words), digit_string(hypothesis.words), confidence)
