"""MP3 and AAC streams, frame by frame. An MP3's length is only a claim in its first frame, or else a guess."""

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),  # in MPEG-1, and in the later versions
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_RATES = (44100, 48000, 32000)
_FRAMES_IN_A_ROW = 3


class Frame(NamedTuple):
    start: int
    end: int
    kind: tuple[int, bool]  # its rate, and whether it has one channel
    claim_place: int  # where a first frame says how many follow


def after_tags(data: Any, place: int = 0) -> int:
    """Skips any ID3 tags."""
    while data[place : place + 3] == b"ID3" and len(header := data[place : place + 10]) == 10:
        size = sum((byte & 0x7F) << shift for byte, shift in zip(header[6:], (21, 14, 7, 0), strict=True))
        place += size + (20 if header[5] & 0x10 else 10)
    return place


def _frame_at(data: Any, place: int) -> Frame | None:
    header = data[place : place + 4]
    if len(header) < 4 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return None
    version, speed, rate_code, mono = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3, header[3] >> 6 == 3
    if version == 1 or speed in (0, 15) or rate_code == 3:
        return None
    is_first_version = version == 3
    rate = _RATES[rate_code] >> {3: 0, 2: 1, 0: 2}[version]
    size = (144_000 if is_first_version else 72_000) * _KILOBITS[is_first_version][speed] // rate + (header[2] >> 1 & 1)
    side_information = (17 if mono else 32) if is_first_version else (9 if mono else 17)
    return Frame(place, place + size, (rate, mono), place + 4 + side_information)


def begins_with_mp3(data: Any, place: int = 0) -> bool:
    kinds: list[tuple[int, bool]] = []
    while len(kinds) < _FRAMES_IN_A_ROW and (frame := _frame_at(data, place)):
        kinds.append(frame.kind)
        place = frame.end
    return len(kinds) == _FRAMES_IN_A_ROW and len(set(kinds)) == 1


def begins_with_mp2(head: bytes) -> bool:
    """Looks for one header at nearly even steps, since MP2 keeps to one bit rate."""
    if len(head) < 4 or head[0] != 0xFF or head[1] & 0xF6 != 0xF4 or head[2] >> 4 in (0, 15):
        return False
    header = re.escape(head[:2]) + b"[" + re.escape(bytes([head[2] & 0xFD, head[2] | 2])) + b"]"  # padded or not
    steps = [
        second - first for first, second in itertools.pairwise(match.start() for match in re.finditer(header, head))
    ]
    return len(steps) >= _FRAMES_IN_A_ROW and min(steps[:3]) > 47 and max(steps[:3]) - min(steps[:3]) <= 1


def begins_with_aac(head: bytes) -> bool:
    place = 0
    for _ in range(_FRAMES_IN_A_ROW):
        header = head[place : place + 6]
        if len(header) < 6 or header[0] != 0xFF or header[1] & 0xF6 != 0xF0 or header[2] != head[2]:
            return False
        place += max(int.from_bytes(header[3:], "big") >> 5 & 0x1FFF, 7)
    return True


def mp3_parts(data: Any, start: int) -> tuple[list[bytes] | None, float]:
    """Gives streams that each claim their true length, or None if the file does; and the share that is missing."""
    runs: list[list[Frame]] = []
    claims = []
    for frame in _frames(data, start):
        mark = data[frame.claim_place : frame.claim_place + 12]
        if mark[:4] in (b"Xing", b"Info"):
            claims.append(int.from_bytes(mark[8:], "big") if mark[7] & 1 else 0)
        elif runs and runs[-1][0].kind == frame.kind:
            runs[-1].append(frame)
        else:
            runs.append([frame])
    count = sum(map(len, runs))
    missing = 1 - count / sum(claims) if count + 2 < sum(claims) else 0.0
    if len(runs) == len(claims) == 1 and abs(claims[0] - count) <= 2:
        return None, 0.0
    return [_claiming(data, run) for run in runs if len(run) >= _FRAMES_IN_A_ROW], missing


def _frames(data: Any, place: int) -> Iterator[Frame]:
    """Yields every whole frame, passing over tags and damage."""
    while place < len(data):
        if (frame := _frame_at(data, place)) and frame.end <= len(data):
            yield frame
            place = frame.end
        elif (skipped := after_tags(data, place)) > place:
            place = skipped
        else:
            place = data.find(b"\xff", place + 1)
            while place >= 0 and not begins_with_mp3(data, place):
                place = data.find(b"\xff", place + 1)
            if place < 0:
                return


def _claiming(data: Any, frames: list[Frame]) -> bytes:
    """Puts a silent frame with the true count before the frames."""
    sync, version, rate, mode = data[frames[0].start : frames[0].start + 4]
    header = bytes([sync, version | 1, 0x90 | rate & 0x0C, mode])  # no checksum, and room enough for the claim
    first = _frame_at(header, 0)
    assert first is not None
    claim = header.ljust(first.claim_place, b"\0") + b"Xing\0\0\0\1" + len(frames).to_bytes(4, "big")
    return b"".join([claim.ljust(first.end, b"\0"), *(data[frame.start : frame.end] for frame in frames)])
