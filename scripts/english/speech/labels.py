"""From the alignments to labelled recordings: which words are digits or letters, and each tick's targets."""

import string
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from english.corpora import is_held_out
from english.speech.aligning import IN_PAUSE, Alignments
from english.speech.store import RATE, TICK, TICKS_PER_FRAME, Speech
from english.words.inventory import DIGIT_PRONUNCIATIONS, FIRST_COLUMNS, LETTER_PRONUNCIATIONS, OTHER_COLUMN
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.training.neural.clips import SHORTEST_BORROWED_SECONDS
from recognizer.training.neural.recordings import IGNORED, SILENCE_COLUMN, Recording, SparseTargets, Targets, WordToken

_SHORTEST_BORROWED_TICKS = SHORTEST_BORROWED_SECONDS * RATE / TICK
_SOUNDS_LIKE = {phones: word for word, phones in DIGIT_PRONUNCIATIONS.items()} | {
    phones: letter for letter, ways in LETTER_PRONUNCIATIONS.items() for phones in ways
}
_LETTER_NAMES = {*string.ascii_lowercase, "zed", "haitch"} - {"a", "i"}  # those two are words as well


class LabelledSpeech(NamedTuple):
    recordings: dict[int, Recording]  # by their numbers in the Speech
    targets: Targets

    def of_speakers(self, held_out: bool) -> dict[int, Recording]:
        return {number: each for number, each in self.recordings.items() if is_held_out(each.utterance) == held_out}


def label_speech(speech: Speech, alignments: Alignments, lexicon: Lexicon) -> LabelledSpeech:
    """Labels the recordings that were aligned. A letter's token is its capital, but for O, which is "oh"."""
    contexts, tokens = alignments.contexts, _tokens(speech, alignments, lexicon)
    unspoken = np.where(contexts == IN_PAUSE, SILENCE_COLUMN, IGNORED).astype(np.int16)
    phones = np.where(contexts >= 0, alignments.phone_states.ravel()[contexts], unspoken)
    columns = np.where(contexts >= 0, OTHER_COLUMN, unspoken)
    for number, said in tokens.items():
        labels, places = columns[speech.ticks(number)], alignments.places[speech.ticks(number)]
        for word, start, end, _ in said:
            if word in FIRST_COLUMNS:
                labels[start:end] = FIRST_COLUMNS[word] + places[start:end]
    recordings = {
        number: recording(speech, number, columns[speech.ticks(number)], said) for number, said in tokens.items()
    }
    word_targets, phone_targets = (SparseTargets.of_labels(each, TICKS_PER_FRAME) for each in (columns, phones))
    return LabelledSpeech(recordings, Targets(word_targets, phone_targets, TICKS_PER_FRAME))


def recording(speech: Speech, number: int, columns: np.ndarray, tokens: list[WordToken]) -> Recording:
    ticks = speech.ticks(number)
    labels = np.column_stack([columns, np.arange(ticks.start, ticks.stop)]).astype(np.int32)
    return Recording(speech.utterances[number], speech.samples(number), labels, tokens)


def _tokens(speech: Speech, alignments: Alignments, lexicon: Lexicon) -> dict[int, list[WordToken]]:
    """A word that sounds like a digit or a letter is borrowed for it, where a person said it slowly enough."""
    tokens: dict[int, list[WordToken]] = defaultdict(list)
    for number, start, end, way in alignments.tokens.tolist():
        utterance, place = speech.utterances[number], len(tokens[number])
        word = utterance.words[place]
        like = _SOUNDS_LIKE.get(lexicon[word][way])
        if word in DIGIT_PRONUNCIATIONS or like is None:
            token = WordToken(word, start, end)
        elif _is_spelled(utterance.words, place):
            token = WordToken(like, start, end)
        elif end - start >= _SHORTEST_BORROWED_TICKS and not utterance.is_synthetic:
            token = WordToken(like, start, end, borrowed=True)
        else:
            token = WordToken(word, start, end)
        tokens[number].append(token)
    return tokens


def _is_spelled(words: Sequence[str], place: int) -> bool:
    around = words[max(place - 1, 0) : place + 2]
    if words[place] in ("a", "i"):
        return all(len(word) == 1 for word in around) or any(word in _LETTER_NAMES for word in around)
    return words[place] in _LETTER_NAMES
