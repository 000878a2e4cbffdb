"""What the networks should say in each frame of the training speech: first by the alignments, then by the teacher."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from recognizer.language.digits import DIGIT_OF
from recognizer.training.english.data.aligning import IN_PAUSE, Alignments
from recognizer.training.english.data.speech import TICKS_PER_FRAME, Speech
from recognizer.training.english.inventory import FIRST_COLUMNS, OTHER_COLUMN
from recognizer.training.neural.labelling import IGNORED, SILENCE_COLUMN
from recognizer.training.recipe import Recipe
from recognizer.training.vocabulary import borrowed_words

KEPT = 6  # classes in each frame


class SparseTargets(NamedTuple):
    classes: np.ndarray  # [frames, K]
    shares: np.ndarray  # [frames, K]; they sum to one, or to zero where nothing is known

    @classmethod
    def of_ticks(cls, labels: np.ndarray) -> "SparseTargets":
        """Gives each tick's label an equal share of its frame. A negative label is unknown."""
        rows = labels.reshape(-1, TICKS_PER_FRAME)
        return cls(np.maximum(rows, 0).astype(np.int16), (rows >= 0) / np.float16(TICKS_PER_FRAME))

    @classmethod
    def of_posteriors(cls, posteriors: np.ndarray) -> "SparseTargets":
        classes = np.argpartition(posteriors, -KEPT, axis=1)[:, -KEPT:]
        shares = np.take_along_axis(posteriors, classes, axis=1)
        return cls(classes.astype(np.int16), (shares / shares.sum(axis=1, keepdims=True)).astype(np.float16))

    def dense(self, frames: slice, count: int) -> np.ndarray:
        classes, shares = self.classes[frames], self.shares[frames]
        table = np.zeros((len(classes), count), np.float32)
        np.add.at(table, (np.arange(len(classes))[:, None], classes), shares.astype(np.float32))
        return table


class Targets(NamedTuple):
    columns: np.ndarray  # [ticks] the likeliest whole-word column, or IGNORED for a recording with no labels
    words: SparseTargets
    phones: SparseTargets
    hidden: np.ndarray | None = None  # [frames, D] the teacher's last layer, reduced


def aligned_words(speech: Speech, alignments: Alignments) -> dict[int, list[tuple[str, int, int]]]:
    """Gives each aligned recording's words, with their first and end ticks."""
    spans: dict[int, list[tuple[str, int, int]]] = defaultdict(list)
    for number, start, end in alignments.tokens.tolist():
        spans[number].append((speech.utterances[number].words[len(spans[number])], start, end))
    return spans


def digit_sounded(word: str) -> str | None:
    """Gives the digit that a word is, or sounds just like."""
    return word if word in DIGIT_OF else _HOMOPHONES.get(word)


_HOMOPHONES = borrowed_words(Recipe(), DIGIT_OF)


def aligned_targets(speech: Speech, alignments: Alignments) -> Targets:
    contexts = alignments.contexts
    unspoken = np.where(contexts == IN_PAUSE, SILENCE_COLUMN, IGNORED).astype(np.int16)
    unspoken[:TICKS_PER_FRAME] = SILENCE_COLUMN
    phones = np.where(contexts >= 0, alignments.phone_states.ravel()[contexts], unspoken)
    columns = np.where(contexts >= 0, OTHER_COLUMN, unspoken)
    for number, spans in aligned_words(speech, alignments).items():
        own, places = columns[speech.ticks(number)], alignments.places[speech.ticks(number)]
        for word, start, end in spans:
            if digit := digit_sounded(word):
                own[start:end] = FIRST_COLUMNS[digit] + places[start:end]
    return Targets(columns, SparseTargets.of_ticks(columns), SparseTargets.of_ticks(phones))
