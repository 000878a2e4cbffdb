"""Trellis loops that start as plain Python and are compiled once there is enough work to repay it.

Importing numba and loading its cache takes longer than recognizing one short file without it.
Both forms run the same source in float64, so they give the same results.
"""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

# In steps of one state over one frame, each about 2 µs in plain Python. Switching costs a second, or several uncached.
PLAIN_STEPS = 400_000

_lock = threading.Lock()
_unregistered_helpers: list[tuple[Callable, Callable]] = []  # what kernels call, and what is compiled for it
_plain_steps_left: float = PLAIN_STEPS


def expect_work(steps: float) -> None:
    """Announces work that is about to start. If it takes the total past PLAIN_STEPS, it already runs compiled."""
    global _plain_steps_left
    _plain_steps_left -= steps


def prefer_compiled() -> None:
    """Announces a lot of work: from now on every kernel is compiled at its next call."""
    expect_work(math.inf)


def is_compiling() -> bool:
    return _plain_steps_left <= 0


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Marks a function that kernels call."""
    return helper_as(function)(function)


def helper_as(loops: Callable[P, R]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Marks a numpy function that kernels call. Once they are compiled they call its twin, `loops`."""

    def decorate(plain: Callable[P, R]) -> Callable[P, R]:
        _unregistered_helpers.append((plain, loops))
        return plain

    return decorate


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        if is_compiling():
            return _compiled(function)(*args, **kwargs)
        return function(*map(_quick_to_index, args), **kwargs)

    return run


def compiled_as(loops: Callable[..., R]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Gives a numpy function a twin that is written as loops, and takes over once kernels are being compiled.

    The numpy form is the one to read, and the one that a short job runs. The two agree to within rounding.
    """

    def decorate(plain: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(plain)
        def run(*args: P.args, **kwargs: P.kwargs) -> R:
            return (_compiled(loops, may_reorder=True) if is_compiling() else plain)(*args, **kwargs)

        return run

    return decorate


def _quick_to_index(argument: Any) -> Any:
    """Swaps the arrays in a record for views that yield Python's numbers, which are much faster than numpy's."""
    if not isinstance(argument, tuple):
        return argument
    parts = [part.data if isinstance(part, np.ndarray) else _quick_to_index(part) for part in argument]
    return argument._make(parts) if hasattr(argument, "_make") else tuple(parts)


@functools.cache
def _compiled(function: Callable, may_reorder: bool = False) -> Any:
    import numba
    from numba.extending import overload

    with _lock:
        # Helpers allocate nothing, so they need no reference counting, which would dominate their time.
        inlined: Any = {"_nrt": False, "forceinline": True}
        while _unregistered_helpers:
            called, loops = _unregistered_helpers.pop()
            overload(called, inlined, strict=False)(_choosing(loops))
        options: dict[str, Any] = {"nogil": True, "fastmath": may_reorder, "error_model": "numpy"}
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
            return numba.njit(**options)(function)


def _choosing(loops: Callable) -> Callable:
    """Makes what numba asks for: a function from the types of the arguments to the code for them."""
    return lambda *_: loops
