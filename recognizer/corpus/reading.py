"""Recognizes a corpus's layout and hands it to that layout's reader."""

import os
from collections.abc import Iterable
from pathlib import Path

from recognizer.audio.files.reading import AUDIO_SUFFIXES, audio_files
from recognizer.common.errors import NoTranscriptsError, RecognizerError, UsageError, warn
from recognizer.corpus.layouts.file_names import read_fsdd_names, read_tidigits_names
from recognizer.corpus.layouts.kaldi import read_kaldi
from recognizer.corpus.layouts.manifest import read_manifest
from recognizer.corpus.layouts.sidecars import read_sidecars
from recognizer.corpus.layouts.sphinx import read_sphinx
from recognizer.corpus.layouts.table import read_table
from recognizer.corpus.layouts.word_folders import read_word_folders
from recognizer.corpus.utterance import Utterance

Corpus = Iterable[Utterance] | str | os.PathLike[str]

_LISTINGS = (".jsonl", ".csv", ".tsv")


def read_corpus(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> list[Utterance]:
    """Reads the utterances of one or more corpora, each in any layout of docs/corpora.md. No audio is read yet."""
    utterances = []
    for place in map(Path, (path, *more)):
        if not place.exists():
            raise RecognizerError(f"{place}: no such file or folder. Check the path.")
        found = _read_folder(place) if place.is_dir() else _read_file(place)
        if not found:
            raise RecognizerError(f"{place}: the corpus is empty. List at least one recording.")
        utterances += found
    return utterances


def read_any_audio(path: Path) -> list[Utterance]:
    """Reads a corpus, or else one recording or a folder of them, with empty transcripts."""
    try:
        return read_corpus(path)
    except NoTranscriptsError:
        files = audio_files(path) if path.is_dir() else [path]
    if not files:
        raise RecognizerError(f"{path}: the folder has no audio files. Check the path.")
    return [Utterance(file, ()) for file in files]


def as_utterances(corpus: Corpus) -> list[Utterance]:
    utterances = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else list(corpus)
    if not utterances or not all(isinstance(utterance, Utterance) for utterance in utterances):
        raise UsageError("A corpus is a path, or one or more of the utterances that read_corpus returns.")
    return utterances


def _read_file(path: Path) -> list[Utterance]:
    suffix = path.suffix.lower()
    if path.name == "wav.scp":
        return read_kaldi(path.parent)
    if suffix in (".fileids", ".transcription"):
        return read_sphinx(path)
    if suffix in AUDIO_SUFFIXES:
        raise NoTranscriptsError(
            f"{path}: is one recording, not a corpus. Give its folder, or a manifest that lists it."
        )
    is_json = suffix in (".jsonl", ".json", ".ndjson", ".manifest")
    return read_manifest(path) if is_json else read_table(path)


def _read_folder(folder: Path) -> list[Utterance]:
    if (folder / "wav.scp").is_file():
        return read_kaldi(folder)
    if parts := sorted([*folder.glob("*.fileids"), *folder.glob("etc/*.fileids")]):
        if len(parts) > 1:
            warn(f"{folder}: reading all of {', '.join(part.name for part in parts)}. Name one to keep them apart.")
        return [utterance for part in parts for utterance in read_sphinx(part)]
    listings = sorted(path for path in folder.glob("*") if path.suffix.lower() in _LISTINGS and path.name[0] != ".")
    if len(listings) > 1:
        raise RecognizerError(
            f"{folder}: holds several listings ({', '.join(path.name for path in listings[:5])}). Name the one to use."
        )
    unreadable_listing = None
    if listings:
        try:
            return _read_file(listings[0])
        except RecognizerError as error:
            unreadable_listing = error
    found = _read_by_names(folder)
    if found is None:
        raise unreadable_listing or NoTranscriptsError(
            f"{folder}: found no audio with transcripts. Put each word's recordings in a folder named for it, "
            "put a .txt beside each recording, or give a manifest."
        )
    if unreadable_listing:
        warn(f"{unreadable_listing} Going by the file and folder names instead.")
    return found


def _read_by_names(folder: Path) -> list[Utterance] | None:
    files = audio_files(folder)
    if not files:
        return None
    if (beside := read_sidecars(files, folder)) is not None:
        return beside
    named = read_fsdd_names(files) or read_tidigits_names(files)
    by_folder = {(utterance.path.parent, utterance.words) for utterance in named or []}
    folders = {parent for parent, _ in by_folder}
    if named and (len(folders) == 1 or len(by_folder) > len(folders)):
        return named
    in_folders = read_word_folders(files, folder)
    if named and in_folders and len(named) == len(in_folders):  # the folders give the words, the names the speakers
        return [Utterance(own.path, own.words, other.speaker) for own, other in zip(in_folders, named, strict=True)]
    return in_folders
