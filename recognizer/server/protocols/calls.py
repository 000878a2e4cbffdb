"""One WebSocket's recognition, whatever its protocol: settings and audio in, results out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from recognizer.audio.live.chunks import sample_bytes
from recognizer.recognition.result import Result
from recognizer.recognition.stream import Event, Stream, is_in_utterance, soonest_end
from recognizer.server.requests import Request
from recognizer.server.service import Service


class Call:
    """The methods that decode run on the decoding threads, one at a time."""

    def __init__(self, service: Service) -> None:
        self._service, self.request = service, Request()
        self.usual_rate = service.settings.rate  # where the client names none
        self.partial: Event | None = None
        self.seconds = 0.0  # of all the audio that has been decoded
        self._stream: Stream | None = None
        self._start = 0.0  # of the open stream
        self._results: list[Result] = []
        self._held = bytearray()  # audio that the stream hasn't had yet

    @property
    def is_hearing_words(self) -> bool:
        return self._stream is not None and (self._stream.is_hearing_words or bool(self._held))

    @property
    def is_between_utterances(self) -> bool:
        return self._stream is None or not is_in_utterance(self._stream)

    @property
    def held_seconds(self) -> float:
        audio = self.request.audio
        return len(self._held) / sample_bytes(audio.encoding) / (audio.rate or self.usual_rate)

    def is_due(self, allowed_lag: float) -> bool:
        """Says whether what is held must be decoded now: there is enough of it, or an utterance may have ended."""
        return self._stream is None or self.held_seconds >= min(allowed_lag, soonest_end(self._stream))

    def configure(self, given: Mapping[str, Any]) -> None:
        """Ends any utterance under way, and takes settings. If they are wrong, the earlier ones stay."""
        self.finish()
        request = self.request.updated(given, self._service.engines.get)
        self._opened(request)  # which checks the rest of them
        self.request = request

    def hold(self, data: bytes) -> None:
        """Keeps audio for `decode`. Several messages cost far less together than one by one, for the same words."""
        self._held += data

    def decode(self) -> None:
        if self._stream is None:
            self._stream, self._start = self._opened(self.request), self.seconds
        self.seconds += self.held_seconds
        data, self._held = self._held, bytearray()
        self._take(self._stream.feed(data))

    def finish(self) -> None:
        if self._held:
            self.decode()
        if self._stream is not None:
            self._take(self._stream.finish())
        self._stream = self.partial = None

    def discard(self) -> None:
        """Forgets what has been heard, so that none of it reaches the next prompt."""
        self.seconds += self.held_seconds
        self._stream, self.partial, self._results, self._held = None, None, [], bytearray()

    def take_results(self) -> list[Result]:
        """Gives those of the utterances that have ended since it was last asked."""
        results, self._results = self._results, []
        return results

    def _opened(self, request: Request) -> Stream:
        (pause, patience), audio = self._service.settings.timing._replace(**request.timing), request.audio
        return self._service.engines.get(request.options).stream(
            audio.rate or self.usual_rate, pause=pause, patience=patience, encoding=audio.encoding
        )

    def _take(self, events: list[Event]) -> None:
        for event in events:
            self.partial = None if event.final else event
            if event.result:
                words = (replace(w, start=w.start + self._start, end=w.end + self._start) for w in event.result.words)
                self._results.append(replace(event.result, words=tuple(words)))


def dialplan_text(result: Result) -> str:
    """Gives all that a dialplan needs in one string. It is empty only where nothing was heard."""
    return f"nomatch {result.reason}" if result.reason else result.value or result.text
