"""The folder that `record` fills: which takes are still wanted, and saving them without ever overwriting."""

import itertools
import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from recognizer.audio.files.finding import audio_files
from recognizer.audio.files.writing import wav_bytes
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.files import write_atomically
from recognizer.common.text import normalise_word
from recognizer.corpus.layouts.word_folders import ROOM_FOLDER, folder_name
from recognizer.hmm.word_models import PAUSES

_LONGEST_NAME_BYTES = 200
_DISCARDED = ".discarded"


class RecordingFolder:
    def __init__(self, root: Path, labels: Sequence[str], speaker: str | None = None) -> None:
        self._root, self._prefix = root, folder_name(speaker or "take")
        self.labels = list(dict.fromkeys(map(normalise_word, labels)))
        for label in [*self.labels, self._prefix]:
            if not label or label in PAUSES or len(folder_name(label).encode(errors="replace")) > _LONGEST_NAME_BYTES:
                raise UsageError(f"{label[:40]!r} can't be a label: it is empty, reserved or too long. Choose another.")
        if root.exists() and not root.is_dir():
            raise RecognizerError(f"{root}: is a file. Give a folder for the recordings.")

    def _folder(self, label: str | None) -> Path:
        folder = self._root / (ROOM_FOLDER if label is None else folder_name(label))
        if folder.is_symlink():
            raise RecognizerError(f"{folder}: is a link, which may lead outside {self._root}. Make it a folder.")
        return folder

    def count(self, label: str | None) -> int:
        """Counts this speaker's takes of a label, or of the room for None."""
        return sum(path.stem.rpartition("-")[0] == self._prefix for path in audio_files(self._folder(label)))

    def prompts(self, takes: int, rng: random.Random) -> list[str]:
        """Lists the takes still wanted.

        In rounds, each shuffled, so that the takes of a word aren't said with the same breath.
        """
        recorded = {label: self.count(label) for label in self.labels}
        rounds = [[label for label in self.labels if recorded[label] <= number] for number in range(takes)]
        return [label for labels in rounds for label in rng.sample(labels, len(labels))]

    def save(self, label: str | None, samples: np.ndarray, rate: int) -> Path:
        path = self._free_name(self._folder(label))
        write_atomically(path, wav_bytes(samples, rate))
        return path

    def discard(self, path: Path) -> None:
        """Moves a take to a hidden folder, where training doesn't look."""
        target = self._free_name(self._root / _DISCARDED / path.parent.name)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)

    def _free_name(self, folder: Path) -> Path:
        paths = (folder / f"{self._prefix}-{number:03d}.wav" for number in itertools.count(1))
        return next(path for path in paths if not path.exists() and not path.is_symlink())
