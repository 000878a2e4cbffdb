"""The errors and warnings that a user can cause. Each message names the file, the cause and the fix."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class RecognizerError(Exception):
    """Some input can't be used."""


class UsageError(RecognizerError):
    """The options are wrong, whatever the input."""


class NoTranscriptsError(RecognizerError):
    """There is audio, but nothing says what is in it."""


class RecognizerWarning(UserWarning):
    """The work goes on, but the result may suffer."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (collected := _collected.get()) is not None:
        collected.append(message)
    else:
        warnings.warn(message, RecognizerWarning, stacklevel=2)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gathers this thread's warnings, and no other's, in place of showing them."""
    token = _collected.set(messages := list[str]())
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def silenced_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RecognizerWarning)
        yield


def nearest(name: str, known: Iterable[str]) -> str:
    """Gives the known names most like a mistyped one, as a list for a message."""
    return ", ".join(difflib.get_close_matches(name, list(known), n=3, cutoff=0.0))
