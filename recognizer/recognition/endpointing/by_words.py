"""Deciding where utterances end by what the recognizer hears, and not by energy alone."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recognizer.common.errors import UsageError
from recognizer.recognition.endpointing.by_energy import DEFAULT_PAUSE, FRAME_SECONDS, Excerpt, Segmenter
from recognizer.recognition.endpointing.tracking import Tracker
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.result import Piece

DEFAULT_PATIENCE = 4.0
_BLOCK_FRAMES = 8  # of 20 ms: the words are brought up to date this often, however the audio arrives
_AHEAD_SECONDS = 2.0  # of the audio that has come, scored at once
_WORDLESS_SECONDS = 10.0  # of sound with no words in it, after which it starts afresh
_OVERLAP_FRAMES = 25  # covers the frames that the search hadn't reached when it ended the utterance
_AS_LOUD_DB = 6.0  # below the words' usual peak. Such sound may be the caller, or may hide them, so it is no pause
_VOWEL_FRAMES = 3
_FAINT_DB = 24.0  # below their highest peak; a word that faint is someone else's


class Timing(NamedTuple):
    pause: float = DEFAULT_PAUSE
    patience: float = DEFAULT_PATIENCE  # the longest wait after a word, where more seems to be coming


class Endpointer(Segmenter):
    """Energy opens an utterance. It ends `pause` seconds after its last word, even if some noise goes on."""

    def __init__(self, pipeline: Pipeline, timing: Timing) -> None:
        self._pipeline, self._rate = pipeline, pipeline.model.front_end.rate
        super().__init__(self._rate, timing.pause)
        if not isinstance(timing.patience, int | float) or not 0 <= timing.patience <= 20:
            raise UsageError(f"The patience must be from 0 to 20 seconds, not {timing.patience!r}.")
        self._patient_frames = round(max(timing) / FRAME_SECONDS)
        self._ahead = round(_AHEAD_SECONDS * self._rate)
        self._tracker: Tracker | None = None
        self._ended: Tracker | None = None
        self._wants_more = False
        self._last_word_end = 0

    @property
    def words(self) -> tuple[str, ...]:
        """The words so far of the utterance under way."""
        words = self._tracker.leading.words if self._tracker and self._is_open else ()
        return tuple(self._pipeline.reporter.written(words))

    @property
    def is_hearing_words(self) -> bool:
        return self._is_open and (self._tracker is None or self._tracker.is_in_word or bool(self.words))

    @property
    def is_open(self) -> bool:
        return self._is_open

    @property
    def soonest_end(self) -> float:
        """The seconds of further audio before which no utterance can end."""
        if not self._is_open or self._tracker is None:
            return (self._pause_frames - self._since_loud * self._is_open) * FRAME_SECONDS
        tracker, since_words = self._tracker, 0
        if tracker.leading.spans:
            since_words = len(self._levels) - tracker.sample_of(tracker.leading.spans[-1].end) // self._step
        # More words may complete what is wanted, and then the usual pause follows them.
        wait = self._patient_frames if self._wants_more else self._pause_frames
        return min(wait - max(self._since_sound, since_words), self._pause_frames) * FRAME_SECONDS

    def pieces(self, samples: np.ndarray, last: bool = False) -> Iterator[Piece]:
        """Yields the utterances that end within these samples, each with its result."""
        for excerpt in self.feed(samples):
            yield self._piece(excerpt, self._ended)
        if last and (rest := self.finish()):
            yield self._piece(rest, self._tracker)

    def _piece(self, excerpt: Excerpt, tracker: Tracker | None) -> Piece:
        start, recognize = excerpt.start / self._rate, tracker.result if tracker else self._pipeline.recognize
        return Piece(start, start + len(excerpt.samples) / self._rate, recognize(excerpt.samples, start))

    def _begin(self) -> None:
        super()._begin()
        search, lead = self._pipeline.searches.live, self._samples[: len(self._levels) * self._step]
        self._tracker, self._wants_more = Tracker(self._pipeline, search, lead) if search else None, False
        self._last_word_end = 0

    def _excerpt(self, frames: int) -> Excerpt:
        self._ended = self._tracker
        return super()._excerpt(frames)

    def _closing_frame(self) -> int:
        """Leaves out what the search hasn't reached. A word may begin there, and would be heard in both utterances."""
        tracker = self._tracker_amid_sound
        return tracker.searched // self._step if tracker else super()._closing_frame()

    def _kept_frames(self) -> int:
        return _OVERLAP_FRAMES if self._tracker_amid_sound else super()._kept_frames()

    @property
    def _tracker_amid_sound(self) -> Tracker | None:
        """The tracker, if the utterance ends on its word while some sound goes on."""
        return self._tracker if self._since_sound < self._pause_frames else None

    def _is_over(self) -> bool:
        if (tracker := self._tracker) is None:
            return super()._is_over()
        if is_updated := len(self._levels) % _BLOCK_FRAMES == 0:
            before = tracker.leading.words
            tracker.advance(self._samples, len(self._levels) * self._step, self._ahead)
            if (words := tracker.leading.words) != before:
                self._wants_more = self._pipeline.task.wants_more(words)
        wait = self._patient_frames if self._wants_more else self._pause_frames
        if self._since_sound >= wait:
            return True
        return is_updated and not tracker.is_in_word and self._words_have_ended(tracker, wait)

    def _words_have_ended(self, tracker: Tracker, wait: int) -> bool:
        if not tracker.leading.spans:
            return len(self._levels) * FRAME_SECONDS > _WORDLESS_SECONDS
        spans = [[tracker.sample_of(frame) // self._step for frame in span[1:3]] for span in tracker.leading.spans]
        peaks = [max(self._levels[start : end + 1], default=-np.inf) for start, end in spans]
        callers_words = [
            (end, peak) for (_, end), peak in zip(spans, peaks, strict=True) if peak >= max(peaks) - _FAINT_DB
        ]
        # A word that the search takes back for a moment is still no pause, or the next one would be cut in two.
        self._last_word_end = max(self._last_word_end, callers_words[-1][0])
        after = self._levels[self._last_word_end : tracker.searched // self._step]
        as_loud = sorted(peak for _, peak in callers_words)[len(callers_words) // 2] - _AS_LOUD_DB
        return len(after) >= self._patient_frames or _quiet_frames([level >= as_loud for level in after]) >= wait


def _quiet_frames(are_loud: list[bool]) -> int:
    """Counts the quiet frames since the last loud sound that lasted as long as a vowel."""
    count = 0
    for is_loud, run in itertools.groupby(are_loud):
        length = len(list(run))
        if not is_loud:
            count += length
        elif length >= _VOWEL_FRAMES:
            count = 0
    return count
