"""One finished utterance, from samples to a result: the road in docs/how-it-works.md."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from recognizer.audio.endpointing import speech_span
from recognizer.common.code_pages import expecting
from recognizer.common.errors import UsageError
from recognizer.common.kernel import prefer_compiled
from recognizer.language.constraints import LOW_CONFIDENCE, Number
from recognizer.language.numbers import digit_string
from recognizer.model.model import Model, as_model
from recognizer.recognition.background import Background
from recognizer.recognition.choosing import Candidate, Choice, Refusal, checked, fitting, weighed_against
from recognizer.recognition.options import LEVEL_BUILDING, STACK, TOKEN_PASSING, FilePath, Options
from recognizer.recognition.result import Alternative, Result, Word
from recognizer.recognition.task import make_task
from recognizer.recognition.vocabulary import Sources, model_for
from recognizer.search.confidence import MARGIN, UNSEEN, Calibration, StringEvidence, gather_evidence
from recognizer.search.dtw import TemplateMatching
from recognizer.search.lattice_search import MOST_CANDIDATES
from recognizer.search.leads import greatest_lead, lead_over_sentence
from recognizer.search.level_building import LevelBuilding
from recognizer.search.protocol import Hypothesis, Search, SearchSpace
from recognizer.search.stack import StackDecoding
from recognizer.search.token_passing import TokenPassing
from recognizer.search.weights import SearchWeights, sentence_bonuses

_RIVALS = 6  # enough for the postprocessor and for confidence
_RIVALS_OF_A_MISFIT = 24  # among which a number that was said in groups may fit
_WORDS_PER_SLUR = 5
_CHECKED_STRINGS = 100
_KEPT_SILENCE_SECONDS = 0.3
_PLACES = 4  # of a confidence. Further ones depend on how many frames a network was given at a time
_SEARCHES: dict[str, type[Search]] = {
    LEVEL_BUILDING: LevelBuilding,
    TOKEN_PASSING: TokenPassing,
    STACK: StackDecoding,
}


class Pipeline:
    """Features, emission scores, search, choice, confidence. It keeps no utterance, so threads may share it."""

    def __init__(self, model: Model | FilePath | None, options: Options) -> None:
        given = None if model is None else as_model(model)
        with expecting(given.words if given else ()):
            sources = Sources(options)
        self.model, self.options = model_for(given, options, sources), options
        self.task = make_task(self.model, options, sources)
        constrained = self.task.constrained
        # A template is one word, whatever was said, so there is nothing to weigh a length against.
        self._is_forced = self.model.emission.is_templates or not options.reject
        if self.model.emission.is_templates and options.check:
            raise UsageError("A template model hears one word at a time, so it has no number to check. Train HMMs.")
        self._free = self._search(self.task.free)
        self._constrained = self._search(constrained) if constrained else None
        self._background, self._is_ready_for_streams = Background(self.model), False

    def _search(self, space: SearchSpace) -> Search:
        method, weights = self.options.decoder or LEVEL_BUILDING, self.model.decoding
        kind = _SEARCHES[TOKEN_PASSING if space.grammar and method == LEVEL_BUILDING else method]
        if self.options.check:
            weights = replace(weights, candidates=MOST_CANDIDATES)
        if self.options.decoder:
            weights = replace(weights, folds_levels=False)
        return (TemplateMatching if self.model.emission.is_templates else kind)(self.model.hmms, weights, space)

    @cached_property
    def live_search(self) -> TokenPassing | None:
        """The search that follows an utterance as it is spoken. Templates have none."""
        if self.model.emission.is_templates:
            return None
        return TokenPassing(self.model.hmms, self.model.decoding, replace(self.task.free, grammar=self.task.grammar))

    @property
    def is_constrained(self) -> bool:
        options = self.options
        return bool(options.length or options.pattern or options.check or self.task.grammar)

    def warm_up(self) -> None:
        """Compiles the kernels now, so that no later result has to wait for that."""
        prefer_compiled()
        self.model.scores(np.zeros(self.model.front_end.rate // 5, np.float32))
        for search in filter(None, (self._free, self._constrained)):
            search.warm_up()

    def warm_up_for_streams(self) -> None:
        if not self._is_ready_for_streams:
            self.warm_up()
            if self.live_search:
                self.live_search.warm_up()
            self._is_ready_for_streams = True

    def recognize(self, samples: np.ndarray, offset: float = 0.0) -> Result:
        """Recognizes one utterance, whose `samples` are at the model's rate and begin `offset` seconds in."""
        scores, audible, start = self._scored(samples)
        return self.result(scores, audible, offset + start)

    def scored_choice(self, samples: np.ndarray) -> tuple[np.ndarray, Choice | Refusal]:
        """Goes the same way as `recognize`, but stops before the confidence, for those who need the rivals."""
        scores, audible, _ = self._scored(samples)
        return scores, self.choose(scores, audible)

    def _scored(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Gives the penalised scores, the samples that they cover, and the second at which those begin."""
        first, end = self.audible_span(samples)
        scores = self.penalised(self.model.scores(samples[first:end]))
        return scores, samples[first:end], first / self.model.front_end.rate

    def audible_span(self, samples: np.ndarray) -> tuple[int, int]:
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

    def penalised(self, scores: np.ndarray) -> np.ndarray:
        """Charges the filler for each frame, in place."""
        scores[:, self._background.filler_columns] -= self.model.decoding.filler_frame_penalty
        return scores

    def result(self, scores: np.ndarray, samples: np.ndarray, offset: float) -> Result:
        """Turns an utterance's penalised scores into its result."""
        choice = self.choose(scores, samples)
        if isinstance(choice, Refusal):
            heard = digit_string(choice.heard.words) if self.task.is_number else None
            sentence = f"heard {heard or ' '.join(choice.heard.words)}, {choice.misfit.explanation}"
            return Result(rejected=sentence, reason=choice.misfit.reason)
        if not choice.candidates:  # the frames are too few for any string
            return Result(confidence=1.0)
        result = self._described(choice, scores, offset)
        if result.words and result.confidence < self.options.min_confidence:
            withheld = Alternative(result.text, result.digits, result.confidence)
            sentence = f"heard {result.digits or result.text}, but with confidence {result.confidence:.2f}"
            return Result(alternatives=(withheld, *result.alternatives), rejected=sentence, reason=LOW_CONFIDENCE)
        return result

    def choose(self, scores: np.ndarray, samples: np.ndarray) -> Choice | Refusal:
        """Searches without the constraint and, where that isn't enough, with it; then weighs the two."""
        if not len(scores):
            return Choice([])
        task, weights, check = self.task, self.model.decoding, self.options.check
        count = _CHECKED_STRINGS if check else _RIVALS
        covers_all = task.constrained is not None and (task.grammar or task.constrained.words == task.free.words)
        heard = [] if self._is_forced and covers_all else self._heard(scores, samples, count)
        found = heard
        if self._constrained is not None and (not heard or heard[0].words):
            if not heard or task.grammar:  # a grammar's weights must count
                found = self._within_constraint(scores, count, heard)
            elif check or not any(task.constraint.readings(heard[0].words)):
                found = [] if covers_all else self._free.best(scores, max(count, _RIVALS_OF_A_MISFIT), near_only=True)
                found = [*found, *self._within_constraint(scores, count, heard)]
        candidates = fitting(found, task.constraint, weights.posterior_scale)
        choice = (
            Choice(candidates)
            if self._is_forced
            else weighed_against(candidates, heard, task.constraint, weights, self._lead_of)
        )
        if check and isinstance(choice, Choice) and candidates and candidates[0].hypothesis.words:
            return checked(choice, task.constraint, check)
        return choice

    def _heard(self, scores: np.ndarray, samples: np.ndarray, count: int) -> list[Hypothesis]:
        """Finds the best strings with no constraint. What the first of them shows may call for a second look."""
        heard, background = self._free.best(scores, count, near_only=True), self._background
        if not self.options.reject:
            return heard
        if heard and background.rule_out_faint_words(scores, samples, heard[0]):
            heard = self._free.best(scores, count, near_only=True)
        if heard and self._may_lack_a_digit(heard[0]) and background.charge_asides(scores, heard[0]):
            heard = self._free.best(scores, count, near_only=True)
        return heard

    def _may_lack_a_digit(self, best: Hypothesis) -> bool:
        return self.task.is_number and not (self.is_constrained and any(self.task.constraint.readings(best.words)))

    def _within_constraint(self, scores: np.ndarray, count: int, heard: list[Hypothesis]) -> list[Hypothesis]:
        """Searches with the constraint, though no further behind what was heard than a result could be taken from."""
        assert self._constrained is not None
        assert self.task.constrained is not None
        weights, lengths = self.model.decoding, self.task.constrained.lengths
        if heard and lengths and not self._is_forced and _is_beyond_mending(len(heard[0].words), lengths, weights):
            return []
        stretches = 1 + len(heard[0].words) // _WORDS_PER_SLUR if heard else 1
        reach = (stretches * weights.widest_mismatch_odds + MARGIN) / weights.posterior_scale
        return self._constrained.best(
            scores, count, near_only=True, least=-np.inf if self._is_forced or not heard else heard[0].score - reach
        )

    @cached_property
    def _lead_of(self) -> Callable[[Hypothesis, Hypothesis], float]:
        weights, space = self.model.decoding, self.task.constrained
        allowance = 0.0 if self.task.is_number else weights.slur_odds / weights.posterior_scale
        if space is None or not space.is_sentence:
            return partial(greatest_lead, allowance=allowance)
        return partial(lead_over_sentence, bonuses=sentence_bonuses(self.model.hmms, weights), allowance=allowance)

    @property
    def _calibration(self) -> Calibration:
        own, constraint = self.model.calibration, self.task.constraint
        is_counted = isinstance(constraint, Number) and constraint.lengths and not self._is_forced
        return own.with_length if own.with_length and is_counted else own

    def _described(self, choice: Choice, scores: np.ndarray, offset: float) -> Result:
        calibration, seconds = self._calibration, self.model.front_end.frame_seconds
        (best, reading, _), *rivals = choice.candidates
        evidence = evidence_for(choice, scores)
        words = tuple(
            Word(
                word, offset + span.start * seconds, offset + span.end * seconds, round(calibration.word(own), _PLACES)
            )
            for word, span, own in zip(best.words, best.spans, evidence.words, strict=True)
        )
        confidence = min([round(calibration.string(evidence.string), _PLACES), *(word.confidence for word in words)])
        doubt = (1 - confidence) / (sum(rival.weight for rival in rivals) + choice.unlisted + UNSEEN)
        if len(rivals) < self.options.nbest - 1 and not self.options.check:
            rivals += self.far_candidates(choice, scores, self.options.nbest)
        alternatives = tuple(
            Alternative(" ".join(hypothesis.words), own.digits, min(doubt * weight, confidence))
            for hypothesis, own, weight in rivals[: self.options.nbest - 1]
        )
        return Result(
            words, confidence, alternatives, reading.digits, reading.formatted, reading.tags, dict(reading.slots)
        )

    def far_candidates(self, choice: Choice, scores: np.ndarray, count: int) -> list[Candidate]:
        """Finds further strings by a second, wider search, so that asking for more never changes the best one."""
        search = self._constrained if self._constrained and self.is_constrained else self._free
        listed = {candidate.meaning for candidate in choice.candidates}
        far = fitting(search.best(scores, 2 * count, near_only=False), self.task.constraint, 0.0)
        far.sort(key=lambda candidate: -candidate.hypothesis.score)
        return [candidate._replace(weight=0.0) for candidate in far if candidate.meaning not in listed]


def _is_beyond_mending(count: int, lengths: tuple[int, ...], weights: SearchWeights) -> bool:
    """Says whether so many words would have to be made up or hidden that the search can be spared."""
    mendable = max(weights.widest_mismatch_odds / 2, 1)
    return all(abs(count - length) > mendable + length // 8 for length in lengths)


def evidence_for(choice: Choice, scores: np.ndarray) -> StringEvidence:
    hypotheses, _, weights = zip(*choice.candidates, strict=True)
    return gather_evidence(hypotheses, weights, scores, choice.unlisted)
