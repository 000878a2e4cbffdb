"""A folder per word, which is also the layout that `record` writes."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from recognizer.common.errors import warn
from recognizer.common.text import normalise_word
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import label_words

ROOM_FOLDER = "_background_noise_"
SOUNDLESS_FOLDERS = {ROOM_FOLDER, "_silence_", "_noise_", "_room_", "_unknown_"}
_UNSAFE = re.compile(r'[\x00-\x1f\x7f%/\\:*?"<>|]|^[._~-]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).')
_SPEAKER_AND_TAKE = re.compile(r"(.+?)(?:_nohash)?[-_ ]\d+")


def folder_name(label: str) -> str:
    """Makes a name that is safe on every system and reads back as the label: unsafe characters become %2F and so on."""
    return _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", normalise_word(label))


def read_word_folders(files: list[Path], root: Path) -> list[Utterance] | None:
    inside = [path for path in files if path.parent != root]
    if not inside:
        return None
    if len(inside) < len(files):
        loose = next(path for path in files if path.parent == root)
        warn(f"{loose}: isn't in a word's folder, so it is left out ({len(files) - len(inside)} such in all). Move it.")
    utterances = []
    for path in inside:
        folder, *below = path.relative_to(root).parts
        speaker = below[0] if len(below) > 1 else _speaker(path.stem, unquote(folder))
        utterances.append(Utterance(path, () if folder in SOUNDLESS_FOLDERS else folder_words(folder), speaker))
    pairs = {(each.words, each.speaker) for each in utterances if each.words}
    if len(pairs) == len({words for words, _ in pairs}) == len({speaker for _, speaker in pairs}) > 2:
        return [replace(each, speaker="") for each in utterances]  # names such as w0-1 number the word, not a speaker
    return utterances


def folder_words(name: str) -> tuple[str, ...]:
    """Reads a folder's name as a label. One called 20 holds the word for twenty."""
    label = unquote(name)
    return (label,) if label.isdecimal() and len(label) > 1 else label_words(label)


def _speaker(stem: str, label: str) -> str:
    """Finds the speaker in a name. anna_3.wav, or Speech Commands' 0a7c2a8d_nohash_0.wav."""
    match = _SPEAKER_AND_TAKE.fullmatch(stem)
    if not match:
        return ""
    return "_".join(
        part for part in re.split(r"[-_ ]", match[1]) if part.lower() not in ("take", *label.lower().split())
    )
