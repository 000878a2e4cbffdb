"""What an interrupted training run leaves behind for the next one."""

import hashlib
from pathlib import Path

import numpy as np
import safetensors.numpy

from recognizer.common.files import write_atomically


class Checkpoint:
    """Named sets of arrays in a folder. They count only for a run with the same fingerprint."""

    def __init__(self, folder: Path | None, fingerprint: str = "") -> None:
        self._folder = folder
        self._prefix = hashlib.sha256(fingerprint.encode(errors="replace")).hexdigest()[:16]

    def has(self, name: str) -> bool:
        return self._folder is not None and self._path(name).exists()

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        if self._folder is None:
            return None
        try:
            return safetensors.numpy.load(self._path(name).read_bytes())
        except (OSError, safetensors.SafetensorError):
            return None

    def save(self, name: str, arrays: dict[str, np.ndarray]) -> None:
        if self._folder is not None:
            contiguous = {key: np.asarray(array, order="C") for key, array in arrays.items()}
            write_atomically(self._path(name), safetensors.numpy.save(contiguous))

    def _path(self, name: str) -> Path:
        assert self._folder is not None
        return self._folder / f"{self._prefix}-{name}.pass"


def remove_checkpoint(folder: Path) -> None:
    """Deletes a checkpoint. Only a checkpoint's own files go, in case the folder holds anything else."""
    for path in folder.glob("*.pass"):
        path.unlink()
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
