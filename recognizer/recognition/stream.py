"""Recognition of audio as it arrives."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.live.chunks import ChunkReader
from recognizer.common.errors import UsageError
from recognizer.language.numbers import digit_string
from recognizer.recognition.endpointing.by_words import Endpointer, Timing
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.result import Piece, Result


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

    def __init__(self, pipeline: Pipeline, audio: AudioOptions, timing: Timing, partials: bool) -> None:
        self._chunks: ChunkReader | None = ChunkReader(audio, pipeline.model.front_end.rate)
        self._endpointer, self._partials = Endpointer(pipeline, timing), partials
        self._shown: tuple[str, ...] = ()

    @property
    def is_hearing_words(self) -> bool:
        """Whether an utterance is under way in which a word has been heard, or is being said."""
        return self._endpointer.is_hearing_words

    def feed(self, samples: Any) -> list[Event]:
        """Takes an array of samples, or bytes in the stream's encoding, in chunks of any size."""
        if self._chunks is None:
            raise UsageError("This stream is finished. Open a new one with Recognizer.stream.")
        events = self._finals(self._endpointer.pieces(self._chunks.read(samples)))
        if self._partials and (words := self._endpointer.words) != self._shown:
            self._shown = words
            events.append(Event(False, " ".join(words), digit_string(words)))
        return events

    def finish(self) -> list[Event]:
        """Ends the stream, and with it any utterance under way."""
        chunks, self._chunks = self._chunks, None
        return [] if chunks is None else self._finals(self._endpointer.pieces(chunks.finish(), last=True))

    def _finals(self, pieces: Iterable[Piece]) -> list[Event]:
        """Makes final events. A sound with no words in it gives none, unless a partial one has to be taken back."""
        events = []
        for piece in pieces:
            if piece.result.words or piece.result.rejected or self._shown:
                events.append(Event(True, piece.result.text, piece.result.digits, piece.result))
            self._shown = ()
        return events


def is_in_utterance(stream: Stream) -> bool:
    """Says whether some sound has begun an utterance, with or without words so far. No part of the public interface."""
    return stream._endpointer.is_open


def soonest_end(stream: Stream) -> float:
    """Gives the seconds of audio that may be held back with no delay to a final result. It isn't public either."""
    return stream._endpointer.soonest_end
