"""JSONL manifests with NeMo's keys."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from recognizer.common.errors import RecognizerError
from recognizer.common.files import relative_name, write_atomically
from recognizer.common.text import read_text
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.layouts.records import (
    field_names,
    is_complete,
    utterance_of,
    warn_of_lost_zeros,
    warn_of_unread_times,
)
from recognizer.corpus.loading import open_utterance
from recognizer.corpus.utterance import Utterance

_UNQUOTED_NUMBER = re.compile(r'"(?:text|label|digits)"\s*:\s*\d')
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")  # so that one JSON array of records is read as well


def read_manifest(path: Path) -> list[Utterance]:
    text, finder = read_text(path), AudioFinder(path.parent)
    decoder = json.JSONDecoder(parse_int=str, parse_float=str)
    utterances, position, line, has_numerals = [], 0, 1, False
    while (start := _BETWEEN_RECORDS.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", position, start)
        place = f"{path}, line {line}"
        try:
            record, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "nested too deeply")
            raise RecognizerError(f"{place}: not valid JSON ({cause}). Write one object per line.") from error
        line += text.count("\n", start, position)
        if not isinstance(record, dict) or not is_complete(roles := field_names(record)):
            raise RecognizerError(f'{place}: each line needs "audio_filepath" and "text". Add what is missing.')
        utterances.append(utterance_of(record, roles, finder, place))
        has_numerals |= _UNQUOTED_NUMBER.search(text, start, position) is not None
        if len(utterances) == 1:
            warn_of_unread_times(record, path)
    if has_numerals:
        warn_of_lost_zeros(utterances, path)
    return utterances


def write_manifest(path: Path, utterances: Iterable[Utterance]) -> None:
    lines = []
    for utterance in utterances:
        # "label" keeps a word with spaces in it whole.
        said = "label" if any(" " in word for word in utterance.words) else "text"
        record: dict[str, object] = {
            "audio_filepath": relative_name(utterance.path, path.parent),
            said: utterance.text,
            "speaker": utterance.speaker,
        }
        if utterance.offset or utterance.duration:
            record["offset"] = utterance.offset
        record["duration"] = utterance.duration or _seconds_left(utterance)  # NeMo requires it
        record |= {"digits": utterance.digits} if utterance.digits else {}
        record |= {"value": utterance.value} if utterance.value else {}
        record |= {"channel_selector": utterance.channel - 1} if utterance.channel else {}
        lines.append(json.dumps(record, ensure_ascii=False) + "\n")
    write_atomically(path, "".join(lines).encode())


def _seconds_left(utterance: Utterance) -> float:
    """Measures a recording from its offset on. One that can't be read gets 0, and is reported where it is used."""
    with suppress(RecognizerError), open_utterance(utterance) as audio:
        return round(audio.seconds - utterance.offset, 6)
    return 0.0
