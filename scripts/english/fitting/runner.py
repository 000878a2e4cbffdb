"""Runs the search and the decision over the trials, again and again. The networks run only once."""

import functools
import multiprocessing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from english.trials.trial import NO_ANSWER, Asked, Trial, as_outcome, outcome_of
from recognizer.common.errors import silenced_warnings
from recognizer.decision.candidates import log_odds_against, weighed
from recognizer.decision.confidence import Calibration
from recognizer.decision.decide import Answer
from recognizer.decision.evidence import Evidence
from recognizer.decision.priors import Traits, traits_of
from recognizer.decision.rules import Interpretation
from recognizer.decision.situation import Situation
from recognizer.emissions.neural import Neural
from recognizer.language.constraints import Reading
from recognizer.model.model import Model
from recognizer.model.scoring import Companion
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline, search_scores
from recognizer.training.curves import FURTHER_EVIDENCE, accepting, presence_of

KINDS = NUMBERS, WORDS, FIELDS = ("numbers", "words", "fields")  # each has its own curves
_work: Callable[[int], Any]
Logits = list[list[np.ndarray]]  # for each network, and each of its heads


class Choice(NamedTuple):
    """One hypothesis that the decision could have gone by."""

    score: float  # as the decision weighs it, but for its traits
    traits: Traits
    outcome: str


class TrialResult(NamedTuple):
    """What comes of a trial if the presence test passes it."""

    kind: str
    choices: Sequence[Choice] = ()
    outcome: str = NO_ANSWER
    presence: Evidence | None = None  # where that test applies
    evidence: Evidence | None = None
    word_evidence: Sequence[Evidence] = ()


Pair = tuple[Trial, TrialResult]


class TrialRunner:
    def __init__(self, model: Model, trials: Sequence[Trial], jobs: int) -> None:
        self.trials, self._jobs = trials, jobs
        sounds = {id(trial.samples): trial.samples for trial in trials}
        span = Pipeline(model, Options()).audible_span
        self._audible = {key: samples[slice(*span(samples))] for key, samples in sounds.items()}
        audible = list(self._audible.values())
        model.scores(audible[0])  # so that the workers inherit what it loads
        self._logits = dict(
            zip(sounds, self._in_parallel(lambda n: _logits(model, audible[n]), range(len(audible))), strict=True)
        )
        self.results(model, range(0, len(trials), len(trials) // 40 + 1), jobs=1)

    def results(self, model: Model, numbers: Sequence[int], jobs: int | None = None) -> list[TrialResult]:
        """Runs some of the trials, with a model that has the same networks."""
        model = with_priors(model, priors_of(model.calibration))

        @functools.cache
        def pipeline_for(asked: Asked) -> Pipeline:
            with silenced_warnings():
                return Pipeline(model, Options(**dict(asked)))

        def result_of_trial(number: int) -> TrialResult:
            trial = self.trials[number]
            key = id(trial.samples)
            return _result_of(pipeline_for(trial.asked), _scores(model, self._logits[key]), self._audible[key])

        return list(map(result_of_trial, numbers)) if jobs == 1 else self._in_parallel(result_of_trial, numbers)

    def _in_parallel(self, work: Callable[[int], Any], numbers: Sequence[int]) -> list:
        global _work
        _work = work  # forked workers inherit it, with all the logits, and so nothing large is sent to them
        with multiprocessing.get_context("fork").Pool(self._jobs) as pool:
            return pool.map(_do, numbers, chunksize=len(numbers) // (8 * self._jobs) + 1)


def of_all_kinds(calibrations: Mapping[str, Calibration]) -> Calibration:
    return replace(calibrations[NUMBERS], of_words=calibrations.get(WORDS), of_fields=calibrations.get(FIELDS))


def with_priors(model: Model, priors: Mapping[str, dict[str, float]]) -> Model:
    """Gives a model these priors, and curves that pass everything."""
    lenient = {kind: replace(accepting(FURTHER_EVIDENCE), priors=priors[kind]) for kind in KINDS}
    return replace(model, calibration=of_all_kinds(lenient))


def priors_of(calibration: Calibration) -> dict[str, dict[str, float]]:
    kinds = calibration, calibration.of_words, calibration.of_fields
    return {kind: each.priors if each else {} for kind, each in zip(KINDS, kinds, strict=True)}


def _do(number: int) -> object:
    return _work(number)


def _logits(model: Model, samples: np.ndarray) -> Logits:
    logits = []
    sources: list[Model | Companion] = [model, model.companion] if model.companion else [model]
    for source in sources:
        neural = cast(Neural, source.emission)
        logits.append(neural.logit_stream()(source.front_end.features(samples), True))
    return logits


def _scores(model: Model, logits: Logits) -> np.ndarray:
    scores = cast(Neural, model.emission).scores_from_logits(logits[0])
    if companion := model.companion:
        scores += companion.share * (cast(Neural, companion.emission).scores_from_logits(logits[1]) - scores)
    return scores


def _result_of(pipeline: Pipeline, scores: np.ndarray, samples: np.ndarray) -> TrialResult:
    constraint, situation = pipeline.task.constraint, pipeline.situation(search_scores(pipeline.model, scores), samples)
    kind = NUMBERS if constraint.is_number else FIELDS if constraint.is_field else WORDS
    interpretations = pipeline.interpretations(situation)
    choices = _choices(interpretations, situation)
    if not interpretations or not isinstance(answer := pipeline.decision(interpretations, situation), Answer):
        return TrialResult(kind, choices)
    presence = presence_of(answer, interpretations, situation)
    outcome = outcome_of(pipeline.reporter.answer(answer, [], 0.0))
    return TrialResult(kind, choices, outcome, presence, answer.evidence, answer.word_evidence)


def _choices(interpretations: Sequence[Interpretation], situation: Situation) -> list[Choice]:
    candidates, choices = weighed(interpretations, 1.0)[0], []
    answer = next((each for each in candidates if each.hypothesis.words), None)
    for each in interpretations:
        merit, traits, outcome = each.merit, traits_of(each.said or each.hypothesis, situation), NO_ANSWER
        if isinstance(each.meaning, Reading):
            outcome = as_outcome(each.hypothesis.words, each.meaning.value, dict(each.meaning.slots))
        elif answer:
            merit = answer.hypothesis.score + answer.prior + log_odds_against(answer, each, situation)
        prior = sum(weight * getattr(traits, name) for name, weight in situation.priors.items())
        choices.append(Choice(merit - prior, traits, outcome))
    return choices
