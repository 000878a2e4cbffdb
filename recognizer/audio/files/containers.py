"""Telling a file's format by its first bytes, and mending the length in a WAV header."""

import io
import re
from typing import IO, NamedTuple

from recognizer.audio.files.mpeg import begins_with_aac, begins_with_mp2, begins_with_mp3

SNIFF_BYTES = 8192

_MARKS = (
    *(b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"FORM", b"fLaC", b"OggS", b"NIST_1A", b"ID3", b".snd", b"caff"),
    *(b"Creative Voice", b"wvpk", b"MAC ", b"TTA1", b".RMF", b"FLV\1", b"\0\0\1\xba\x21", b"\0\0\1\xba\x44"),
)
_UNKNOWN_LENGTH = 0x7F000000  # programs that write to a pipe put this or more
_MOST_CHUNKS = 100
_TRANSPORT_PACKET = 188


def foreign_format(head: bytes) -> str | None:
    """Names a format that only ffmpeg decodes."""
    for is_one, description in [
        (head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide"), "AAC or other MP4 audio"),
        (head.startswith(b"\x1aE\xdf\xa3"), "WebM audio"),
        (head.startswith(b"0&\xb2u"), "WMA audio"),
        (head.startswith(b"#!AMR"), "AMR audio"),
        (head.startswith(b"NIST_1A") and b"shorten" in head[:1024], "shorten-compressed SPHERE"),
        (
            len(head) > 4 * _TRANSPORT_PACKET and set(head[::_TRANSPORT_PACKET]) == {0x47} and head[0] != head[1],
            "MPEG-TS",
        ),
        (begins_with_aac(head), "AAC audio"),
        (head.startswith(b"fLaC") and not int.from_bytes(head[18:26], "big") % 2**36, "FLAC with no length"),
    ]:
        if is_one:
            return description
    return None


def has_header(head: bytes) -> bool:
    """Says whether a file begins as a known format does.

    Raw samples often look like one MPEG frame, but not several.
    """
    return head.startswith(_MARKS) or foreign_format(head) is not None or begins_with_mp3(head) or begins_with_mp2(head)


def missing_share(file: IO[bytes], head: bytes, size: int) -> float:
    """Measures how much of the audio that an uncompressed file's header promises isn't there."""
    promised = 0
    if data := find_wav_data(file, head):
        promised = data.start + data.claimed if data.claimed < _UNKNOWN_LENGTH else 0
    elif head.startswith((b"FORM", b"RIFX", b".snd")):
        claimed = int.from_bytes(head[8:12] if head.startswith(b".snd") else head[4:8], "big")
        promised = claimed if claimed < _UNKNOWN_LENGTH else 0
    elif head.startswith((b"RF64", b"BW64", b"riff")):
        promised = int.from_bytes(head[16:24] if head.startswith(b"riff") else head[20:28], "little")
    elif head.startswith(b"caff") and (place := head.find(b"data")) > 0:
        promised = int.from_bytes(head[place + 4 : place + 12], "big")
    elif head.startswith(b"NIST_1A") and b"shorten" not in head[:1024]:
        fields = {name: int(value) for name, value in re.findall(rb"(\w+) -i (\d{1,15})", head)}
        promised = fields.get(b"sample_count", 0) * fields.get(b"sample_n_bytes", 1) * fields.get(b"channel_count", 1)
    return 1 - size / promised if size + 64 < promised < 2**48 else 0.0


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
    if head.startswith((b"RF64", b"BW64", b"riff")):
        return _with_true_long_length(file, head, size)
    data = find_wav_data(file, head)
    if data is None or size - data.start - data.claimed < 8:
        return file
    file.seek(data.start + data.claimed)
    following = re.match(rb"\0?(?:ID3|TAG|[A-Za-z_][\w ]{3}(....))", file.read(9), re.DOTALL)
    if following and int.from_bytes(following[1] or b"", "little") <= size:
        return file
    lengths = {4: size - 8, data.start - 4: size - data.start}
    return _Overlaid(file, {place: min(length, 2**32 - 1).to_bytes(4, "little") for place, length in lengths.items()})


def _with_true_long_length(file: IO[bytes], head: bytes, size: int) -> "IO[bytes] | _Overlaid":
    """Does the same for RF64 and W64, whose lengths have 64 bits."""
    if head.startswith(b"riff"):
        chunk = head.find(b"data\xf3\xac")
        lengths = {16: size, chunk + 16: size - chunk}
    else:
        chunk = head.find(b"data\xff\xff\xff\xff")
        lengths = {20: size - 8, 28: size - chunk - 8}
    claimed = int.from_bytes(head[min(lengths) :][:8], "little")
    if chunk < 0 or size - 8 <= claimed < 2**48:
        return file
    return _Overlaid(file, {place: length.to_bytes(8, "little") for place, length in lengths.items()})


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
