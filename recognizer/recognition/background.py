"""A second look at what surrounds the words that were heard: fainter talkers, and short asides."""

import itertools

import numpy as np

from recognizer.audio.endpointing import frame_levels
from recognizer.search.protocol import Hypothesis

# Voices fade within a string, and most at its end, so only words before the caller's are held to this share of the
# model's `background_db`.
_LEADING_SHARE = 0.66
_DIGIT_SECONDS, _PHRASE_SECONDS = 0.45, 0.7


def faint_frames(heard: Hypothesis, samples: np.ndarray, step: int, background_db: float) -> np.ndarray:
    """Marks the frames of the words that are far below the loudest, and all frames before the first that isn't.

    A live network normalises by the past alone, so whoever speaks first sounds as loud to it as the caller will.
    """
    levels = frame_levels(samples, step, emphasis=0.0)
    faint = np.zeros(len(levels), bool)
    peaks = np.array([levels[span.start : span.end].max(initial=-np.inf) for span in heard.spans])
    below = peaks.max() - peaks
    first_loud = int(np.argmax(below < _LEADING_SHARE * background_db))
    if first_loud:
        faint[: heard.spans[first_loud - 1].end] = True
    for span, decibels in zip(heard.spans, below, strict=True):
        faint[span.start : span.end] |= decibels > background_db
    return faint


def aside_shares(heard: Hypothesis, is_speech: np.ndarray, frame_seconds: float) -> np.ndarray:
    """Gives each frame of speech outside the words a share: 1 in a stretch as short as a digit, and 0 in a phrase.

    The filler must be cheap enough to turn away a lone word that is no digit. Beside a number, a sound of that length
    is more often an unclear digit.
    """
    shares = np.zeros(len(is_speech), np.float32)
    edges = [0, *itertools.chain.from_iterable((span.start, span.end) for span in heard.spans), len(is_speech)]
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if (seconds := np.count_nonzero(is_speech[start:end]) * frame_seconds) > 2 * frame_seconds:
            shares[start:end] = np.interp(seconds, (_DIGIT_SECONDS, _PHRASE_SECONDS), (1, 0))
    return shares
