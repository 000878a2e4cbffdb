"""Chunks of live audio in any form, as one channel at a model's rate."""

import io
from typing import Any

import numpy as np
import soundfile

from recognizer.audio.channels import ChannelMixer, as_array, as_float, by_time_and_channel
from recognizer.audio.files.options import ENCODINGS, AudioOptions
from recognizer.audio.resampling import Resampler, checked_rate
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.text import counted

_NAME = "stream"
_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4}
_GSM = "gsm"


def sample_bytes(encoding: str | None) -> int:
    return _SAMPLE_BYTES.get(ENCODINGS[encoding or "s16le"][0], 1)


class ChunkReader:
    def __init__(self, options: AudioOptions, rate: int, interleaved: int = 1) -> None:
        """Encoded audio has so many `interleaved` channels."""
        if options.encoding == _GSM:
            raise UsageError("A stream can't be in gsm, whose frames depend on those before. Send s16le, ulaw or alaw.")
        self._options, self._rate = options, checked_rate(options.rate, _NAME)
        self._resampler = Resampler(self._rate, rate)
        self._mixer: ChannelMixer | None = None
        self._odd_bytes, self._interleaved = b"", interleaved

    def read(self, chunk: Any) -> np.ndarray:
        samples = self._as_array(chunk)
        if not samples.size:
            return np.zeros(0, np.float32)
        block = by_time_and_channel(
            samples, _NAME, self._mixer.count if self._mixer else self._interleaved if self._interleaved > 1 else None
        )
        self._mixer = self._mixer or ChannelMixer(_NAME, block.shape[1], self._options.channel, self._rate)
        if block.shape[1] != self._mixer.count:
            raise RecognizerError(
                f"{_NAME}: it had {counted(self._mixer.count, 'channel')}, and now {block.shape[1]}. Keep to one shape."
            )
        return self._resampler(self._mixer(as_float(block, _NAME)))

    def finish(self) -> np.ndarray:
        if self._mixer:
            self._mixer.check_talkers()
        return self._resampler(np.zeros(0, np.float32), last=True)

    def _as_array(self, chunk: Any) -> np.ndarray:
        """Takes a buffer of single bytes, such as sounddevice's raw streams give, as encoded audio."""
        is_companded = self._options.encoding in ("ulaw", "mulaw", "alaw")
        if isinstance(chunk, np.ndarray) and not (is_companded and chunk.dtype.kind in "iu" and chunk.itemsize == 1):
            return chunk
        try:
            view = memoryview(chunk)
        except TypeError:
            return as_array(chunk, _NAME)
        return np.asarray(view) if view.itemsize > 1 else self._decoded(view.tobytes())

    def _decoded(self, data: bytes) -> np.ndarray:
        subtype, endian = ENCODINGS[self._options.encoding or "s16le"]
        data = self._odd_bytes + data
        whole = len(data) - len(data) % (self._interleaved * sample_bytes(self._options.encoding))
        self._odd_bytes = data[whole:]
        if (subtype, endian) == ENCODINGS["s16le"] or not whole:
            return np.frombuffer(data, "<i2", whole // 2).reshape(-1, self._interleaved)
        return soundfile.read(
            io.BytesIO(data[:whole]),
            dtype="float32",
            samplerate=self._rate,
            channels=self._interleaved,
            format="RAW",
            subtype=subtype,
            endian=endian,
        )[0]
