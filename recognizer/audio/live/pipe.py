"""Live audio from a pipe: raw samples, or a WAV stream such as arecord, sox and ffmpeg write."""

import io
import os
import queue
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from recognizer.audio.files.containers import find_wav_data, has_header
from recognizer.audio.files.options import AudioOptions
from recognizer.audio.live.chunks import ChunkReader
from recognizer.audio.resampling import checked_rate
from recognizer.common.errors import RecognizerError, UsageError

_NAME = "standard input"
_BLOCK_BYTES = 4096
_WAIT_SECONDS = 0.2
_MOST_QUEUED_BLOCKS = 64
_LONGEST_HEADER = 1 << 16
_WAV_ENCODINGS = {
    (1, 8): "u8",
    (1, 16): "s16le",
    (1, 24): "s24le",
    (1, 32): "s32le",
    (3, 32): "f32le",
    (6, 8): "alaw",
    (7, 8): "ulaw",
}
_EXTENSIBLE = 0xFFFE


class Pipe:
    """A thread reads it, so that waiting for audio can be interrupted on any system."""

    def __init__(self, descriptor: int, options: AudioOptions, has_given_up: Callable[[], bool]) -> None:
        """It waits for the first bytes, to see if they are a header, until the caller `has_given_up`."""
        self._queue: queue.Queue[bytes] = queue.Queue(_MOST_QUEUED_BLOCKS)
        threading.Thread(target=_pass_on, args=(descriptor, self._queue), daemon=True).start()
        self._data, self._has_ended, self._has_given_up = b"", False, has_given_up
        while len(self._data) < len(b"RIFF....WAVE") and self._wait_for_more():
            pass
        channels = 1
        if self._data.startswith(b"RIFF"):
            options, channels = self._read_header(options)
        elif has_header(self._data) and not options.encoding:
            raise RecognizerError(f"{_NAME}: has a header, but isn't WAV. Send raw samples, or use `recognize -`.")
        elif self._data and options.rate is None and options.encoding not in ("ulaw", "mulaw", "alaw"):
            raise UsageError(f"{_NAME}: raw audio needs its --rate, and its --encoding unless that is s16le.")
        self.rate = checked_rate(options.rate or 8000, _NAME)
        self._chunks = ChunkReader(replace(options, rate=self.rate), self.rate, channels)

    def _wait_for_more(self) -> bool:
        size = len(self._data)
        while len(self._data) == size and not self._has_ended and not self._has_given_up():
            self._take()
        return len(self._data) > size

    def _take(self) -> None:
        with suppress(queue.Empty):
            block = self._queue.get(timeout=_WAIT_SECONDS)
            self._data, self._has_ended = self._data + block, not block

    def _read_header(self, options: AudioOptions) -> tuple[AudioOptions, int]:
        while (found := find_wav_data(io.BytesIO(self._data), self._data)) is None:
            if len(self._data) > _LONGEST_HEADER or not self._wait_for_more():
                raise RecognizerError(f"{_NAME}: its WAV header is cut off or damaged. Send raw samples instead.")
        fields, self._data = self._data[self._data.find(b"fmt ") + 8 :].ljust(26), self._data[found.start :]
        kind, channels, rate, _, _, bits, _, _, _, inner_kind = struct.unpack("<HHIIHHHHIH", fields[:26])
        if (
            encoding := _WAV_ENCODINGS.get((inner_kind if kind == _EXTENSIBLE else kind, bits))
        ) is None or not channels:
            raise RecognizerError(
                f"{_NAME}: this WAV encoding can't be heard live. Send 16-bit PCM, or use `recognize -`."
            )
        return AudioOptions(rate, encoding, options.channel), channels

    def read(self) -> np.ndarray | None:
        """Gives what has arrived, or None at the end. It waits briefly, and may give no samples."""
        if not self._data and not self._has_ended:
            self._take()
        data, self._data = self._data, b""
        return None if self._has_ended and not data else self._chunks.read(data)


def _pass_on(descriptor: int, blocks: "queue.Queue[bytes]") -> None:
    with suppress(OSError):
        while data := os.read(descriptor, _BLOCK_BYTES):
            blocks.put(data)
    blocks.put(b"")
