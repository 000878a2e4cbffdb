"""Builds our sets from their lists in lists/.

A list has a line `[corpus]` and then identifiers, one a line. After a tab may come `digits=` or `value=`, the right
result.
"""

import gzip
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from recognizer.audio.files.writing import write_audio
from recognizer.common.errors import warn
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance

LISTS = Path(__file__).with_name("lists")
_NARROW_RATE = 8000
_NARROWED = ("speech-commands", "speechocean", "esc")  # in the small sets
_WORDLESS = ("dev-not-digits", "test-not-digits", "untranscribed")
_LONGEST_SECONDS = 3600.0
Corpora = Mapping[str, Mapping[str, Utterance]]


class Entry(NamedTuple):
    corpus: str
    identifier: str
    answer: dict[str, str]


def read_list(path: Path) -> list[Entry]:
    data, entries, corpus = path.read_bytes(), [], ""
    for line in (gzip.decompress(data) if path.suffix == ".gz" else data).decode().splitlines():
        if line.startswith("["):
            corpus = line.strip("[]")
        else:
            identifier, *answers = line.split("\t")
            entries.append(Entry(corpus, identifier, dict(answer.split("=") for answer in answers)))
    return entries


def listed_sets(corpora: Corpora, output: Path, lists: Path = LISTS) -> Iterator[tuple[Path, list[Utterance]]]:
    """Yields the manifest's path and the utterances of each set whose corpora are all there."""
    for path in sorted(lists.rglob("*.txt*")):
        entries, name, is_small = read_list(path), path.name.partition(".")[0], path.parent == lists
        if not {entry.corpus for entry in entries} <= corpora.keys():
            continue
        found = [entry for entry in entries if entry.identifier in corpora[entry.corpus]]
        if missing := [entry for entry in entries if entry.identifier not in corpora[entry.corpus]]:
            warn(
                f"{name}: {len(missing)} of its {len(entries)} recordings weren't found, such as "
                f"{missing[0].identifier} of {missing[0].corpus}. Check that corpus's folder and release."
            )
        utterances = []
        for corpus, identifier, answer in found:
            utterance = replace(corpora[corpus][identifier], digits=answer.get("digits"), value=answer.get("value"))
            if is_small and corpus in _NARROWED:
                utterance = _narrow_copy(utterance, output / "audio" / corpus / f"{identifier}.wav")
            utterances.append(replace(utterance, words=()) if name in _WORDLESS else utterance)
        if utterances:
            yield output / path.parent.relative_to(lists) / f"{name}.jsonl", utterances


def _narrow_copy(utterance: Utterance, path: Path) -> Utterance:
    if not path.exists():
        write_audio(path, load_samples(utterance, _NARROW_RATE, _LONGEST_SECONDS), _NARROW_RATE)
    return replace(utterance, path=path)
