"""Recognizes a corpus's layout and hands it to that layout's reader."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from recognizer.audio.files.finding import audio_files, is_audio_file
from recognizer.common.code_pages import expecting
from recognizer.common.errors import NoTranscriptsError, RecognizerError, UsageError, warn
from recognizer.corpus.layouts.fields import read_by_layout
from recognizer.corpus.layouts.folders import is_recorded_folder, read_recordings
from recognizer.corpus.layouts.kaldi import read_kaldi
from recognizer.corpus.layouts.manifest import read_manifest
from recognizer.corpus.layouts.names import GENERIC_NAMES, SPLIT_NAMES, wordlikeness
from recognizer.corpus.layouts.sidecars import find_sidecars
from recognizer.corpus.layouts.sphinx import read_sphinx
from recognizer.corpus.layouts.table import read_table
from recognizer.corpus.utterance import Utterance

Corpus = Iterable[Utterance] | str | os.PathLike[str]

_LISTINGS = (".jsonl", ".csv", ".tsv", ".xlsx")


def read_corpus(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], layout: str | None = None
) -> list[Utterance]:
    """Reads the utterances of one or more corpora, each in any layout of docs/corpora.md. No audio is read yet.

    `layout` says how a folder's paths name the word and the speaker, as in "{speaker}/{word}_{take}".
    """
    return read_corpora([path, *more], layout)


def read_corpora(
    paths: Iterable[str | os.PathLike[str]], layout: str | None = None, known_words: Sequence[str] = ()
) -> list[Utterance]:
    """Reads corpora. A model's `known_words` help to tell words from speakers, and one code page from another."""
    utterances = []
    for place in map(Path, paths):
        if not place.exists():
            raise RecognizerError(f"{place}: no such file or folder. Check the path.")
        with expecting(known_words):
            if not place.is_dir():
                found = _read_file(place)
            else:
                found = (
                    read_by_layout(audio_files(place), place, layout) if layout else _read_folder(place, known_words)
                )
        if not found:
            raise RecognizerError(f"{place}: the corpus is empty. List at least one recording.")
        utterances += found
    return utterances


def read_any_audio(path: Path, layout: str | None = None, known_words: Sequence[str] = ()) -> list[Utterance]:
    """Reads a corpus, or else one recording or a folder of them, with empty transcripts."""
    try:
        utterances = read_corpora([path], layout, known_words)
    except NoTranscriptsError:
        utterances = [Utterance(file, ()) for file in (audio_files(path) if path.is_dir() else [path])]
    if not utterances:
        raise RecognizerError(f"{path}: the folder has no audio files. Check the path.")
    return utterances


def as_utterances(corpus: Corpus, known_words: Sequence[str] = ()) -> list[Utterance]:
    if isinstance(corpus, str | os.PathLike):
        return read_corpora([corpus], None, known_words)
    utterances = list(corpus) if isinstance(corpus, Iterable) else []
    if not utterances or not all(isinstance(utterance, Utterance) for utterance in utterances):
        raise UsageError("A corpus is a path, or one or more of the utterances that read_corpus returns.")
    return utterances


def _read_file(path: Path) -> list[Utterance]:
    suffix = Path(path.name.removesuffix(".gz")).suffix.lower()
    if path.name == "wav.scp":
        return read_kaldi(path.parent)
    if suffix in (".fileids", ".transcription"):
        return read_sphinx(path)
    if is_audio_file(path):
        raise NoTranscriptsError(
            f"{path}: is one recording, not a corpus. Give its folder, or a manifest that lists it."
        )
    is_json = suffix in (".jsonl", ".json", ".ndjson", ".manifest")
    return read_manifest(path) if is_json else read_table(path)


def _shown_files(folder: Path, pattern: str) -> list[Path]:
    """Lists files, less the hidden ones that macOS and Excel leave beside them."""
    return sorted(path for path in folder.glob(pattern) if not path.name.startswith((".", "~$", "__MACOSX")))


def _read_folder(folder: Path, known_words: Sequence[str]) -> list[Utterance]:
    if (folder / "wav.scp").is_file():
        return read_kaldi(folder)
    if parts := [*_shown_files(folder, "*.fileids"), *_shown_files(folder, "etc/*.fileids")]:
        _warn_of_several(folder, parts)
        return [utterance for part in parts for utterance in read_sphinx(part)]
    listings = [path for path in _shown_files(folder, "*") if path.suffix.lower() in _LISTINGS]
    listings = [path for path in listings if path.suffix.lower() != ".xlsx"] or listings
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
    files = audio_files(folder)
    found = _read_inner_corpora(folder, files, known_words) or (files and read_recordings(folder, files, known_words))
    if not found:
        raise unreadable_listing or NoTranscriptsError(
            f"{folder}: found no audio with transcripts. Put each word's recordings in a folder named for it, or a "
            ".txt "
            'beside each, or give a manifest, or say how the names read: --layout "{speaker}_{word}_{take}".'
        )
    if unreadable_listing:
        warn(f"{unreadable_listing} Going by the file and folder names instead.")
    return found


def _read_inner_corpora(folder: Path, files: list[Path], known_words: Sequence[str]) -> list[Utterance] | None:
    """Reads folders that are no words but corpora themselves: train beside test, or the one that unzipping leaves."""
    tops = sorted({folder / path.relative_to(folder).parts[0] for path in files})
    if not all(top.is_dir() and top.name.lower() not in known_words for top in tops) or is_recorded_folder(folder):
        return None
    if not tops:
        tops = [top for top in _shown_files(folder, "*") if (top / "wav.scp").is_file()]
    if not tops or (len(tops) > 1 and not all(top.name.lower() in SPLIT_NAMES for top in tops)):
        return None
    inner_names = (path.relative_to(folder).parts[1] for path in files)
    if len(tops) == 1 and wordlikeness([tops[0].name], known_words) > max(wordlikeness(inner_names, known_words), 0):
        return None  # one word, perhaps with a folder for each speaker
    if len(tops) == 1 and (find_sidecars(files, folder).keys() - find_sidecars(files, tops[0]).keys()):
        return None  # their transcripts lie beside that folder
    try:
        utterances = [utterance for top in tops for utterance in _read_folder(top, known_words)]
    except NoTranscriptsError:
        if tops[0].name.lower() in GENERIC_NAMES:
            raise
        if tops[0].name.lower() in SPLIT_NAMES or wordlikeness([tops[0].name], known_words) <= 0:
            names = " and ".join(top.name for top in tops)
            warn(
                f"{folder}: nothing else says what was said, so {names} is taken for that. If it isn't, give "
                "transcripts."
            )
        return None
    _warn_of_several(folder, tops)
    return utterances


def _warn_of_several(folder: Path, parts: Sequence[Path]) -> None:
    if len(parts) > 1:
        warn(f"{folder}: reading all of {', '.join(part.name for part in parts)}. Name one to keep them apart.")
