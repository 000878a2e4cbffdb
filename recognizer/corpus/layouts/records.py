"""From one record of a manifest or table, under any of the usual names, to an utterance."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from recognizer.common.errors import RecognizerError, warn
from recognizer.common.text import spreadsheet_number
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import label_words, tokenise

_NAMES = {
    "audio": "audiofilepath file path audio filename filepath audiofile audiopath wavfilename wavpath wavfile wav "
    "recording clip",
    "text": "text sentence transcript transcription words digits",
    "label": "label class word command",
    "speaker": "speaker clientid speakerid spkid spk speakername talker",
    "digits": "digits",
    "value": "value",
    "channel": "channelselector",
}
_TIMES = {"offset": "offset|start|begin|onset|from", "duration": "duration|dur", "end": "end|stop|to"}
_UNITS = {"": 1.0, "s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3}
_MOST_OF_THEM = 0.6


def plain_name(key: str) -> str:
    return re.sub(r"[^a-z]", "", key.lower())


def _time_unit(key: str, role: str) -> str | None:
    """Gives what follows the role in a time's name, such as the ms of "Start time (ms)"."""
    match = re.fullmatch(f"(?:segment|time|t)?(?:{_TIMES[role]})(?:time|at)?(?:in)?(.*)", plain_name(key))
    return match[1] if match else None


def field_names(keys: Iterable[str]) -> dict[str, str]:
    """Matches keys to roles: for each role that some key plays, that key."""
    by_plain_name = {plain_name(key): key for key in keys}
    roles = {}
    for role, names in _NAMES.items():
        if matches := [by_plain_name[name] for name in names.split() if name in by_plain_name]:
            roles[role] = matches[0]
    for role in _TIMES:
        if matches := [key for key in by_plain_name.values() if _time_unit(key, role) in _UNITS]:
            roles[role] = matches[0]
    return roles


def is_complete(roles: Mapping[str, str]) -> bool:
    return "audio" in roles and ("text" in roles or "label" in roles)


def warn_of_unread_times(keys: Iterable[str], path: Path) -> None:
    for key in keys:
        if _time_unit(key, "offset") in ("sample", "samples", "frame", "frames", "us", "min"):
            warn(
                f"{path}: '{key}' is in a unit that isn't read, so whole files are used. Give start and end in seconds."
            )


def utterance_of(record: Mapping[str, Any], roles: Mapping[str, str], finder: AudioFinder, place: str) -> Utterance:
    values = {role: record.get(key) for role, key in roles.items()}
    audio, said = values["audio"], values.get("text", values.get("label"))
    if not isinstance(audio, str) or not audio.strip() or "\0" in audio:
        raise RecognizerError(f"{place}: '{roles['audio']}' isn't a file name. Fill it in, or remove the row.")
    if not isinstance(said, str):
        raise RecognizerError(f'{place}: the transcript is missing or isn\'t text. Use "" where nothing is said.')
    said = spreadsheet_number(said, place)
    is_stretch = any(str(values.get(role) or "").strip() for role in ("offset", "end"))
    if not is_stretch:
        values["duration"] = None  # it then only describes the file, and may be rounded or stale
    offset, duration, end = (
        (time := seconds(values.get(role), role, place)) and time * _UNITS[_time_unit(roles[role], role) or ""]
        for role in _TIMES
    )
    if end is not None and duration is None:
        duration = seconds(str(end - (offset or 0.0)), "end less the start", place)
    digits = (
        spreadsheet_number(str(values.get("digits") or ""), place).strip()
        if roles.get("digits") != roles.get("text")
        else ""
    )
    channel = str(values.get("channel", ""))
    return Utterance(
        finder.find(audio),
        tokenise(said) if "text" in roles else label_words(said.strip().strip('.,;:!?¡¿。！？"“”') or said),
        str(values.get("speaker") or "").strip(),
        offset or 0.0,
        duration or None,
        digits if digits.isdecimal() else None,
        int(channel) + 1 if channel.isdecimal() else None,
        str(values.get("value") or "").strip() or None,
    )


def warn_of_lost_zeros(utterances: Sequence[Utterance], path: Path) -> None:
    """Warns where most numbers have one length, a few are shorter, and none begins with a zero."""
    numbers = ["".join(each.words) for each in utterances if each.words and all(map(str.isdecimal, each.words))]
    longest = max(map(len, numbers), default=0)
    short = [number for number in numbers if len(number) < longest]
    if short and longest > 2 and len(short) <= (1 - _MOST_OF_THEM) * len(numbers) and min(numbers)[0] != "0":
        warn(
            f"{path}: {short[0]} is shorter than the other numbers, so a spreadsheet may have dropped a leading zero "
            f"({len(short)} such in all). If it is {short[0].zfill(longest)}, format the column as text and retype it."
        )


def seconds(value: Any, name: str, place: str) -> float | None:
    """Reads a time such as 75.5, 75,5 or 1:15.5."""
    if value is None or not str(value).strip():
        return None
    try:
        parts = [float(part) for part in str(value).replace(",", ".").split(":", 2)]
    except ValueError:
        parts = [math.nan]
    number = sum(part * 60**power for power, part in enumerate(reversed(parts)))
    if not 0 <= number < 1e9:
        raise RecognizerError(f"{place}: the {name} is {value!r}. Give a number of seconds, zero or more.")
    return number
