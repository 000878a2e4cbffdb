"""Progress bars, shown where standard error is a terminal."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from recognizer.cli.support.messages import note
from recognizer.common.progress import Progress

T = TypeVar("T")


class Bars(Progress):
    def track(self, items: Iterable[T], label: str, total: int) -> Iterable[T]:
        if not sys.stderr.isatty():
            return items
        from rich.console import Console
        from rich.progress import track

        return track(items, label, total, console=Console(stderr=True), transient=True)

    def note(self, message: str) -> None:
        note(message)
