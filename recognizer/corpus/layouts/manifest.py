"""JSONL manifests with NeMo's keys."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from recognizer.common.errors import RecognizerError
from recognizer.common.files import write_atomically
from recognizer.common.text import read_text
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.layouts.records import field_names, is_complete, utterance_of
from recognizer.corpus.utterance import Utterance

_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")  # so that one JSON array of records is read as well


def read_manifest(path: Path) -> list[Utterance]:
    text, finder = read_text(path), AudioFinder(path.parent)
    decoder = json.JSONDecoder(parse_int=str, parse_float=str)
    utterances, position, line = [], 0, 1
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
    return utterances


def write_manifest(path: Path, utterances: Iterable[Utterance]) -> None:
    lines = []
    for utterance in utterances:
        relative = Path(os.path.relpath(utterance.path.resolve(), path.parent.resolve())).as_posix()
        # "label" keeps a word with spaces in it whole.
        said = "label" if any(" " in word for word in utterance.words) else "text"
        record: dict[str, object] = {"audio_filepath": relative, said: utterance.text, "speaker": utterance.speaker}
        if utterance.offset or utterance.duration:
            record |= {"offset": utterance.offset, "duration": utterance.duration}
        lines.append(json.dumps(record, ensure_ascii=False) + "\n")
    write_atomically(path, "".join(lines).encode())
