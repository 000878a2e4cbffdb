"""Word models for any English word, made from its pronunciation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import SILENCE, WordModel, WordModels
from recognizer.language.pronouncing.dictionary import Pronunciation
from recognizer.language.pronouncing.letter_to_sound import LetterToSound
from recognizer.language.pronouncing.pronunciations import PHONES, Way

EDGE = len(PHONES)  # the context at either end of a word
HALVES = 2  # the states of a phone
CONTEXTS = (EDGE + 1, len(PHONES), EDGE + 1, HALVES)  # the phones to the left, in the centre and to the right
_SKIP = 0.15


def phone_contexts(pronunciation: Pronunciation) -> list[tuple[int, int, int]]:
    padded = [EDGE, *map(PHONES.index, pronunciation), EDGE]
    return list(zip(padded, padded[1:], padded[2:], strict=False))


@dataclass(frozen=True, eq=False)
class PhoneSet:
    columns: np.ndarray  # CONTEXTS: the emission column of each half of each phone, between any two others
    rules: LetterToSound


def with_pronounced_words(hmms: WordModels, columns: np.ndarray, ways: Iterable[tuple[str, Way]]) -> WordModels:
    """Adds a word model for each way to say a phrase. A phrase is one word, and may have pauses inside it."""
    units, models, places = list(hmms.units), list(hmms.models), {}
    pause = int(hmms.columns_of(SILENCE)[0])

    def unit_of(context: tuple[int, int, int], may_pause: bool) -> int:
        key = (*columns[context].tolist(), *[pause] * may_pause)
        if key not in places:
            places[key] = len(units)
            units.append(phone_unit(PHONES[context[1]], key))
        return places[key]

    for phrase, way in ways:
        check_deadline()
        contexts = [context for pronunciation in way for context in phone_contexts(pronunciation)]
        inside = [unit_of(context, may_pause=context[2] == EDGE) for context in contexts[:-1]]
        models.append(WordModel(phrase, (*inside, unit_of(contexts[-1], may_pause=False))))
    return WordModels(tuple(units), tuple(models))


def phone_unit(name: str, columns: Sequence[int] | np.ndarray, may_skip: bool = True) -> Unit:
    """Makes the HMM of a phone's two halves, and of a pause after it if there is a third column.

    Either half may be skipped, since many phones last only one frame. Every move costs about the same, so
    slow speech is as welcome as quick.
    """
    skip = _SKIP * may_skip
    transitions = np.array([[0.5 - skip / 2, 0.5 - skip / 2, skip], [0.0, 0.5, 0.5]])
    if len(columns) > HALVES:
        transitions = np.insert(np.vstack([transitions, [0.0, 0.0, 0.5]]), HALVES, [0.0, 0.1, 0.5], axis=1)
        transitions[1, -1] -= 0.1
    return Unit(name, np.array(columns, np.int64), np.array([1 - skip, skip, 0.0][: len(columns)]), transitions)
