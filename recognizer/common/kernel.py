"""Trellis loops that start as plain Python and are compiled once there is enough work to repay it.

Importing numba and loading its cache takes longer than recognizing one short file without it.
Both forms run the same source in float64, so they give the same results.
"""

import functools
import threading
import time
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

PLAIN_SECONDS = 1.5  # between what switching costs with the compiled code cached, and without

_lock = threading.Lock()
_unregistered_helpers: list[Callable] = []
_plain_seconds_left = PLAIN_SECONDS


def prefer_compiled() -> None:
    """Announces a lot of work: from now on every kernel is compiled at its next call."""
    global _plain_seconds_left
    _plain_seconds_left = 0.0


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Marks a function that kernels call."""
    _unregistered_helpers.append(function)
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        global _plain_seconds_left
        if _plain_seconds_left <= 0:
            return _compiled(function)(*args, **kwargs)
        started = time.perf_counter()
        result = function(*map(_quick_to_index, args), **kwargs)
        _plain_seconds_left -= time.perf_counter() - started
        return result

    return run


def _quick_to_index(argument: Any) -> Any:
    """Swaps the arrays in a record for views that yield Python's numbers, which are much faster than numpy's."""
    if not isinstance(argument, tuple):
        return argument
    parts = [part.data if isinstance(part, np.ndarray) else _quick_to_index(part) for part in argument]
    return argument._make(parts) if hasattr(argument, "_make") else tuple(parts)


@functools.cache
def _compiled(function: Callable) -> Any:
    import numba
    from numba.extending import register_jitable

    with _lock:
        while _unregistered_helpers:
            # Helpers allocate nothing, so they need no reference counting, which would dominate their time.
            register_jitable(_nrt=False, forceinline=True)(_unregistered_helpers.pop())
        try:
            return numba.njit(cache=True, nogil=True)(function)
        except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
            return numba.njit(nogil=True)(function)
