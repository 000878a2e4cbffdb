"""Opening audio from a path, a file object or an array, as blocks of one float channel."""

import io
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import soundfile

from recognizer.audio.channels import ChannelMixer, as_array, as_float, by_time_and_channel
from recognizer.audio.files.decoding import open_sound
from recognizer.audio.files.options import LARGEST_BYTES, AudioOptions
from recognizer.audio.resampling import Resampler, checked_rate
from recognizer.common.deadline import check_deadline
from recognizer.common.errors import RecognizerError, UsageError

AudioSource = str | os.PathLike[str] | IO[bytes] | bytes | np.ndarray | list

_BLOCK_VALUES = 1 << 21
_AS_THE_FILE_SAYS = AudioOptions()


class Audio(NamedTuple):
    name: str
    rate: int
    channels: int
    read: Callable[[int], np.ndarray]  # up to so many more samples, [n, channels]
    mixer: ChannelMixer
    seconds: float  # the whole file's, as far as that is known before it is read

    def blocks(self, rate: int, seconds: float | None = None) -> Iterator[np.ndarray]:
        """Reads one channel at the given rate, a bounded amount at a time whatever the header claims."""
        resampler = Resampler(self.rate, rate)
        left = np.inf if seconds is None else round(seconds * self.rate)
        last = False
        while not last:
            check_deadline()
            wanted = int(min(_BLOCK_VALUES // self.channels, left))
            block = self.read(wanted)
            left -= len(block)
            last = len(block) < wanted or left <= 0
            yield resampler(self.mixer(as_float(block, self.name)), last)
        self.mixer.check_talkers()


@contextmanager
def open_audio(source: AudioSource, options: AudioOptions = _AS_THE_FILE_SAYS, offset: float = 0.0) -> Iterator[Audio]:
    """Opens a path, a file object or an array. A file is read from `offset` seconds on."""
    if isinstance(source, np.ndarray | list):
        yield _from_array(source, options)
        return
    with ExitStack() as stack:
        name, file = _seekable(source, stack)
        sound = stack.enter_context(open_sound(file, name, options, stack))
        rate = checked_rate(sound.samplerate, name)
        mixer = ChannelMixer(name, sound.channels, options.channel, rate)

        def read(count: int, skipped: int = 0) -> np.ndarray:
            try:
                if skipped:
                    sound.seek(skipped) if sound.seekable() else sound.read(skipped, dtype="int16")
                return sound.read(count, dtype="float32", always_2d=True)
            except (soundfile.LibsndfileError, ValueError) as error:
                raise RecognizerError(f"{name}: the audio is cut off or damaged part way. Copy it again.") from error

        if offset * rate >= sound.frames:
            raise RecognizerError(f"{name}: ends before the offset of {offset:g} s. Check the times.")
        if offset:
            read(0, skipped=round(offset * rate))
        yield Audio(name, rate, sound.channels, read, mixer, sound.frames / rate)


def read_audio(
    source: AudioSource,
    rate: int,
    longest_seconds: float,
    options: AudioOptions = _AS_THE_FILE_SAYS,
    offset: float = 0.0,
    duration: float | None = None,
) -> np.ndarray:
    """Reads all of a recording, or a stretch of it, as one channel at the given rate."""
    with open_audio(source, options, offset) as audio:
        samples = np.concatenate(list(audio.blocks(rate, min(duration or np.inf, longest_seconds + 1))))
    if len(samples) > longest_seconds * rate:
        raise RecognizerError(f"{audio.name}: longer than the limit of {longest_seconds:g} s. Cut it into utterances.")
    return samples


def _from_array(source: np.ndarray | list, options: AudioOptions) -> Audio:
    name = "samples"
    if options.rate is None:
        raise UsageError("Samples need their rate: pass rate=16000, or whatever it is.")
    samples, rate = by_time_and_channel(as_array(source, name), name), checked_rate(options.rate, name)
    position = 0

    def read(count: int) -> np.ndarray:
        nonlocal position
        position += count
        return samples[position - count : position]

    mixer = ChannelMixer(name, samples.shape[1], options.channel, rate)
    return Audio(name, rate, samples.shape[1], read, mixer, len(samples) / rate)


def _seekable(source: Any, stack: ExitStack) -> tuple[str, IO[bytes]]:
    """Gives a source's name, and a file that can seek.

    A pipe goes to a temporary file first, which keeps memory constant and every format readable.
    """
    if isinstance(source, bytes | bytearray | memoryview):
        return "bytes", io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        try:
            source = stack.enter_context(Path(name).open("rb"))  # noqa: SIM115
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RecognizerError(f"{name}: can't be read ({cause}). Check the path.") from error
    elif not hasattr(source, "read") or isinstance(source, io.TextIOBase) or getattr(source, "closed", False):
        raise UsageError(f"Audio must be a path, an open binary file or an array, not {type(source).__name__}.")
    else:
        name = source.name if isinstance(getattr(source, "name", None), str) else "file object"
    if hasattr(source, "seekable") and source.seekable() and source.tell() == 0:
        return name, source
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while copy.tell() <= LARGEST_BYTES and (data := source.read(1 << 20)):
        copy.write(data)
    copy.flush()
    return name, copy
