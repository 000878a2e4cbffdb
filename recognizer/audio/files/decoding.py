"""Opening a file's sound by its content: with libsndfile where that will hear all of it, and otherwise with ffmpeg."""

import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile
import soxr

from recognizer.audio.files import containers
from recognizer.audio.files.ffmpeg import decoded, has_ffmpeg
from recognizer.audio.files.finding import AUDIO_SUFFIXES
from recognizer.audio.files.options import ENCODINGS, RAW_SUFFIXES, TELEPHONE_SUFFIXES, AudioOptions
from recognizer.audio.files.parts import find_parts
from recognizer.audio.files.sample_lists import is_sample_list, read_sample_list
from recognizer.audio.resampling import checked_rate
from recognizer.common.errors import RecognizerError, warn
from recognizer.common.text import LARGEST_TEXT_BYTES

_BLOCK_FRAMES = 1 << 16


def open_sound(file: IO[bytes], name: str, options: AudioOptions, stack: ExitStack) -> soundfile.SoundFile:
    size = file.seek(0, io.SEEK_END)
    if size == 0:
        raise RecognizerError(f"{name}: the file is empty. Record or copy it again.")
    _check_size(size, name, options)
    file.seek(0)
    head, suffix = file.read(containers.SNIFF_BYTES), Path(name).suffix.lower()
    if not containers.has_header(head):
        if size <= LARGEST_TEXT_BYTES and is_sample_list(head):
            file.seek(0)
            samples, rate = read_sample_list(file.read(), name, options.rate)
            return _rewritten([samples], checked_rate(rate, name), samples.shape[1], name, options, stack)
        if suffix == ".g722":
            return _through_ffmpeg(file, name, "G.722 audio", options, stack, ["-f", "g722"])
        is_raw = suffix in TELEPHONE_SUFFIXES or suffix in RAW_SUFFIXES
        if is_raw or options.encoding or (options.rate and suffix not in AUDIO_SUFFIXES - {".wav"}):
            return _open_headerless(file, name, suffix, options)
    parts, fault = find_parts(file, head)
    if parts:
        sound = _joined(
            [open_sound(io.BytesIO(part), name, options.for_a_copy, stack) for part in parts], name, options, stack
        )
    elif description := containers.foreign_format(head):
        sound = _through_ffmpeg(file, name, description, options, stack)
    else:
        missing = containers.missing_share(file, head, size)
        fault = fault or (f"{missing:.0%} of the audio in its header is missing" if missing else "")
        sound = _open_described(file, head, size, name, options, stack)
    if sound.frames == 0 or (fault and sound.frames < sound.samplerate // 4):
        raise RecognizerError(
            f"{name}: the file is {'cut off' if fault else 'empty'} after its header. Record or copy it again."
        )
    if fault:
        warn(f"{name}: the file may be cut off: {fault}. Copy it again.")
    return sound


def _check_size(size: int, name: str, options: AudioOptions) -> None:
    if size > (most := options.largest_bytes):
        limit = f"{most >> 30} GB" if most >> 30 else f"{most >> 20} MB"
        raise RecognizerError(f"{name}: as it is or once decoded, larger than the limit of {limit}. Split it.")


def _open_described(
    file: IO[bytes], head: bytes, size: int, name: str, options: AudioOptions, stack: ExitStack
) -> soundfile.SoundFile:
    """Opens a file with libsndfile, or with ffmpeg if that fails or can't tell how long it is."""
    try:
        sound = stack.enter_context(soundfile.SoundFile(_Unnamed(containers.with_true_length(file, head, size))))
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".")
    else:
        if 0 < sound.frames < 2**48 or (sound.frames == 0 and size < containers.SNIFF_BYTES):
            return sound
        cause = "it gives no length"
    if has_ffmpeg() and (copy := stack.enter_context(decoded(file, name, options.largest_bytes))):
        return open_sound(copy, name, options.for_a_copy, stack)
    if not containers.has_header(head):
        raise RecognizerError(
            f"{name}: not audio in any known format. If it has no header, give --rate and --encoding."
        )
    other = "" if has_ffmpeg() else ", or else its encoding needs ffmpeg, which isn't on PATH"
    raise RecognizerError(f"{name}: the header is cut off or damaged ({cause}){other}. Export it again as WAV.")


def _through_ffmpeg(
    file: IO[bytes], name: str, description: str, options: AudioOptions, stack: ExitStack, flags: Sequence[str] = ()
) -> soundfile.SoundFile:
    if not has_ffmpeg():
        raise RecognizerError(
            f"{name}: {description} needs ffmpeg, which isn't on PATH. Install it, or convert to WAV."
        )
    if (copy := stack.enter_context(decoded(file, name, options.largest_bytes, flags))) is None:
        raise RecognizerError(
            f"{name}: this {description} is cut off, damaged or has no sound track. Export it again as WAV."
        )
    return open_sound(copy, name, options.for_a_copy, stack)


def _joined(
    sounds: list[soundfile.SoundFile], name: str, options: AudioOptions, stack: ExitStack
) -> soundfile.SoundFile:
    """Joins sounds at the highest rate and the most channels among them."""
    rate, channels = (
        max(checked_rate(sound.samplerate, name) for sound in sounds),
        max(sound.channels for sound in sounds),
    )

    def blocks() -> Iterator[np.ndarray]:
        for sound in sounds:
            resampler, last = soxr.ResampleStream(sound.samplerate, rate, sound.channels), False
            while not last:
                block = sound.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)
                last = len(block) < _BLOCK_FRAMES
                yield resampler.resample_chunk(block, last)[:, np.arange(channels) % sound.channels]

    return sounds[0] if len(sounds) == 1 else _rewritten(blocks(), rate, channels, name, options, stack)


def _rewritten(
    blocks: Iterable[np.ndarray], rate: int, channels: int, name: str, options: AudioOptions, stack: ExitStack
) -> soundfile.SoundFile:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    try:
        with soundfile.SoundFile(copy, "w", rate, channels, "FLOAT", format="W64") as sound:
            for block in blocks:
                sound.write(block)
                _check_size(copy.tell(), name, options)
    except soundfile.LibsndfileError as error:
        raise RecognizerError(f"{name}: the audio is cut off or damaged part way. Copy it again.") from error
    return stack.enter_context(soundfile.SoundFile(_Unnamed(copy)))


def _open_headerless(file: IO[bytes], name: str, suffix: str, options: AudioOptions) -> soundfile.SoundFile:
    encoding = options.encoding or TELEPHONE_SUFFIXES.get(suffix, "s16le")
    telephone = suffix in TELEPHONE_SUFFIXES or ENCODINGS[encoding][0] in ("ULAW", "ALAW", "GSM610")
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
