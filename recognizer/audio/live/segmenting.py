"""The live endpointer: cuts an endless stream into utterances at its pauses.

It decides once per frame, on past frames alone, so the way the audio arrives can't change the cuts.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recognizer.audio.endpointing import frame_levels
from recognizer.common.errors import UsageError

DEFAULT_PAUSE = 1.0
LONGEST_UTTERANCE = 30.0

_FRAME_SECONDS = 0.02
_GRID = 3  # utterances begin on multiples of 60 ms, where the frames of every usual front end begin too
_LEAD_FRAMES = 50  # kept from before the first loud frame
_FLOOR_FRAMES = 125
_CUT_FRAMES = 250  # an overlong utterance is cut at the quietest place among its last frames
_QUIET_FRAMES = 5
_ONSET_DB, _SUSTAIN_DB = 8.0, 6.0  # above the noise floor
_RANGE_DB = 35.0  # anything further below the utterance's peak is background
_DIGITAL_SILENCE_DB = -130.0
_FAINTEST_DB = -100.0


class Excerpt(NamedTuple):
    start: int  # samples from the beginning of the stream
    samples: np.ndarray


class Segmenter:
    def __init__(self, rate: int, pause: float = DEFAULT_PAUSE) -> None:
        if not isinstance(pause, int | float) or not 0.1 <= pause <= 10:
            raise UsageError(f"The pause must be from 0.1 to 10 seconds, not {pause!r}.")
        self._step = round(rate * _FRAME_SECONDS)
        self._pause_frames = round(pause / _FRAME_SECONDS)
        self._pending = np.zeros(0, np.float32)
        self._frames: list[np.ndarray] = []  # the open utterance, or else the lead of the next
        self._levels: list[float] = []
        self._first = 0  # the number of self._frames[0] in the stream
        self._previous_level = _DIGITAL_SILENCE_DB
        self._recent: deque[float] = deque([np.inf], _FLOOR_FRAMES)
        self._quiet_run: int | None = None  # frames since the last loud one; None between utterances
        self._peak = -np.inf

    def feed(self, samples: np.ndarray) -> Iterator[Excerpt]:
        """Yields the utterances that end within these samples."""
        samples = np.concatenate([self._pending, samples])
        levels = frame_levels(samples, self._step).tolist()
        self._pending = samples[len(levels) * self._step :].copy()
        for index, level in enumerate(levels):
            self._frames.append(samples[index * self._step : (index + 1) * self._step])
            if segment := self._observe(level):
                yield segment

    def finish(self) -> Excerpt | None:
        """Ends the open utterance, if there is one."""
        if self._quiet_run is None:
            return None
        self._quiet_run = None
        start, samples = self._take(len(self._frames))
        return Excerpt(start, np.concatenate([samples, self._pending]))

    @property
    def open_span(self) -> tuple[int, int] | None:
        """The first and the end sample of the utterance under way."""
        if self._quiet_run is None:
            return None
        return self._first * self._step, (self._first + len(self._frames)) * self._step

    def open_samples(self, start: int) -> np.ndarray:
        """Gives the utterance under way, from sample `start` of the stream on."""
        frame, inside = divmod(start - self._first * self._step, self._step)
        return np.concatenate(self._frames[frame:])[inside:]

    def _observe(self, level: float) -> Excerpt | None:
        # The floor is the least recent level, so it falls at once and rises within a few seconds.
        # Digital silence says nothing about the room, and a frame that borders on it is only part sound.
        sounding = min(level, self._previous_level) > _DIGITAL_SILENCE_DB
        self._recent.append(max(level, self._previous_level) if sounding else np.inf)
        held, self._previous_level = min(level, self._previous_level), level  # a click is too short to count
        self._levels.append(held)
        floor = max(min(self._recent), _FAINTEST_DB)
        if self._quiet_run is None:
            if len(self._frames) >= _LEAD_FRAMES + _GRID:
                self._drop((self._first + _GRID) // _GRID * _GRID - self._first)
            # Looking back catches a stream that begins in the middle of a word, before any floor is known.
            if (peak := max(self._levels[-_LEAD_FRAMES // 2 :])) > floor + _ONSET_DB:
                self._quiet_run, self._peak = 0, peak
            return None
        self._peak = max(self._peak, held)
        loud = held > max(floor + _SUSTAIN_DB, self._peak - _RANGE_DB)
        self._quiet_run = 0 if loud else self._quiet_run + 1
        if self._quiet_run >= self._pause_frames:
            self._quiet_run = None
            return self._take(len(self._frames), kept=min(self._pause_frames // 2, _LEAD_FRAMES // 4))
        if len(self._frames) * _FRAME_SECONDS >= LONGEST_UTTERANCE:
            loudness = np.convolve(self._levels[-_CUT_FRAMES:], np.ones(_QUIET_FRAMES), "valid")
            cut = len(self._frames) - _CUT_FRAMES + int(loudness.argmin()) + _QUIET_FRAMES // 2
            return self._take(cut)
        return None

    def _take(self, count: int, kept: int = 0) -> Excerpt:
        """Cuts off the first frames. The last `kept` frames of a closing pause also lead the next utterance."""
        segment = Excerpt(self._first * self._step, np.concatenate(self._frames[:count]))
        self._drop(count - kept)
        if self._quiet_run is None:
            self._levels = [_DIGITAL_SILENCE_DB] * len(self._levels)
        return segment

    def _drop(self, count: int) -> None:
        del self._frames[:count], self._levels[:count]
        self._first += count
