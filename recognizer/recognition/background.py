"""Telling the caller's words from those of a fainter talker, or of a prompt's echo.

A live network normalises by the past alone, so whoever speaks first sounds as loud to it as the caller will.
"""

import numpy as np

from recognizer.audio.endpointing import frame_levels
from recognizer.search.protocol import Hypothesis

# Voices fade within a string, and most at its end, so only words before the caller's are held to this share of the
# model's `background_db`.
_LEADING_SHARE = 0.66


def faint_frames(heard: Hypothesis, samples: np.ndarray, step: int, background_db: float) -> np.ndarray:
    """Marks the frames of the words that are far below the loudest, and all frames before the first that isn't."""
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
