"""A limit on the processor time that one thread's work may take. Long loops look at it now and then."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from recognizer.common.errors import RecognizerError

_limit: ContextVar[tuple[float, float] | None] = ContextVar("limit", default=None)  # the start, and the seconds allowed


class TimeLimitError(RecognizerError):
    """The work took too long."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _limit.set((time.thread_time(), seconds))
    try:
        yield
    finally:
        _limit.reset(token)


def check_deadline() -> float:
    """Ends the work if its time is up, and otherwise gives the seconds that are left."""
    if (limit := _limit.get()) is None:
        return math.inf
    started, seconds = limit
    if (left := started + seconds - time.thread_time()) <= 0:
        raise TimeLimitError(
            f"The search took longer than the limit of {seconds:g} s. Use a smaller grammar, or less audio at a time."
        )
    return left
