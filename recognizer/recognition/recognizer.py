"""The Recognizer: a model and what to listen for, applied to files, arrays and streams."""

from typing import Any

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import AudioSource, open_audio
from recognizer.model.model import Model
from recognizer.recognition.endpointing.by_energy import DEFAULT_PAUSE
from recognizer.recognition.endpointing.by_words import DEFAULT_PATIENCE, Timing
from recognizer.recognition.options import FilePath, Options
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.recordings import recognize_recording
from recognizer.recognition.result import Result
from recognizer.recognition.stream import Stream


class Recognizer:
    """A model and what to listen for. Its `options` are those of the commands. Threads may share one."""

    def __init__(self, model: Model | FilePath | None = None, **options: Any) -> None:
        self._pipeline = Pipeline(model, Options(**options))
        self.model = self._pipeline.model

    def recognize(
        self, audio: AudioSource, *, rate: int | None = None, encoding: str | None = None, channel: int | None = None
    ) -> Result:
        """Recognizes a path, a binary file object, or samples with their `rate`."""
        with open_audio(audio, AudioOptions(rate, encoding, channel)) as opened:
            return recognize_recording(self._pipeline, opened).result

    def stream(
        self,
        rate: int,
        *,
        pause: float = DEFAULT_PAUSE,
        partials: bool = True,
        patience: float = DEFAULT_PATIENCE,
        encoding: str | None = None,
        channel: int | None = None,
    ) -> Stream:
        """Opens a stream, for audio as it arrives.

        An utterance ends `pause` seconds after its last word, or `patience` seconds if its constraint wants more.
        """
        self._pipeline.warm_up_for_streams()
        return Stream(self._pipeline, AudioOptions(rate, encoding, channel), Timing(pause, patience), partials)


def recognize(
    audio: AudioSource,
    *,
    model: Model | FilePath | None = None,
    rate: int | None = None,
    encoding: str | None = None,
    channel: int | None = None,
    **options: Any,
) -> Result:
    """Recognizes one recording in one call. `options` are those of `Recognizer`."""
    return Recognizer(model, **options).recognize(audio, rate=rate, encoding=encoding, channel=channel)


def pipeline_of(recognizer: Recognizer) -> Pipeline:
    """Gives the rest of the package what is no part of the public interface."""
    return recognizer._pipeline
