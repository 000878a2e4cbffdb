"""Opening audio from a path, a file object or an array, as blocks of one float channel."""

import io
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import soundfile

from recognizer.audio.channels import ChannelMixer, as_float
from recognizer.audio.files import containers
from recognizer.audio.resampling import Resampler, checked_rate
from recognizer.common.errors import RecognizerError, UsageError, warn

AudioSource = str | os.PathLike[str] | IO[bytes] | bytes | np.ndarray | list

LARGEST_BYTES = 8 << 30
ENCODINGS = {
    "s16le": ("PCM_16", "LITTLE"),
    "s16be": ("PCM_16", "BIG"),
    "s24le": ("PCM_24", "LITTLE"),
    "s32le": ("PCM_32", "LITTLE"),
    "f32le": ("FLOAT", "LITTLE"),
    "s8": ("PCM_S8", "FILE"),
    "u8": ("PCM_U8", "FILE"),
    "ulaw": ("ULAW", "FILE"),
    "mulaw": ("ULAW", "FILE"),
    "alaw": ("ALAW", "FILE"),
    "gsm": ("GSM610", "FILE"),
}
_TELEPHONE = {
    ".ulaw": "ulaw",
    ".ul": "ulaw",
    ".alaw": "alaw",
    ".al": "alaw",
    ".gsm": "gsm",
    ".sln": "s16le",
    ".sln16": "s16le",
}
_RAW_SUFFIXES = {".raw", ".pcm"}
_OTHER_SUFFIXES = ".wav .wave .flac .mp3 .ogg .oga .opus .sph .aif .aiff .aifc .au .caf .w64 .m4a .mp4 .aac .webm .amr"
AUDIO_SUFFIXES = {*_OTHER_SUFFIXES.split(), *_TELEPHONE, *_RAW_SUFFIXES}
_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True)
class AudioOptions:
    """`rate` and `encoding` describe audio with no header; a header always wins."""

    rate: int | None = None
    encoding: str | None = None
    channel: int | None = None  # from 1; None mixes them all

    def __post_init__(self) -> None:
        if self.encoding is not None and self.encoding not in ENCODINGS:
            raise UsageError(f"The encoding must be one of {', '.join(ENCODINGS)}, not {self.encoding!r}.")
        if self.channel is not None and (not isinstance(self.channel, int) or self.channel < 1):
            raise UsageError(f"There is no channel {self.channel!r}: channels count from 1.")


