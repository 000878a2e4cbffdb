"""One finished utterance, from samples to a result: the road in docs/how-it-works.md."""

from collections.abc import Sequence

import numpy as np

from recognizer.audio.levels import speech_span
from recognizer.common.code_pages import expecting
from recognizer.common.errors import UsageError
from recognizer.common.kernel import prefer_compiled
from recognizer.decision.candidates import Candidate, weighed
from recognizer.decision.decide import Answer, Decision, Nothing, Withheld, decide
from recognizer.decision.rules import Interpretation, interpret, taken_as_it_is
from recognizer.decision.situation import Situation
from recognizer.model.model import Model, as_model
from recognizer.recognition.options import FilePath, Options
from recognizer.recognition.reporting import Reporter, unless_doubtful
from recognizer.recognition.result import Result
from recognizer.recognition.searches import Searches
from recognizer.recognition.task import make_task
from recognizer.recognition.vocabulary import Sources, model_for
from recognizer.search.acoustics import Acoustics
from recognizer.search.protocol import Hypothesis
from recognizer.search.weights import sentence_bonuses

_KEPT_SILENCE_SECONDS = 0.3


class Pipeline:
    """Scores, searches, decision, result. It keeps no utterance, so threads may share it."""

    def __init__(self, model: Model | FilePath | None, options: Options) -> None:
        given = None if model is None else as_model(model)
        with expecting(given.words if given else ()):
            sources = Sources(options)
        self.model, self.options = model_for(given, options, sources), options
        self.task = make_task(self.model, options, sources)
        if self.model.emission.is_templates and options.check:
            raise UsageError("A template model hears one word at a time, so it has no number to check. Train HMMs.")
        # A template is one word, whatever was said, so there is nothing to weigh a length against.
        self._is_forced = self.model.emission.is_templates or not options.reject
        self.searches = Searches(self.model, self.task, options, self._is_forced)
        self.calibration = self.model.calibration.suited_to(self.task.constraint, self._is_forced)
        typed = sources.typed if self.model.phone_set and not self.task.is_number else {}
        self.reporter = Reporter(self.calibration, self.model.front_end.frame_seconds, typed)
        is_sentence = self.task.constrained is not None and self.task.constrained.is_sentence
        self._bonuses = sentence_bonuses(self.model.hmms, self.model.decoding).tolist() if is_sentence else []
        self._is_ready_for_streams = False

    def recognize(self, samples: np.ndarray, offset: float = 0.0) -> Result:
        """Recognizes one utterance, whose `samples` are at the model's rate and begin `offset` seconds in."""
        first, end = self.audible_span(samples)
        scores = search_scores(self.model, self.model.scores(samples[first:end]))
        return self.result(scores, samples[first:end], offset + first / self.model.front_end.rate)

    def result(self, scores: np.ndarray, samples: np.ndarray, offset: float) -> Result:
        situation = self.situation(scores, samples)
        if not (interpretations := self.interpretations(situation)):  # the frames are too few for any string
            return Result(confidence=1.0)
        decision = self.decision(interpretations, situation)
        if isinstance(decision, Withheld):
            return self.reporter.withheld(decision, self.task.is_number)
        listed = self.alternatives(decision, situation, self.options.nbest - 1)
        if isinstance(decision, Nothing):
            return self.reporter.nothing(decision, listed)
        return unless_doubtful(self.reporter.answer(decision, listed, offset), self.options.min_confidence)

    def situation(self, scores: np.ndarray, samples: np.ndarray) -> Situation:
        front_end, hmms = self.model.front_end, self.model.hmms
        acoustics = Acoustics(scores, samples, front_end.analysis.frame_step, front_end.rate, hmms)
        task, weights, knows_other_words = self.task, self.model.decoding, self.searches.knows_other_words
        situation = Situation(task.constraint, acoustics, weights, knows_other_words, task.also, self._is_forced)
        return situation._replace(
            bonuses=self._bonuses,
            weighed_evidence=self.calibration.weighed_evidence,
            priors=self.calibration.priors if knows_other_words else {},
        )

    def situation_of(self, samples: np.ndarray) -> Situation:
        """Goes the first part of the way of `recognize`, for those who need the rivals or the evidence."""
        audible = samples[slice(*self.audible_span(samples))]
        return self.situation(search_scores(self.model, self.model.scores(audible)), audible)

    def interpretations(self, situation: Situation) -> list[Interpretation]:
        """Searches without the constraint and, where that isn't enough, with it; and says what each string means."""
        if not len(situation.acoustics.scores):
            return []
        hypotheses = self.searches.unconstrained(situation.acoustics)
        freely = self._interpreted(hypotheses, situation)
        if not self._is_forced:
            order = sorted(range(len(freely)), key=lambda n: -freely[n].merit)
            hypotheses, freely = [hypotheses[n] for n in order], [freely[n] for n in order]
        constrained = self._interpreted(
            self.searches.constrained(situation.acoustics.scores, hypotheses, freely), situation
        )
        return freely + [each for each in constrained if not each.breaks_constraint]

    def decision(self, interpretations: Sequence[Interpretation], situation: Situation) -> Decision:
        return decide(interpretations, situation, self.calibration, self.options.check)

    def alternatives(self, decision: Answer | Nothing, situation: Situation, count: int) -> list[Candidate]:
        """Gives so many rivals. Any that it has to look further for have no weight."""
        rivals = decision.rivals
        if len(rivals) < count and not self.options.check:
            listed = {decision.best.meaning if isinstance(decision, Answer) else (), *(each.meaning for each in rivals)}
            far = taken_as_it_is(self.searches.further(situation.acoustics.scores, 4 * count + 4), situation)
            rivals = rivals + [each._replace(weight=0.0) for each in weighed(far, 1.0)[0] if each.meaning not in listed]
        return rivals[:count]

    def _interpreted(self, hypotheses: Sequence[Hypothesis], situation: Situation) -> list[Interpretation]:
        return (
            taken_as_it_is(hypotheses, situation)
            if self._is_forced
            else [interpret(each, situation) for each in hypotheses]
        )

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

    @property
    def is_constrained(self) -> bool:
        return bool(self.task.constraint.is_expected or self.options.check or self.task.grammar)

    def warm_up(self) -> None:
        """Compiles the kernels now, so that no later result has to wait for that."""
        prefer_compiled()
        self.model.scores(np.zeros(self.model.front_end.rate // 5, np.float32))
        self.searches.warm_up()

    def warm_up_for_streams(self) -> None:
        if not self._is_ready_for_streams:
            self.warm_up()
            if self.searches.live:
                self.searches.live.warm_up()
            self._is_ready_for_streams = True


def search_scores(model: Model, emitted: np.ndarray) -> np.ndarray:
    """Charges the filler for each frame, in place. Nothing changes the scores after this."""
    emitted[:, model.hmms.filler_columns] -= model.decoding.filler_frame_penalty
    return emitted
