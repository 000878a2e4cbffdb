"""Labelled speech, and what a network should output for each moment of it."""

from typing import NamedTuple

import numpy as np

from recognizer.corpus.utterance import Utterance

SILENCE_COLUMN = 0
IGNORED = -1
KEPT_CLASSES = 6  # of a teacher's posteriors in each frame


class WordToken(NamedTuple):
    word: str
    start: int  # in ticks, which are the aligner's frames
    end: int
    borrowed: bool = False  # a homophone such as "too": it is "two" when cut out, and proves nothing in its sentence


class Recording(NamedTuple):
    utterance: Utterance
    samples: np.ndarray
    # [ticks, 2] The likeliest emission column, and the tick's number in the Targets. Either may be IGNORED.
    labels: np.ndarray
    tokens: list[WordToken]  # none where there is no transcript


class SparseTargets(NamedTuple):
    classes: np.ndarray  # [rows, K]
    shares: np.ndarray  # [rows, K]; they sum to one, or to zero where nothing is known

    @classmethod
    def of_labels(cls, labels: np.ndarray, ticks_per_row: int = 1) -> "SparseTargets":
        """Gives each tick's label an equal share of its row. A negative label is unknown."""
        rows = labels.reshape(-1, ticks_per_row)
        return cls(np.maximum(rows, 0).astype(np.int16), (rows >= 0) / np.float16(ticks_per_row))

    @classmethod
    def of_posteriors(cls, posteriors: np.ndarray) -> "SparseTargets":
        classes = np.argpartition(posteriors, -KEPT_CLASSES, axis=1)[:, -KEPT_CLASSES:]
        shares = np.take_along_axis(posteriors, classes, axis=1)
        return cls(classes.astype(np.int16), (shares / shares.sum(axis=1, keepdims=True)).astype(np.float16))


class Targets(NamedTuple):
    """For all the recordings end to end, from an alignment or from a teacher. Row 0 stands for added silence."""

    words: SparseTargets
    phones: SparseTargets
    ticks_per_row: int = 1
    hidden: np.ndarray | None = None  # [rows, D] a teacher's last hidden layer, for the network to imitate
