"""Fits a new model's confidence and its rejection to takes that other trainings left out.

A corpus seldom has other words to be wrong about. So each take is recognized twice: once as it is, and once by a
model that has forgotten its word.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from recognizer.decision.confidence import Calibration, Logistic
from recognizer.decision.decide import Answer
from recognizer.decision.evidence import Evidence
from recognizer.emissions.background import WithBackground
from recognizer.emissions.protocol import Emission
from recognizer.hmm.word_models import FILLER
from recognizer.model.model import Model
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline, search_scores
from recognizer.training.curves import Judged, accepting, fit_logistic, judged_words, presence_of
from recognizer.training.held_out.folds import HeldOutTake, matches_transcript

FEWEST_TAKES_TO_CALIBRATE = 60
_OTHER_WORDS_WEIGHT = 0.4  # how often other words are expected, against the model's
_FORGOTTEN_ONE_IN = 5
_MOST_LOST = 0.05  # of held-out words, by the presence test; the final model, with all the speakers, loses fewer
_EVIDENCE = ("odds_among_answers", "shortfall")


class HeldOutEvidence:
    def __init__(self) -> None:
        self.takes = self.words = 0
        self._presence, self._strings, self._words = list[Evidence](), list[Judged](), list[Judged]()

    def add(self, model: Model, takes: Sequence[HeldOutTake]) -> None:
        self.words += sum(len(take.transcript) for take in takes)
        self.takes += self._add_results(model, model.words, takes, 1.0)
        for part in range(_FORGOTTEN_ONE_IN):
            forgotten = set(model.words[part::_FORGOTTEN_ONE_IN])
            lone = [take for take in takes if len(take.transcript) == 1 and take.transcript[0][0] in forgotten]
            if lone and (kept := [word for word in model.words if word not in forgotten]):
                others = [take._replace(transcript=((FILLER,),)) for take in lone]
                self._add_results(_without_sounds_of(model, forgotten), kept, others, _OTHER_WORDS_WEIGHT)

    def _add_results(self, model: Model, words: Sequence[str], takes: Sequence[HeldOutTake], weight: float) -> int:
        """Adds the evidence of the takes that are answered, and gives their number."""
        before = len(self._strings)
        pipeline = Pipeline(replace(model, calibration=accepting(_EVIDENCE)), Options(words=list(words)))
        for transcript, samples, features in takes:
            situation = pipeline.situation(search_scores(model, model.emission.scores(features)), samples)
            interpretations, said = (
                pipeline.interpretations(situation),
                [each for each in transcript if each != (FILLER,)],
            )
            if isinstance(answer := pipeline.decision(interpretations, situation), Answer):
                is_right = matches_transcript(answer.best.hypothesis.words, tuple(said))
                if is_right and (presence := presence_of(answer, interpretations, situation)):
                    self._presence.append(presence)
                self._strings.append(Judged(answer.evidence, is_right, weight))
                self._words += judged_words(answer.word_evidence, is_right, weight)
        return len(self._strings) - before

    def calibration(self, unfitted: Calibration, fits_rejection: bool) -> Calibration:
        word, string = (fit_logistic(each, _EVIDENCE) for each in (self._words, self._strings))
        return Calibration(word, string, presence=eased(unfitted.presence, self._presence if fits_rejection else ()))


def eased(presence: Logistic, of_own_words: Sequence[Evidence]) -> Logistic:
    """Lowers the threshold where the voices differ so much that it would lose too many words.

    It is never raised, since later speakers are seldom more alike than those of one corpus.
    """
    lowest = float(np.quantile(list(map(presence.log_odds, of_own_words)), _MOST_LOST)) if of_own_words else 0.0
    return replace(presence, bias=round(presence.bias - min(lowest, 0.0), 4))


@dataclass(frozen=True, eq=False)
class _Muted(Emission):
    emission: Emission
    columns: np.ndarray

    def scores(self, features: np.ndarray) -> np.ndarray:
        scores = self.emission.scores(features)
        scores[:, self.columns] = scores.min(axis=1, keepdims=True)
        return scores


def _without_sounds_of(model: Model, words: Collection[str]) -> Model:
    """Mutes their states, which a background would otherwise profit from."""
    if not isinstance(emission := model.emission, WithBackground):
        return model
    muted: Any = _Muted(emission.spectral, np.concatenate([model.hmms.columns_of(word) for word in words]))
    return replace(model, emission=replace(emission, spectral=muted))
