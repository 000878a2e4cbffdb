"""How long work tells its caller where it is. The library itself never prints."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


class Progress:
    """Silent; the command line has a subclass that shows bars."""

    def track(self, items: Iterable[T], label: str, total: int) -> Iterable[T]:
        return items

    def note(self, message: str) -> None:
        pass

    def without_notes(self) -> "Progress":
        """Makes the same bars, for a side job whose details would only confuse."""
        quiet = Progress()
        quiet.track = self.track  # type: ignore[method-assign]
        return quiet
