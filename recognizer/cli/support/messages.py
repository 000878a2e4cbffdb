"""Everything for standard error: errors, warnings and notes."""

import re
import sys
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Escapes control characters.

    Users' names and words stay text: a control character in one mustn't reach the terminal.
    """
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def note(message: str) -> None:
    clear_status_line = "\r\x1b[K" if sys.stderr.isatty() and sys.stderr is sys.__stderr__ else ""
    sys.stderr.write(f"{clear_status_line}{printable(message)}\n")
    sys.stderr.flush()


def report_error(message: str) -> None:
    note(f"error: {message}")


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    note(f"warning: {message}")
