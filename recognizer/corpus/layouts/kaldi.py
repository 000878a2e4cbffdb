"""Kaldi data directories: wav.scp and text, with segments and utt2spk where they exist."""

from pathlib import Path
from typing import NamedTuple

from recognizer.common.errors import RecognizerError
from recognizer.common.text import read_text
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.layouts.records import seconds
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import tokenise


class _Segment(NamedTuple):
    recording: str
    offset: float = 0.0
    duration: float | None = None
    channel: int | None = None


def read_kaldi(folder: Path) -> list[Utterance]:
    recordings = _pairs(folder / "wav.scp")
    for name, source in recordings.items():
        if source.endswith("|") or source.startswith("|") or source == "-":
            raise RecognizerError(
                f"{folder / 'wav.scp'}: the entry for {name} is a command, and commands are never run. "
                "Convert the audio first, and list the files' paths."
            )
    speakers = _pairs(folder / "utt2spk") if (folder / "utt2spk").exists() else {}
    segments = _pairs(folder / "segments") if (folder / "segments").exists() else None
    finder = AudioFinder(folder, *folder.resolve().parents[:2])  # Kaldi's paths start from the recipe's folder
    utterances = []
    for name, text in _pairs(folder / "text").items():
        recording, offset, duration, channel = _Segment(name) if segments is None else _segment(segments, name, folder)
        if recording not in recordings:
            raise RecognizerError(
                f"{folder / 'wav.scp'}: has no entry for {recording}. Add it, or remove it from text."
            )
        path = finder.find(recordings[recording])
        utterances.append(Utterance(path, tokenise(text), speakers.get(name, ""), offset, duration, channel=channel))
    return utterances


def _segment(segments: dict[str, str], name: str, folder: Path) -> _Segment:
    place, fields = f"{folder / 'segments'}, utterance {name}", segments.get(name, "").split()
    if len(fields) < 3:
        raise RecognizerError(f"{place}: needs a line with the utterance, its recording, its start and its end.")
    start = seconds(fields[1], "start", place) or 0.0
    if fields[3:] and not fields[3].isdecimal():
        raise RecognizerError(f"{place}: the channel is {fields[3]!r}. Give a number, counted from 0.")
    channel = int(fields[3]) + 1 if fields[3:] else None
    if fields[2] in ("-1", "-1.0"):
        return _Segment(fields[0], start, None, channel)
    end = seconds(fields[2], "end", place) or 0.0
    if end <= start:
        raise RecognizerError(f"{place}: ends before it starts. Check the times.")
    return _Segment(fields[0], start, end - start, channel)


def _pairs(path: Path) -> dict[str, str]:
    """Gives each line's first field, and the rest."""
    pairs = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if fields := line.split(maxsplit=1):
            if fields[0] in pairs:
                raise RecognizerError(f"{path}, line {number}: {fields[0]} is listed twice. Give each its own name.")
            pairs[fields[0]] = "".join(fields[1:]).strip()
    return pairs
