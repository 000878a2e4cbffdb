"""The weights of the search, which a model carries with it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import helper
from recognizer.common.settings import between
from recognizer.hmm.word_models import FILLER, OTHER_MARK, PAUSES, SILENCE, WordModels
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
    number_background_db: float = between(0.0, 0, 100)  # in place of it for numbers, whose words are all stressed
    # How much better, in scaled log odds, a string that breaks the constraints may fit before the result is withheld.
    mismatch_odds: float = between(8.0, 0, 1e9)
    slur_odds: float = between(0.0, 0, 1000)  # added to that where other words, and no digit, are in dispute
    field_odds: float = between(4.0, 0, 1000)  # added to it where a string has a field's length, but not its form
    rarity_weight: float = between(0.8, 0, 100)  # and, where it isn't in a list, this times its rarity there
    other_words_weight: float = between(1.0, 0, 100)  # of their bigram
    other_speech_penalty: float = between(0.0, -1000, 1000)  # for each stretch of them
    doubt_shortfall: float = between(0.0, 0, 1e9)  # they are searched where the filler gains more than this on a word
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


def sentence_bonuses(hmms: WordModels, weights: SearchWeights) -> np.ndarray:
    """Gives what each word model gains in a grammar's sentence, where people slur all but the digits."""
    earns = [each.word not in (*PAUSES, *DIGIT_OF) and not each.word.startswith(OTHER_MARK) for each in hmms.models]
    return np.multiply(earns, [weights.sentence_bonus + weights.phone_bonus * len(each.units) for each in hmms.models])


def word_scores(hmms: WordModels, weights: SearchWeights, is_sentence: bool = False) -> WordScores:
    """Applies equation (124): a Gaussian word duration density raised to its weight, and the penalties as K2."""
    penalties = {SILENCE: 0.0, FILLER: weights.filler_penalty}
    constant = -np.array([penalties.get(model.word, weights.word_penalty) + model.penalty for model in hmms.models])
    # The bigram charges for the other words.
    constant += [weights.word_penalty * model.word.startswith(OTHER_MARK) for model in hmms.models]
    if is_sentence:
        constant += sentence_bonuses(hmms, weights)
    deviation = np.array([model.deviation_frames for model in hmms.models])
    weight = np.where(deviation > 0, weights.word_duration_weight, 0.0)
    variance = np.where(deviation > 0, deviation**2, 1.0)
    mean = np.array([model.mean_frames for model in hmms.models], np.float64)
    return WordScores(constant - weight / 2 * np.log(2 * np.pi * variance), weight / (2 * variance), mean)


@helper
def word_score(scores: WordScores, model: int, frames: int) -> float:
    return scores.constant[model] - scores.steepness[model] * (frames - scores.mean[model]) ** 2
