"""The weights of the search, which a model carries with it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import helper
from recognizer.common.settings import between
from recognizer.hmm.word_models import FILLER, PAUSES, SILENCE, WordModels
from recognizer.language.digits import DIGIT_OF


@dataclass(frozen=True)
class SearchWeights:
    """A recipe's `decoding` table. Penalties and the beam are natural logs; the duration weights are the paper's."""

    word_duration_weight: float = between(3.0, 0, 100)
    state_duration_weight: float = between(0.75, 0, 100)
    candidates: int = between(2, 1, 20)  # the paper's R
    folds_levels: bool = False  # where any length will do, build one level that feeds itself
    word_penalty: float = between(0.0, -1000, 1000)
    filler_penalty: float = between(20.0, -1000, 1000)
    filler_frame_penalty: float = between(0.0, -1000, 1000)
    lead_in_bonus: float = between(0.0, 0, 1000)  # for filler before the first word, such as "my number is"
    aside_penalty: float = between(0.0, 0, 1000)  # for each frame of a short filler beside a number
    interruption_penalty: float = between(0.0, 0, 1000)  # for filler in the middle of a grammar's sentence
    sentence_bonus: float = between(0.0, 0, 1000)  # for each of its words that is no digit, since many are slurred
    phone_bonus: float = between(0.0, 0, 1000)  # and for each of their phones, or a shorter word always fits better
    empty_bonus: float = between(0.0, -1000, 1000)  # for hearing no word at all
    background_db: float = between(0.0, 0, 100)  # words this far below the loudest are dropped; 0 keeps all
    # How much better, in scaled log odds, a string that breaks the constraints may fit before the result is withheld.
    mismatch_odds: float = between(8.0, 0, 1e9)
    slur_odds: float = between(0.0, 0, 1000)  # added to that where other words, and no digit, are in dispute
    beam: float = between(300.0, 1, 1e9)
    # Frames are far from independent, so score differences overstate the odds by about 1 / this.
    posterior_scale: float = between(0.05, 0.001, 10)

    @property
    def widest_mismatch_odds(self) -> float:
        """What is allowed where no digit is in dispute."""
        return self.mismatch_odds + self.slur_odds


class WordScores(NamedTuple):
    """Per word model: what is added on leaving it after d frames is constant - steepness (d - mean)^2."""

    constant: np.ndarray
    steepness: np.ndarray
    mean: np.ndarray


def word_scores(hmms: WordModels, weights: SearchWeights) -> WordScores:
    """Applies equation (124): a Gaussian word duration density raised to its weight, and the penalties as K2."""
    penalties = {SILENCE: 0.0, FILLER: weights.filler_penalty}
    constant = -np.array([penalties.get(model.word, weights.word_penalty) + model.penalty for model in hmms.models])
    deviation = np.array([model.deviation_frames for model in hmms.models])
    weight = np.where(deviation > 0, weights.word_duration_weight, 0.0)
    variance = np.where(deviation > 0, deviation**2, 1.0)
    mean = np.array([model.mean_frames for model in hmms.models], np.float64)
    return WordScores(constant - weight / 2 * np.log(2 * np.pi * variance), weight / (2 * variance), mean)


def sentence_bonuses(hmms: WordModels, weights: SearchWeights) -> np.ndarray:
    """Gives what each word model gains as part of a grammar's sentence."""
    bonuses = [weights.sentence_bonus + weights.phone_bonus * len(model.units) for model in hmms.models]
    return np.where([model.word in (*PAUSES, *DIGIT_OF) for model in hmms.models], 0.0, bonuses)


@helper
def word_score(scores: WordScores, model: int, frames: int) -> float:
    return scores.constant[model] - scores.steepness[model] * (frames - scores.mean[model]) ** 2
