"""Finding the audio file that a listing means."""

import unicodedata
from pathlib import Path, PureWindowsPath

from recognizer.audio.files.finding import AUDIO_SUFFIXES

_USUAL_FOLDERS = ("clips", "wav", "wavs", "audio")


class AudioFinder:
    """Tolerates Windows paths, another letter case or accent composition, and a missing extension."""

    def __init__(self, *bases: Path) -> None:
        self._bases = [*bases, *(bases[0] / name for name in _USUAL_FOLDERS), Path()]
        self._listings: dict[Path, dict[str, Path]] = {}

    def find(self, written: str) -> Path:
        """Finds a listed file.

        Where nothing is found, the path as written, so that reading it reports the right name.
        """
        written = written.strip()
        plain = self._bases[0] / written
        if _is_file(plain):
            return plain
        windows = PureWindowsPath(written)
        parts = windows.parts[1:] if windows.anchor else windows.parts
        # A path from another machine: some tail of it may lie here.
        tails = [parts[start:] for start in range(len(parts))] if windows.anchor else [parts]
        for tail in tails:
            for base in self._bases:
                if found := self._descend(base, tail):
                    return found
        return plain

    def has(self, written: str) -> bool:
        return _is_file(self.find(written))

    def _descend(self, folder: Path, parts: tuple[str, ...]) -> Path | None:
        place: Path | None = folder
        for part in parts:
            if place is not None:
                place = place / part if part == ".." else self._listing(place).get(_folded(part))
        return place if place is not None and _is_file(place) else None

    def _listing(self, folder: Path) -> dict[str, Path]:
        if folder not in self._listings:
            try:
                entries = sorted(folder.iterdir())
            except OSError:
                entries = []
            by_stem = {_folded(path.stem): path for path in entries if path.suffix.lower() in AUDIO_SUFFIXES}
            self._listings[folder] = by_stem | {_folded(path.name): path for path in entries}
        return self._listings[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False
