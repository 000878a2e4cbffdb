"""The energy endpointer: cuts an endless stream into utterances at its pauses.

It decides once per frame, on past frames alone, so the way the audio arrives can't change the cuts.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recognizer.audio.levels import frame_levels
from recognizer.common.errors import UsageError

DEFAULT_PAUSE = 1.0
LONGEST_UTTERANCE = 30.0
FRAME_SECONDS = 0.02
_GRID = 6  # utterances begin on multiples of 120 ms, where the frames of every usual front end begin too
_LEAD_FRAMES = 50  # kept from before the first loud frame
_FLOOR_FRAMES = 125
_CUT_FRAMES = 250  # an overlong utterance is cut at the quietest place among its last frames
_QUIET_FRAMES = 5
_ONSET_DB, _SUSTAIN_DB = 8.0, 6.0  # above the noise floor
_RANGE_DB = 35.0  # anything further below the utterance's peak is background
# Below full scale. In a stream that never comes within _HEADROOM_DB of that, they count from its own peak.
_DIGITAL_SILENCE_DB, _FAINTEST_DB, _HEADROOM_DB = -130.0, -100.0, 40.0
_NOTHING_DB = -290.0


class Excerpt(NamedTuple):
    start: int  # samples from the beginning of the stream
    samples: np.ndarray


class Segmenter:
    """A subclass may end utterances by other evidence, through `_begin` and `_is_over`."""

    def __init__(self, rate: int, pause: float = DEFAULT_PAUSE) -> None:
        if not isinstance(pause, int | float) or not 0.1 <= pause <= 10:
            raise UsageError(f"The pause must be from 0.1 to 10 seconds, not {pause!r}.")
        self._step, self._pause_frames = round(rate * FRAME_SECONDS), round(pause / FRAME_SECONDS)
        self._samples = np.zeros(0, np.float32)  # the open utterance, or else the lead of the next; and all after it
        self._levels: list[float] = []  # of its frames so far
        self._first = 0  # the number of its first frame in the stream
        self._previous_level = self._loudest = _NOTHING_DB
        self._recent: deque[float] = deque([np.inf], _FLOOR_FRAMES)
        self._is_open, self._peak = False, -np.inf
        self._since_sound = self._since_loud = 0  # frames since one above the floor, and one near the peak too

    def feed(self, samples: np.ndarray) -> Iterator[Excerpt]:
        """Yields the utterances that end within these samples."""
        self._samples = np.concatenate([self._samples, samples])
        for level in frame_levels(self._samples[len(self._levels) * self._step :], self._step, least=1e-30).tolist():
            if excerpt := self._observe(level):
                yield excerpt

    def finish(self) -> Excerpt | None:
        """Ends the open utterance, if there is one."""
        was_open, self._is_open = self._is_open, False
        return Excerpt(self._first * self._step, self._samples) if was_open else None

    @property
    def open_span(self) -> tuple[int, int] | None:
        """The first and the end sample of the utterance under way."""
        return (self._first * self._step, (self._first + len(self._levels)) * self._step) if self._is_open else None

    def _begin(self) -> None:
        """Is called when an utterance opens, with its lead in `_samples`."""
        self._since_sound = self._since_loud = 0

    def _is_over(self) -> bool:
        return self._since_loud >= self._pause_frames

    def _closing_frame(self) -> int:
        """Says where an utterance that is over ends."""
        return len(self._levels)

    def _kept_frames(self) -> int:
        """Says how much of a closing pause also leads the next utterance."""
        return min(self._pause_frames // 2, _LEAD_FRAMES // 4)

    def _observe(self, level: float) -> Excerpt | None:
        held, floor = self._measure(level)
        self._levels.append(held)
        if not self._is_open:
            if len(self._levels) >= _LEAD_FRAMES + _GRID:
                self._drop((self._first + _GRID) // _GRID * _GRID - self._first)
            # Looking back catches a stream that begins in the middle of a word, before any floor is known.
            if (peak := max(self._levels[-_LEAD_FRAMES // 2 :])) > floor + _ONSET_DB:
                self._is_open, self._peak = True, peak
                self._begin()
            return None
        self._peak = max(self._peak, held)
        self._since_sound = 0 if held > floor + _SUSTAIN_DB else self._since_sound + 1
        self._since_loud = 0 if self._since_sound == 0 and held > self._peak - _RANGE_DB else self._since_loud + 1
        if self._is_over():
            excerpt, self._is_open = self._excerpt(self._closing_frame()), False
            self._drop(max(len(self._levels) - self._kept_frames(), 0))
            self._levels = [_NOTHING_DB] * len(self._levels)
            return excerpt
        if len(self._levels) * FRAME_SECONDS >= LONGEST_UTTERANCE:
            loudness = np.convolve(self._levels[-_CUT_FRAMES:], np.ones(_QUIET_FRAMES), "valid")
            cut = len(self._levels) - _CUT_FRAMES + int(loudness.argmin()) + _QUIET_FRAMES // 2
            excerpt = self._excerpt(cut)
            self._drop(cut)
            self._begin()
            return excerpt
        return None

    def _measure(self, level: float) -> tuple[float, float]:
        """Gives the level that has lasted two frames, since a click is too short to count, and the noise floor.

        The floor is the least recent level, so it falls at once and rises within a few seconds. Digital silence
        says nothing about the room, and a frame that borders on it is only part sound.
        """
        held, upper = sorted((level, self._previous_level))
        self._previous_level, self._loudest = level, max(self._loudest, held)
        full_scale = min(self._loudest + _HEADROOM_DB, 0.0)
        self._recent.append(upper if held > max(full_scale + _DIGITAL_SILENCE_DB, _NOTHING_DB) else np.inf)
        return held, max(min(self._recent), full_scale + _FAINTEST_DB)

    def _excerpt(self, frames: int) -> Excerpt:
        return Excerpt(self._first * self._step, self._samples[: frames * self._step])

    def _drop(self, frames: int) -> None:
        del self._levels[:frames]
        self._samples, self._first = self._samples[frames * self._step :], self._first + frames
