"""The Recognizer: a model and what to listen for, applied to files, arrays and streams."""

from typing import Any

from recognizer.audio.files.reading import AudioOptions, AudioSource, open_audio
from recognizer.audio.live.segmenting import DEFAULT_PAUSE
from recognizer.model.model import DEFAULT_MODEL, Model, as_model
from recognizer.recognition.options import FilePath, Options
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.recordings import recognize_recording
from recognizer.recognition.result import Result
from recognizer.recognition.stream import Stream


class Recognizer:
    """A model and what to listen for. Its `options` are those of the commands. Threads may share one."""

    def __init__(self, model: Model | FilePath = DEFAULT_MODEL, **options: Any) -> None:
        self.model = as_model(model)
        self._pipeline = Pipeline(self.model, Options(**options))

    def recognize(
        self, audio: AudioSource, *, rate: int | None = None, encoding: str | None = None, channel: int | None = None
    ) -> Result:
        """Recognizes recognizes a path, a binary file object, or samples with their `rate`."""
        with open_audio(audio, AudioOptions(rate, encoding, channel)) as opened:
            return recognize_recording(self._pipeline, opened).result

    def stream(self, rate: int, *, pause: float = DEFAULT_PAUSE, partials: bool = True) -> Stream:
        """Opens a stream, for audio as it arrives. An utterance ends after `pause` seconds of quiet."""
        self._pipeline.warm_up()
        return Stream(self._pipeline, rate, pause, partials)


def recognize(
    audio: AudioSource,
    *,
    model: Model | FilePath = DEFAULT_MODEL,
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
