"""The columns that the English networks score, and the HMMs of the number words over them.

One output has whole-word states for the digits: silence, other speech, and two for each phone of each digit. The other
has tied phone states for all speech. Every word but the digits is made of those.
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import FILLER, SILENCE, WordModel, WordModels
from recognizer.language.pronouncing.letter_to_sound import LetterToSound
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.language.pronouncing.pronunciations import LETTER_NAMES, PHONES, Pronouncer
from recognizer.model.phone_set import HALVES, PhoneSet, phone_contexts, phone_unit, with_pronounced_words
from recognizer.training.neural.labelling import filler_unit
from recognizer.training.neural.recordings import SILENCE_COLUMN

OTHER_COLUMN = 1
# Each phone of a digit, with what accents put in its place after the slashes.
_DIGITS = {
    "zero": "Z/JH/S IH/IY/EH R OW/AO",
    "one": "W/V AH/AA/AO N",
    "two": "T/D UW/UH",
    "three": "TH/T/S/F R/L IY",
    "four": "F/P AO/OW R/AO/AH",
    "five": "F/P AY/AA V/F/B/W",
    "six": "S IH/IY K S",
    "seven": "S EH/EY/AE V/W/B/F AH/EH/IH N",
    "eight": "EY/EH T/D",
    "nine": "N AY N/NG",
    "oh": "OW/AO",
}
_SPELLINGS = {word: [phone.split("/") for phone in phones.split()] for word, phones in _DIGITS.items()}
DIGIT_PRONUNCIATIONS = {word: tuple(ways[0] for ways in phones) for word, phones in _SPELLINGS.items()}
# The letter O is the digit "oh".
LETTER_PRONUNCIATIONS = {letter.upper(): ways for letter, ways in LETTER_NAMES.items() if letter != "o"}
_ENDS = list(itertools.accumulate((HALVES * len(phones) for phones in _SPELLINGS.values()), initial=OTHER_COLUMN + 1))
FIRST_COLUMNS, WORD_COLUMNS = dict(zip(_DIGITS, _ENDS, strict=False)), _ENDS[-1]
_IN_OTHER_CONTEXT, _IN_AN_ACCENT = 0.3, 0.1
_FILLER_STATES = 3


def training_lexicon(words: Iterable[str], rules: LetterToSound) -> Lexicon:
    """Pronounces the words. A digit keeps only the ways that have as many phones as its whole-word HMM."""
    pronounce = Pronouncer(rules)
    return {
        word: [way for way in pronounce(word) if len(way) == len(DIGIT_PRONUNCIATIONS.get(word, way))] for word in words
    }


def digit_phones(phone_states: np.ndarray) -> np.ndarray:
    """Says how well each phone state will do for each whole-word column: [P, WORD_COLUMNS], from 0 to 1."""
    fits = np.zeros((phone_states.max() + 1, WORD_COLUMNS), np.float32)
    fits[SILENCE_COLUMN, SILENCE_COLUMN], fits[1:, OTHER_COLUMN] = 1.0, 1 / len(fits)
    for word, phones in _SPELLINGS.items():
        contexts = phone_contexts(DIGIT_PRONUNCIATIONS[word])
        for place, half in itertools.product(range(len(phones)), range(HALVES)):
            column = fits[:, FIRST_COLUMNS[word] + HALVES * place + half]
            for rank, phone in enumerate(phones[place]):
                column[phone_states[:, PHONES.index(phone), :, half]] = _IN_AN_ACCENT if rank else _IN_OTHER_CONTEXT
            column[phone_states[contexts[place]][half]] = 1.0
    return fits


def number_hmms(phone_set: PhoneSet, words: Sequence[str]) -> WordModels:
    """Makes silence, the free loop of phones as the filler, the digits, and these other `words`."""
    silence = Unit(SILENCE, np.array([SILENCE_COLUMN]), np.ones(1), np.full((1, 2), 0.5))
    units = [silence, filler_unit(int(phone_set.columns.max()) + 1, _FILLER_STATES, stay=0.5)]
    models = [WordModel(SILENCE, (0,)), WordModel(FILLER, (1,))]
    for word, phones in DIGIT_PRONUNCIATIONS.items():
        models.append(WordModel(word, tuple(range(len(units), len(units) + len(phones)))))
        columns = FIRST_COLUMNS[word] + np.arange(HALVES * len(phones)).reshape(-1, HALVES)
        units += [
            phone_unit(phone, halves, may_skip=len(phones) > 1) for phone, halves in zip(phones, columns, strict=True)
        ]
    pronounce = Pronouncer(phone_set.rules, {letter.lower(): ways for letter, ways in LETTER_PRONUNCIATIONS.items()})
    ways = [(word, way) for word in words for way in pronounce.phrase(word)]
    return with_pronounced_words(WordModels(tuple(units), tuple(models)), phone_set.columns, ways)
