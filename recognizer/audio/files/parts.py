"""Files that are several recordings end to end, or that misstate their length. Decoders would stop early in them."""

import io
import itertools
import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, Literal, NamedTuple, cast

from recognizer.audio.files.containers import SNIFF_BYTES, has_header
from recognizer.audio.files.mpeg import after_tags, begins_with_mp3, mp3_parts

_FLAC_START = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
_OGG_HEADER, _OGG_FIRST, _OGG_LAST = 27, 2, 4
_MOST_PARTS = 10_000


class Parts(NamedTuple):
    files: list[bytes] | None = None  # to decode one by one; None where the file is right as it is
    fault: str = ""  # how it is cut off, if it is


def find_parts(file: IO[bytes], head: bytes) -> Parts:
    if head.startswith((b"RIFF", b"FORM")):
        return _joined_chunks(file, head)
    if not head.startswith((b"OggS", b"fLaC", b"ID3")) and not begins_with_mp3(head):
        return Parts()
    with _whole(file) as data:
        start = after_tags(data)
        while head.startswith(b"ID3") and data[start : start + 1] == b"\0":
            start += 1
        if begins_with_mp3(data, start):
            files, missing = mp3_parts(data, start)
            return Parts(files, f"{missing:.0%} of the audio in its header is missing" if missing else "")
        if start:  # a tag before some other format, which decoders would take for MP3
            return Parts([data[start:]] if has_header(data[start : start + SNIFF_BYTES]) else None)
        if head.startswith(b"OggS"):
            return _ogg_links(data)
        return Parts(_cut(data, [match.start() for match in _FLAC_START.finditer(data)]))


@contextmanager
def _whole(file: IO[bytes]) -> Iterator[Any]:
    """Gives a file's bytes, without reading them into memory where that can be avoided."""
    file.seek(0)
    if isinstance(file, io.BufferedReader | io.BufferedRandom) and isinstance(file.raw, io.FileIO):
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield data
    else:
        yield file.read()


def _cut(data: Any, starts: list[int]) -> list[bytes] | None:
    return [data[start:end] for start, end in itertools.pairwise([*starts, len(data)])] if len(starts) > 1 else None


def _joined_chunks(file: IO[bytes], head: bytes) -> Parts:
    """Finds WAV or AIFF files that were joined with their headers, as `cat` joins them."""
    starts, order = [0], "little" if head.startswith(b"RIFF") else "big"
    while len(starts) < _MOST_PARTS:
        end = starts[-1] + 8 + int.from_bytes(head[4:8], cast(Literal["little", "big"], order))
        file.seek(end)
        following = file.read(13)
        padding = following.find(head[:4], 0, 5)
        if padding < 0 or following[padding + 8 : padding + 11] != head[8:11]:
            break
        starts.append(end + padding)
        head = following[padding:]
    if len(starts) == 1:
        return Parts()
    with _whole(file) as data:
        return Parts(_cut(data, starts))


def _ogg_links(data: Any) -> Parts:
    """Cuts a chained file wherever a first page follows some other page."""
    starts, place, flags = [0], 0, _OGG_FIRST
    while 0 <= place < len(data) - _OGG_HEADER:
        was_first, flags, segments = flags & _OGG_FIRST, data[place + 5], data[place + _OGG_HEADER - 1]
        if flags & _OGG_FIRST and not was_first:
            starts.append(place)
        end = place + _OGG_HEADER + segments + sum(data[place + _OGG_HEADER : place + _OGG_HEADER + segments])
        flags = flags if end <= len(data) else 0
        place = end if data[end : end + 4] == b"OggS" else data.find(b"OggS\0", place + 1)
    return Parts(_cut(data, starts), "" if flags & _OGG_LAST else "its last page is missing")