class Audio(NamedTuple):
    name: str
    rate: int
    channels: int
    read: Callable[[int], np.ndarray]  # up to so many more samples, [n, channels]
    mixer: ChannelMixer

    def blocks(self, rate: int, seconds: float | None = None) -> Iterator[np.ndarray]:
        """Reads one channel at the given rate, a bounded amount at a time whatever the header claims."""
        resampler = Resampler(self.rate, rate)
        left = np.inf if seconds is None else round(seconds * self.rate)
        last = False
        while not last:
            wanted = int(min(_BLOCK_VALUES // self.channels, left))
            block = self.read(wanted)
            left -= len(block)
            last = len(block) < wanted or left <= 0
            yield resampler(self.mixer(as_float(block, self.name)), last)


@contextmanager
def open_audio(source: AudioSource, options: AudioOptions = AudioOptions(), offset: float = 0.0) -> Iterator[Audio]:
    """Opens a path, a file object or an array. A file is read from `offset` seconds on."""
    if isinstance(source, np.ndarray | list):
        yield _from_array(source, options)
        return
    with ExitStack() as stack:
        name, file = _seekable(source, stack)
        sound = stack.enter_context(_open_sound(file, name, options, stack))
        rate, mixer = (checked_rate(sound.samplerate, name), ChannelMixer(name, sound.channels, options.channel))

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
        yield Audio(name, rate, sound.channels, read, mixer)


def read_audio(
    source: AudioSource,
    rate: int,
    longest_seconds: float,
    options: AudioOptions = AudioOptions(),
    offset: float = 0.0,
    duration: float | None = None,
) -> np.ndarray:
    """Reads all of a recording, or a stretch of it, as one channel at the given rate."""
    with open_audio(source, options, offset) as audio:
        samples = np.concatenate(list(audio.blocks(rate, min(duration or np.inf, longest_seconds + 1))))
    if len(samples) > longest_seconds * rate:
        raise RecognizerError(f"{audio.name}: longer than the limit of {longest_seconds:g} s. Cut it into utterances.")
    return samples


def audio_files(folder: Path) -> list[Path]:
    """Gives every audio file below a folder, in order, hidden ones aside."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "__MACOSX"]
        linked = [Path(parent, name) for name in folders if Path(parent) == folder and Path(parent, name).is_symlink()]
        names += [f"{link.name}/{name}" for link in linked for name in sorted(path.name for path in link.iterdir())]
        paths = (Path(parent, name) for name in names)
        found += [path for path in paths if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")]
    return sorted(found)


def _from_array(source: np.ndarray | list, options: AudioOptions) -> Audio:
    name = "samples"
    if options.rate is None:
        raise UsageError("Samples need their rate: pass rate=16000, or whatever it is.")
    try:
        samples = np.asarray(source)
    except ValueError as error:
        raise RecognizerError(f"{name}: the rows differ in length. Give [time] or [time, channels].") from error
    if samples.ndim not in (1, 2):
        as_float(samples, name)
    if samples.ndim == 1:
        samples = samples[:, None]
    elif 0 < samples.shape[0] < samples.shape[1]:  # channels first, as torchaudio and librosa have it
        samples = samples.T
    position = 0

    def read(count: int) -> np.ndarray:
        nonlocal position
        position += count
        return samples[position - count : position]

    mixer = ChannelMixer(name, samples.shape[1], options.channel)
    return Audio(name, checked_rate(options.rate, name), samples.shape[1], read, mixer)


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


def _open_sound(file: IO[bytes], name: str, options: AudioOptions, stack: ExitStack) -> soundfile.SoundFile:
    size = file.seek(0, io.SEEK_END)
    if size == 0:
        raise RecognizerError(f"{name}: the file is empty. Record or copy it again.")
    if size > LARGEST_BYTES:
        raise RecognizerError(f"{name}: larger than the limit of {LARGEST_BYTES >> 30} GB. Split it.")
    file.seek(0)
    head = file.read(containers.SNIFF_BYTES)
    suffix = Path(name).suffix.lower()
    described = (
        suffix in _TELEPHONE or suffix in _RAW_SUFFIXES or options.encoding or (options.rate and suffix != ".mp3")
    )
    if described and not containers.has_header(head):
        return _open_headerless(file, name, suffix, options)
    if foreign := containers.foreign_format(head):
        from recognizer.audio.files.ffmpeg import decoded

        return _open_sound(
            stack.enter_context(decoded(file, name, foreign, LARGEST_BYTES)), name, AudioOptions(), stack
        )
    missing = containers.missing_share(file, head, size)
    try:
        sound = soundfile.SoundFile(_Unnamed(containers.with_true_length(file, head, size)))
    except soundfile.LibsndfileError as error:
        if containers.has_header(head):
            cause = error.error_string.rstrip(".")
            raise RecognizerError(
                f"{name}: the header is cut off or damaged ({cause}). Export it again as WAV."
            ) from error
        raise RecognizerError(
            f"{name}: not audio in any known format. If it has no header, give --rate and --encoding."
        ) from error
    if sound.frames == 0 or (missing and sound.frames < sound.samplerate // 4):
        sound.close()
        raise RecognizerError(
            f"{name}: the file is {'cut off' if missing else 'empty'} after its header. Record or copy it again."
        )
    if missing:
        warn(f"{name}: the file may be cut off: {missing:.0%} of the audio in its header is missing. Copy it again.")
    return sound


def _open_headerless(file: IO[bytes], name: str, suffix: str, options: AudioOptions) -> soundfile.SoundFile:
    encoding = options.encoding or _TELEPHONE.get(suffix, "s16le")
    telephone = suffix in _TELEPHONE or ENCODINGS[encoding][0] in ("ULAW", "ALAW", "GSM610")
    rate = options.rate or (16000 if suffix == ".sln16" else 8000 if telephone else None)
    if rate is None:
        raise RecognizerError(f"{name}: the file has no header. Give --rate and --encoding, such as 16000 and s16le.")
    subtype, endian = ENCODINGS[encoding]
    return soundfile.SoundFile(_Unnamed(file), "r", checked_rate(rate, name), 1, subtype, endian, "RAW")


class _Unnamed:
    """A rewound file without its name, so that libsndfile goes by the content and not the extension."""

    def __init__(self, file: Any) -> None:
        file.seek(0)
        self.seek, self.tell = file.seek, file.tell
        if hasattr(file, "readinto"):
            self.readinto = file.readinto
        self.read = file.read
