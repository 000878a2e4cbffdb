"""A folder of recordings with no listing: which of the ways to read it is meant. A doubtful one draws a warning."""

import functools
from collections.abc import Collection, Sequence
from pathlib import Path

from recognizer.common.errors import silenced_warnings, warn
from recognizer.corpus.layouts.fields import layout_of_names, read_by_layout
from recognizer.corpus.layouts.file_names import read_fsdd_names, read_tidigits_names
from recognizer.corpus.layouts.names import wordlikeness
from recognizer.corpus.layouts.sidecars import find_sidecars, read_sidecars
from recognizer.corpus.layouts.word_folders import ROOM_FOLDER, SOUNDLESS_FOLDERS, read_word_folders
from recognizer.corpus.utterance import Utterance
from recognizer.language.digits import DIGIT_OF, spoken_forms

_LEAST_DIGITS_IN_NAMES = 5  # before they outweigh the folders that they lie in


def read_recordings(root: Path, files: list[Path], known_words: Collection[str]) -> list[Utterance] | None:
    """Reads transcripts from text files, or else from the names of the files and their folders."""
    by_names = functools.partial(_read_by_names, root, files, known_words)
    if not (sidecars := find_sidecars(files, root)):
        return by_names()
    transcribed, bare = read_sidecars(sidecars, root), [path for path in files if path not in sidecars]
    other = ""
    if len(bare) > len(transcribed):
        with silenced_warnings():
            named = {utterance.path: utterance for utterance in by_names() or ()}
        if all(each.path in named and _is_same(each.words, named[each.path].words) for each in transcribed):
            return by_names()
        other = " Or, if the names say the words, give a --layout such as {word}/*." * bool(named)
    if bare:
        warn(
            f"{bare[0]}: has no .txt or .lab of its name, so it is left out ({len(bare)} such in all). Add one.{other}"
        )
    return transcribed


def _is_same(first: Sequence[str], second: Sequence[str]) -> bool:
    return _plain_words(first) == _plain_words(second)


def _plain_words(words: Sequence[str]) -> list[str]:
    return [spoken_forms(token)[0] for token in " ".join(words).split()]


def _read_by_names(root: Path, files: list[Path], known_words: Collection[str]) -> list[Utterance] | None:
    named = read_fsdd_names(files) or read_tidigits_names(files)
    by_folder = {(utterance.path.parent, utterance.words) for utterance in named or []}
    folders = {parent for parent, _ in by_folder}
    if named and (len(folders) == 1 or len(by_folder) > len(folders)):
        return named
    spoken = [path.relative_to(root) for path in files if path.relative_to(root).parts[0] not in SOUNDLESS_FOLDERS]
    if all(len(path.parts) == 1 for path in spoken):
        return (
            _read_worked_out(root, files, layout_of_names(spoken, known_words))
            if spoken
            else read_word_folders(files, root)
        )
    if not is_recorded_folder(root) and (layout := _speakers_first(root, spoken, known_words)):
        return _read_worked_out(root, files, (layout, "{word}/*" + "/*" * (len(spoken[0].parts) - 2)))
    in_folders = read_word_folders(files, root)
    if named and in_folders and len(named) == len(in_folders):  # the folders give the words, the names the speakers
        return [
            Utterance(first.path, first.words, other.speaker) for first, other in zip(in_folders, named, strict=True)
        ]
    return in_folders


def is_recorded_folder(root: Path) -> bool:
    """Says whether `record` made it, in which case its folders are words whatever they are called."""
    return (root / ROOM_FOLDER).is_dir() or any(root.glob("*/take-001.wav"))


def _speakers_first(root: Path, paths: list[Path], known_words: Collection[str]) -> str | None:
    """Gives the layout where the top folders are speakers. If they seem to be words, but may not be, it warns."""
    tops = {path.parts[0] for path in paths if len(path.parts) > 1}
    outer = wordlikeness(tops, known_words)
    if nested := [path for path in paths if len(path.parts) > 2]:
        inner = wordlikeness((path.parts[1] for path in nested), known_words)
        if inner > outer:
            return "{speaker}/{word}/*"
        if outer - inner < 0.5:
            warn(
                f"{root}: {nested[0].parts[0]} is read as a word, and {nested[0].parts[1]} as its speaker. "
                'If it is the other way round, give --layout "{speaker}/{word}/*".'
            )
        return None
    layout = (layout_of_names(paths, known_words) or ("", None))[0]
    if all(path.stem.lower() in (*known_words, *DIGIT_OF) for path in paths) and outer <= 0:
        layout = "{word}"
    if layout and outer < 0.5:
        with silenced_warnings():
            read = read_by_layout([root / path for path in paths], root, layout)
        words = {utterance.text for utterance in read}
        varies_in_folders = len({(utterance.path.parent, utterance.text) for utterance in read}) > len(tops)
        is_enough = outer < 0 or len(words) >= _LEAST_DIGITS_IN_NAMES or not all(map(str.isdecimal, words))
        if varies_in_folders and is_enough and wordlikeness(words, known_words) > outer:
            return layout if "{speaker}" in layout else f"{{speaker}}/{layout}"
    if outer < 0 and not all(map(str.isdecimal, tops)):
        warn(
            f"{root}: its folders, such as {min(tops)}, are read as words. If they are speakers, give --layout or "
            "transcripts."
        )
    return None


def _read_worked_out(root: Path, files: list[Path], layouts: tuple[str, str | None] | None) -> list[Utterance] | None:
    if layouts is None:
        return None
    if layouts[1]:
        warn(f'{root}: its names are read as {layouts[0]}. If they are {layouts[1]}, give --layout "{layouts[1]}".')
    return read_by_layout(files, root, layouts[0])
