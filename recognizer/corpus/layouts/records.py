"""From one record of a manifest or table, under any of the usual names, to an utterance."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from recognizer.common.errors import RecognizerError
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import label_words, tokenise

_NAMES = {
    "audio": "audiofilepath file path audio filename filepath audiofile audiopath wavfilename wavpath wav",
    "text": "text sentence transcript transcription words digits",
    "label": "label class word command",
    "speaker": "speaker clientid speakerid spkid spk",
    "offset": "offset start",
    "duration": "duration",
    "end": "end",
}


def field_names(keys: Iterable[str]) -> dict[str, str]:
    """Matches keys to roles. For each role that some key plays, that key."""
    by_plain_name = {re.sub(r"[^a-z]", "", key.lower()): key for key in keys}
    roles = {}
    for role, names in _NAMES.items():
        if matches := [by_plain_name[name] for name in names.split() if name in by_plain_name]:
            roles[role] = matches[0]
    return roles


def is_complete(roles: Mapping[str, str]) -> bool:
    return "audio" in roles and ("text" in roles or "label" in roles)


def utterance_of(record: Mapping[str, Any], roles: Mapping[str, str], finder: AudioFinder, place: str) -> Utterance:
    values = {role: record.get(key) for role, key in roles.items()}
    audio, said = values["audio"], values.get("text", values.get("label"))
    if not isinstance(audio, str) or not audio.strip() or "\0" in audio:
        raise RecognizerError(f"{place}: '{roles['audio']}' isn't a file name. Fill it in, or remove the row.")
    if not isinstance(said, str):
        raise RecognizerError(f'{place}: the transcript is missing or isn\'t text. Use "" where nothing is said.')
    if re.fullmatch(r"\s*\d(?:[.,]\d+)?E\+\d+\s*", said, re.IGNORECASE):
        raise RecognizerError(
            f"{place}: a spreadsheet turned the digits into {said}. Format the column as text and retype them."
        )
    if not str(values.get("offset") or "").strip():
        values["duration"] = None  # it then only describes the file, and may be rounded or stale
    offset, duration, end = (seconds(values.get(role), role, place) for role in ("offset", "duration", "end"))
    if end is not None and duration is None:
        duration = seconds(str(end - (offset or 0.0)), "end less the start", place)
    return Utterance(
        finder.find(audio),
        tokenise(said) if "text" in roles else label_words(said),
        str(values.get("speaker") or "").strip(),
        offset or 0.0,
        duration or None,
    )


def seconds(value: Any, name: str, place: str) -> float | None:
    if value is None or not str(value).strip():
        return None
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e7:
        raise RecognizerError(f"{place}: the {name} is {value!r}. Give a number of seconds, zero or more.")
    return number
