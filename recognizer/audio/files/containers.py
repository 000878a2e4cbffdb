"""Telling a file's format by its first bytes, and mending the length in a WAV header."""

import io
import re
from typing import IO, NamedTuple

SNIFF_BYTES = 1024

_LIBSNDFILE_MARKS = (
    b"RIFF",
    b"RIFX",
    b"RF64",
    b"riff",
    b"FORM",
    b"fLaC",
    b"OggS",
    b"NIST_1A",
    b"ID3",
    b".snd",
    b"caff",
)
_UNKNOWN_LENGTH = 0x7FFF0000  # programs that write to a pipe put this or more
_MOST_CHUNKS = 100


class Foreign(NamedTuple):
    """A format that only ffmpeg decodes."""

    description: str
    demuxer: str


def foreign_format(head: bytes) -> Foreign | None:
    if head[4:8] == b"ftyp":
        return Foreign("AAC or other MP4 audio", "mov")
    if head.startswith(b"\x1aE\xdf\xa3"):
        return Foreign("WebM audio", "matroska")
    if head.startswith(b"#!AMR"):
        return Foreign("AMR audio", "amr")
    if head.startswith(b"NIST_1A") and b"shorten" in head:
        return Foreign("shorten-compressed SPHERE", "nistsphere")
    if head[:2] in (b"\xff\xf1", b"\xff\xf9"):
        return Foreign("AAC audio", "aac")
    return None


def has_header(head: bytes) -> bool:
    """Says whether a file begins with a known header.

    MPEG frame marks don't count: raw samples often look like them.
    """
    return head.startswith(_LIBSNDFILE_MARKS) or (foreign_format(head) is not None and head[0] != 0xFF)


def missing_share(file: IO[bytes], head: bytes, size: int) -> float:
    """Measures how much of the audio that an uncompressed file's header promises isn't there."""
    promised = 0
    if data := find_wav_data(file, head):
        promised = data.start + data.claimed if data.claimed < _UNKNOWN_LENGTH else 0
    elif head.startswith(b"FORM"):
        promised = int.from_bytes(head[4:8], "big") % _UNKNOWN_LENGTH
    elif head.startswith(b"NIST_1A") and b"shorten" not in head:
        fields = {name: int(value) for name, value in re.findall(rb"(\w+) -i (\d{1,15})", head)}
        promised = fields.get(b"sample_count", 0) * fields.get(b"sample_n_bytes", 1) * fields.get(b"channel_count", 1)
    return 1 - size / promised if promised > size + 64 else 0.0


class WavData(NamedTuple):
    start: int
    claimed: int


def find_wav_data(file: IO[bytes], head: bytes) -> WavData | None:
    if head[:4] != b"RIFF" or head[8:12] != b"WAVE":
        return None
    position = 12
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        header = file.read(8)
        if len(header) < 8:
            break
        length = int.from_bytes(header[4:], "little")
        if header[:4] == b"data":
            return WavData(position + 8, length)
        position += 8 + length + length % 2
    return None


def with_true_length(file: IO[bytes], head: bytes, size: int) -> "IO[bytes] | _Overlaid":
    """Mends a WAV header's length.

    A recorder that crashed or wrote to a pipe leaves too small a length; the audio then runs to the end.
    """
    data = find_wav_data(file, head)
    if data is None or size - data.start - data.claimed < 8:
        return file
    file.seek(data.start + data.claimed)
    following = re.match(rb"\0?(?:ID3|TAG|[A-Za-z_][\w ]{3}(....))", file.read(9), re.DOTALL)
    if following and int.from_bytes(following[1] or b"", "little") <= size:
        return file
    lengths = {4: size - 8, data.start - 4: size - data.start}
    return _Overlaid(file, {place: min(length, 2**32 - 1).to_bytes(4, "little") for place, length in lengths.items()})


class _Overlaid(io.RawIOBase):
    """A file as it would read with a few bytes replaced."""

    def __init__(self, file: IO[bytes], patches: dict[int, bytes]) -> None:
        self._file = file
        self._patches = {place + step: byte for place, patch in patches.items() for step, byte in enumerate(patch)}

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        start = self._file.tell()
        data = bytearray(self._file.read(len(buffer)))
        for place, byte in self._patches.items():
            if start <= place < start + len(data):
                data[place - start] = byte
        buffer[: len(data)] = bytes(data)
        return len(data)
