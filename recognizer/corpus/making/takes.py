"""Capturing one spoken take, or the sound of the room, from a source of live samples."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from recognizer.audio.levels import frame_levels, speech_span
from recognizer.audio.quality import is_clipped, peak_db
from recognizer.recognition.endpointing.by_energy import Segmenter

RATE = 16000
SILENT, CLIPPED, CUT_OFF, TOO_LONG = (
    "Nothing was heard. Speak up, or move closer.",
    "That was clipped. Move back a little, or turn the input volume down.",
    "The start was cut off. Wait for the prompt.",
    "That ran on, and was cut off. Say just the word, then pause.",
)

_WAIT_SECONDS = 6.0
_LONGEST_SECONDS = 5.0
_PAUSE_SECONDS = 0.6
_MARGIN_SECONDS = 0.3
_LEAST_LEAD_SECONDS = 0.03
_SHORTEST_SECONDS = 0.08
_FAINTEST_DB = -55.0
_ROOM_SECONDS = 3.0
_STEADY_DB = 20.0


class Capture(NamedTuple):
    samples: np.ndarray
    fault: str | None = None


def capture_take(read: Callable[[], np.ndarray]) -> Capture:
    """Captures one word.

    `read` gives the next samples at RATE. Knocks and breaths are passed over while the word is awaited.
    """
    segmenter, sample_count = Segmenter(RATE, _PAUSE_SECONDS), 0
    while sample_count < _WAIT_SECONDS * RATE or segmenter.open_span:
        block = read()
        sample_count += len(block)
        for offset, samples in segmenter.feed(block):
            start, end = speech_span(samples, RATE)
            if end - start < _SHORTEST_SECONDS * RATE or peak_db(samples - samples.mean()) < _FAINTEST_DB:
                continue
            if offset + start < _LEAST_LEAD_SECONDS * RATE:
                return Capture(samples, CUT_OFF)
            margin = round(_MARGIN_SECONDS * RATE)
            return Capture(
                samples[max(start - margin, 0) : end + margin], CLIPPED if is_clipped(samples[start:end]) else None
            )
        if (span := segmenter.open_span) and span[1] - span[0] > (1 + _LONGEST_SECONDS) * RATE:
            return Capture(block, TOO_LONG)
    return Capture(np.zeros(0, np.float32), SILENT)


def capture_room(read: Callable[[], np.ndarray]) -> Capture:
    """Captures the room's sound. A word in it would be learned as silence, so the level must stay even."""
    blocks = [read()]
    while sum(map(len, blocks)) < _ROOM_SECONDS * RATE:
        blocks.append(read())
    samples = np.concatenate(blocks)
    low, high = np.quantile(frame_levels(samples, RATE // 50), [0.25, 0.97])
    uneven = high - low > _STEADY_DB and peak_db(samples) > _FAINTEST_DB
    return Capture(samples, "The room wasn't quiet." if uneven else None)
