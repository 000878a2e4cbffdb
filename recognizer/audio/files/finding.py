"""Finding the recordings in a folder."""

import os
from pathlib import Path

from recognizer.audio.files.options import RAW_SUFFIXES, TELEPHONE_SUFFIXES
from recognizer.audio.files.sample_lists import holds_samples

_WITH_HEADERS = (
    ".wav .wave .flac .mp3 .mp2 .ogg .oga .opus .spx .sph .aif .aiff .aifc .au .caf .w64 .rf64 .bwf .m4a .m4b .aac "
    ".amr .wma "
    ".wv .ac3 .mka .weba .g722 .3gp .3g2 .mp4 .m4v .mov .webm .mkv .avi .wmv .asf .flv .ogv .mpg .mpeg .ts .mts"
)
AUDIO_SUFFIXES = {*_WITH_HEADERS.split(), *TELEPHONE_SUFFIXES, *RAW_SUFFIXES}


def is_audio_file(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES or holds_samples(path)


def visible_files(folder: Path) -> list[Path]:
    """Lists every file below a folder, hidden ones aside. Links are followed, but not round in a circle."""
    found, visited = [], set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        visited.add(Path(parent).resolve())
        hidden = [name for name in folders if name.startswith(".") or name == "__MACOSX"]
        folders[:] = [name for name in folders if name not in hidden and Path(parent, name).resolve() not in visited]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(found)


def audio_files(folder: Path) -> list[Path]:
    """Lists every recording below a folder, in order. A text copy of one that is also there as audio is left out."""
    files = visible_files(folder)
    stems = {path.stem for path in files if path.suffix.lower() in AUDIO_SUFFIXES}
    return [
        path
        for path in files
        if path.suffix.lower() in AUDIO_SUFFIXES or (path.stem not in stems and holds_samples(path))
    ]
