"""One finished utterance, from samples to a result: the road in docs/how-it-works.md."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.audio.endpointing import frame_levels, speech_span
from recognizer.common.kernel import prefer_compiled
from recognizer.hmm.word_models import FILLER, SILENCE
from recognizer.language.digits import digit_string
from recognizer.language.patterns import CHECKS
from recognizer.model.model import Model
from recognizer.recognition.options import LEVEL_BUILDING, TOKEN_PASSING, Options
from recognizer.recognition.result import Alternative, Result, Word
from recognizer.recognition.task import make_task
from recognizer.search.confidence import UNSEEN, Ranking, ranked, relative_weights
from recognizer.search.dtw import TemplateMatching
from recognizer.search.lattice_search import MOST_CANDIDATES
from recognizer.search.level_building import LevelBuilding
from recognizer.search.protocol import Hypothesis, Search
from recognizer.search.token_passing import TokenPassing

_RIVALS = 6  # enough for the postprocessor and for confidence
_CHECKED_STRINGS = 100
_UNLISTED_SHARE = 0.02  # the chance, against all listed strings, that the number said passes the check by none of them
_LEAST_CHECKED_POSTERIOR = 0.6
_KEPT_SILENCE_SECONDS = 0.3
_SEARCHES: dict[str, type[Search]] = {LEVEL_BUILDING: LevelBuilding, TOKEN_PASSING: TokenPassing}


class RankedUtterance(NamedTuple):
    ranking: Ranking
    scores: np.ndarray
    start: float  # seconds from the first sample to the first frame


class Pipeline:
    """Features, emission scores, search, confidence. It holds no state between calls, so threads may share it."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options = model, options
        weights, hmms = model.decoding, model.hmms
        # A grammar's weights then count as much as the acoustic evidence really does.
        self.task = make_task(model.words, options, grammar_scale=1 / weights.posterior_scale)
        if options.check:
            weights = replace(weights, candidates=MOST_CANDIDATES)
        method = options.decoder or (TOKEN_PASSING if self.task.space.grammar else LEVEL_BUILDING)
        kind = TemplateMatching if model.emission.is_templates else _SEARCHES[method]
        self.search: Search = kind(hmms, weights, self.task.space)
        self._filler_columns = (
            sorted({*hmms.columns_of(FILLER)} - {*hmms.columns_of(SILENCE)}) if FILLER in hmms.by_word else []
        )

    @property
    def is_constrained(self) -> bool:
        return bool(self.task.space.lengths or self.task.space.grammar or self.options.check)

    def recognize(self, samples: np.ndarray, offset: float = 0.0) -> Result:
        """Recognizes one utterance, whose `samples` are at the model's rate and begin `offset` seconds in."""
        if (utterance := self.rank(samples)) is None:
            return Result(confidence=1.0)
        ranking, options = utterance.ranking, self.options
        if options.check and (heard := ranking.hypotheses[0].words):
            if (passing := self._passing(ranking, utterance.scores)) is None:
                return Result(rejected=f"heard {digit_string(heard)}, which fails the {options.check} check")
            ranking = passing
        result = self._result(ranking, offset + utterance.start)
        if len(result.alternatives) < options.nbest - 1 and not options.check:
            result = self._with_far_alternatives(result, utterance.scores)
        if result.words and result.confidence < options.min_confidence:
            withheld = Alternative(result.text, result.digits, result.confidence)
            reason = f"heard {result.digits or result.text}, but with confidence {result.confidence:.2f}"
            return Result(alternatives=(withheld, *result.alternatives), rejected=reason)
        return result

    def rank(self, samples: np.ndarray) -> RankedUtterance | None:
        """Finds the best string and its near rivals, or None where the frames are too few for any string."""
        first, end = self._audible_span(samples)
        scores = self.scores(samples[first:end])
        ranking = self._ranking(scores)
        if ranking and self._mute_background(ranking.hypotheses[0], samples[first:end], scores):
            ranking = self._ranking(scores)
        return ranking and RankedUtterance(ranking, scores, first / self.model.front_end.rate)

    def warm_up(self) -> None:
        """Compiles the kernels now, so that no later result has to wait for that."""
        prefer_compiled()
        self.search.warm_up()

    def scores(self, samples: np.ndarray) -> np.ndarray:
        """Gives the emission scores [T, columns], with the filler charged for each frame."""
        features = self.model.front_end.features(samples)
        if not len(features):
            return np.zeros((0, self.model.hmms.column_count), np.float32)
        scores = self.model.emission.scores(features)
        scores[:, self._filler_columns] -= self.model.decoding.filler_frame_penalty
        return scores

    def _ranking(self, scores: np.ndarray) -> Ranking | None:
        count = _CHECKED_STRINGS if self.options.check else _RIVALS
        hypotheses = self.search.best(scores, count, near_only=True) if len(scores) else []
        if not hypotheses:
            return None
        return ranked(hypotheses, relative_weights(hypotheses, self.model.decoding.posterior_scale), scores)

    def _mute_background(self, best: Hypothesis, samples: np.ndarray, scores: np.ndarray) -> bool:
        """Rules words out wherever one is far fainter than the rest, and says whether any was.

        A network normalises by the past alone, so it hears a distant talker before the speaker as full speech.
        """
        model = self.model
        if not model.decoding.background_db or len(best.words) < 2 or not self.options.reject or self.is_constrained:
            return False
        levels = frame_levels(samples, model.front_end.analysis.frame_step)
        peaks = [levels[span.start : span.end].max() for span in best.spans]
        least = sorted(peaks)[len(peaks) // 2] - model.decoding.background_db
        faint = [span for span, peak in zip(best.spans, peaks, strict=True) if peak < least]
        for span in faint:
            scores[span.start : span.end, model.hmms.word_columns] -= model.decoding.beam
        return bool(faint)

    def _audible_span(self, samples: np.ndarray) -> tuple[int, int]:
        """Finds the samples worth searching.

        Templates need the word alone. HMMs model pauses, but padding with zeros is no sound at all.
        """
        rate, step = self.model.front_end.rate, self.model.front_end.analysis.frame_step
        if not len(samples) or (samples[0] == samples[-1] and samples.min() == samples.max()):
            return 0, 0
        if self.model.emission.is_templates:
            return speech_span(samples, rate)
        if samples[0] and samples[-1]:
            return 0, len(samples)
        sounding, kept = samples != 0, int(rate * _KEPT_SILENCE_SECONDS)
        leading, trailing = (max(int(side.argmax()) - kept, 0) for side in (sounding, sounding[::-1]))
        return leading // step * step, len(samples) - trailing

    def _passing(self, ranking: Ranking, scores: np.ndarray) -> Ranking | None:
        """Finds the strings that pass the check, or None if the best of them isn't plausible.

        One string in ten passes by chance, so some correction always exists. It is taken only if it
        outweighs both the other corrections and the chance that the right string isn't listed at all.
        """
        passes = CHECKS[self.options.check or ""]
        listed = zip(ranking.hypotheses, ranking.weights, strict=True)
        kept = [(hypothesis, weight) for hypothesis, weight in listed if passes(digit_string(hypothesis.words) or "")]
        if not kept:
            return None
        hypotheses, weights = zip(*kept, strict=True)
        unlisted = _UNLISTED_SHARE * sum(ranking.weights)
        same = sum(weight for other, weight in kept if digit_string(other.words) == digit_string(hypotheses[0].words))
        plausible = same >= _LEAST_CHECKED_POSTERIOR * (sum(weights) + unlisted)
        return ranked(hypotheses, weights, scores, unlisted * (weights[0] < 1)) if plausible else None

    def _result(self, ranking: Ranking, offset: float) -> Result:
        calibration, seconds, best = (self.model.calibration, self.model.front_end.frame_seconds, ranking.hypotheses[0])
        words = tuple(
            Word(word, offset + span.start * seconds, offset + span.end * seconds, calibration.word(own))
            for word, span, own in zip(best.words, best.spans, ranking.words, strict=True)
        )
        confidence = min([calibration.string(ranking.string), *(word.confidence for word in words)])
        doubt = (1 - confidence) / (sum(ranking.weights[1:]) + UNSEEN)  # shared among the rivals by their weights
        rivals = zip(ranking.hypotheses[1 : self.options.nbest], ranking.weights[1:], strict=False)
        alternatives = tuple(_alternative(other, min(doubt * weight, confidence)) for other, weight in rivals)
        result = Result(words, confidence, alternatives)
        if layout := next((pattern for pattern in self.task.patterns if pattern.length == len(words)), None):
            return replace(result, formatted=layout.format(result.digits or ""))
        if self.task.space.grammar and words:
            return replace(result, tags=self.task.space.grammar.tags_along(best.words))
        return result

    def _with_far_alternatives(self, result: Result, scores: np.ndarray) -> Result:
        """Adds unlikely alternatives.

        A second, wider search fills the list, so that asking for more never changes the best string.
        """
        listed = {result.text, *(other.text for other in result.alternatives)}
        far = [_alternative(other, 0.0) for other in self.search.best(scores, self.options.nbest, near_only=False)]
        alternatives = (*result.alternatives, *(other for other in far if other.text not in listed))
        return replace(result, alternatives=alternatives[: self.options.nbest - 1])


def _alternative(hypothesis: Hypothesis, confidence: float) -> Alternative:
    return Alternative(" ".join(hypothesis.words), digit_string(hypothesis.words), confidence)
