"""Recognition of audio as it arrives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recognizer.audio.channels import ChannelMixer, as_float
from recognizer.audio.live.segmenting import Excerpt, Segmenter
from recognizer.audio.resampling import Resampler, checked_rate
from recognizer.common.errors import UsageError
from recognizer.language.digits import digit_string
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.result import Result
from recognizer.search.lattice import best_strings
from recognizer.search.token_passing import TokenPassing

_UPDATE_SECONDS = 0.1
_CONTEXT_SECONDS = 1.5  # scored again before the new frames, for the normalisation and the network to settle
_UNSETTLED_SECONDS = 0.12  # the latest frames wait for some of what follows them


@dataclass(frozen=True)
class Event:
    """A partial event's text may still change. A final one closes the utterance and has its whole result."""

    final: bool
    text: str
    digits: str | None
    result: Result | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"final": self.final} | (
            self.result.to_dict() if self.result else {"text": self.text, "digits": self.digits}
        )


class Stream:
    """One source of audio. Unlike its Recognizer, it belongs to one thread at a time."""

    def __init__(self, pipeline: Pipeline, rate: int, pause: float, partials: bool) -> None:
        self._pipeline, self._rate = pipeline, pipeline.model.front_end.rate
        self._resampler: Resampler | None = Resampler(checked_rate(rate, "stream"), self._rate)
        self._segmenter = Segmenter(self._rate, pause)
        self._mixer: ChannelMixer | None = None
        self._partials: TokenPassing | None = None
        if partials and not pipeline.model.emission.is_templates:
            self._partials = TokenPassing(pipeline.model.hmms, pipeline.model.decoding, pipeline.task.space)
            self._partials.warm_up()
        self._tracker: _Tracker | None = None
        self._odd_byte = b""

    def feed(self, samples: np.ndarray | bytes) -> list[Event]:
        """Takes float or integer samples, or bytes of 16-bit little-endian ones, in chunks of any size."""
        if self._resampler is None:
            raise UsageError("This stream is finished. Open a new one with Recognizer.stream.")
        if isinstance(samples, bytes | bytearray | memoryview):
            data = self._odd_byte + bytes(samples)
            samples, self._odd_byte = np.frombuffer(data, "<i2", len(data) // 2), data[len(data) // 2 * 2 :]
        floats = as_float(np.asarray(samples), "stream")
        block = floats if floats.ndim == 2 else floats[:, None]
        self._mixer = self._mixer or ChannelMixer("stream", block.shape[1], None)
        mono = self._mixer(block)
        return self._finals(list(self._segmenter.feed(self._resampler(mono)))) + self._partial()

    def finish(self) -> list[Event]:
        """Ends the stream, and with it any utterance under way."""
        if self._resampler is None:
            return []
        segments = list(self._segmenter.feed(self._resampler(np.zeros(0, np.float32), last=True)))
        self._resampler = None
        return self._finals(segments + ([last] if (last := self._segmenter.finish()) else []))

    def _finals(self, segments: list[Excerpt]) -> list[Event]:
        """Recognizes finished utterances.

        A sound with no words in it gives no event, unless a partial result has to be taken back.
        """
        events = []
        for segment in segments:
            result = self._pipeline.recognize(segment.samples, segment.start / self._rate)
            if result.words or result.rejected or (self._tracker and self._tracker.words):
                events.append(Event(True, result.text, result.digits, result))
            self._tracker = None
        return events

    def _partial(self) -> list[Event]:
        span = self._segmenter.open_span
        if not self._partials or span is None:
            return []
        self._tracker = self._tracker or _Tracker(self._pipeline, self._partials, span[0])
        before = self._tracker.words
        self._tracker.catch_up(self._segmenter, span[1])
        words = self._tracker.words
        return [Event(False, " ".join(words), digit_string(words))] if words != before else []


class _Tracker:
    """Follows an open utterance by token passing, at a cost that doesn't grow with its length."""

    def __init__(self, pipeline: Pipeline, search: TokenPassing, start: int) -> None:
        self._pipeline, self._start, self._spelling = pipeline, start, search.spelling
        self._search = search.start()
        self.words: tuple[str, ...] = ()

    def catch_up(self, segmenter: Segmenter, end: int) -> None:
        front_end, done = self._pipeline.model.front_end, self._search.frames
        step, seconds = front_end.analysis.frame_step, front_end.frame_seconds
        settled = (end - self._start) // step - round(_UNSETTLED_SECONDS / seconds)
        if settled - done < round(_UPDATE_SECONDS / seconds):
            return
        first = max(done - round(_CONTEXT_SECONDS / seconds), 0)
        scores = self._pipeline.scores(segmenter.open_samples(self._start + first * step))
        self._search.feed(scores[done - first : settled - first])
        if leading := best_strings(self._search.lattice, self._search.leading_junctions(), self._spelling, 1, 1e-6):
            self.words = leading[0].words
