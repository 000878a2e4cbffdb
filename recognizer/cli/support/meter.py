"""A status line with a level meter, shown only on a terminal."""

import shutil
import sys

import numpy as np

from recognizer.audio.quality import peak_db
from recognizer.cli.support.messages import printable, show_status

_CELLS = 20
_RANGE_DB = 60.0
_FALL_DB = 3.0  # per update


class Meter:
    def __init__(self) -> None:
        self.visible = sys.stderr.isatty() and sys.stdout.isatty()
        self._level = -_RANGE_DB

    def show(self, samples: np.ndarray, text: str) -> None:
        if self.visible:
            self._level = max(peak_db(samples), self._level - _FALL_DB)
            filled = int(np.clip(_CELLS * (1 + self._level / _RANGE_DB), 0, _CELLS))
            room = max(shutil.get_terminal_size().columns - _CELLS - 4, 1)
            show_status(f"[{'#' * filled:<{_CELLS}}] {printable(text)[-room:]}")

    def clear(self) -> None:
        if self.visible:
            show_status("")
