"""Everything for standard error: errors, warnings and notes."""

import re
import sys
import unicodedata
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_status_width = 0


def printable(text: str) -> str:
    """Escapes control characters.

    Users' names and words stay text: a control character in one mustn't reach the terminal.
    """
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def show_status(line: str) -> None:
    """Overwrites the terminal's last line. It uses no escape codes, which older Windows consoles would print."""
    global _status_width
    if line or _status_width:
        sys.stderr.write(f"\r{line.ljust(_status_width)}\r")
        sys.stderr.flush()
    _status_width = sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in line)


def note(message: str) -> None:
    show_status("")
    sys.stderr.write(f"{printable(message)}\n")
    sys.stderr.flush()


def report_error(message: str) -> None:
    note(f"error: {message}")


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"warning: {message}")
