"""Lanes: a short row of float32 numbers that a kernel adds, subtracts and multiplies as one value.

Here they are numpy arrays. Compiled, they stay in the processor's vector registers (lowering.py), which the compiler
doesn't manage by itself for a loop with many running sums. Places count through a contiguous array as if it were flat.
"""

import functools
import math

import numpy as np

_CACHE_LINE = 64


@functools.cache
def lane_count() -> int:
    """Gives two registers' worth, so that six running sums and their operand fit without spilling."""
    from llvmlite.binding import get_host_cpu_features
    from numba import config

    asked_for = config.CPU_FEATURES  # type: ignore[attr-defined]
    try:
        features = get_host_cpu_features().flatten() if asked_for is None else asked_for
    except RuntimeError:  # LLVM can't list them on this platform
        features = ""
    return 32 if "+avx512f" in features.split(",") else 16


def filled(value: float | np.floating) -> np.ndarray:
    return np.full(lane_count(), value, np.float32)


def load(array: np.ndarray, place: int) -> np.ndarray:
    return array.flat[place : place + lane_count()]


def spread(array: np.ndarray, place: int) -> np.ndarray:
    """Loads one number into every lane."""
    return filled(array.flat[place])


def store(array: np.ndarray, place: int, lanes: np.ndarray) -> None:
    array.flat[place : place + lane_count()] = lanes


def larger(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.maximum(first, second)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Makes an array that starts on a cache line. Lanes that straddle two lines take twice as long to load."""
    spare = np.zeros(math.prod(shape) + _CACHE_LINE // 4, np.float32)
    first = -spare.ctypes.data % _CACHE_LINE // 4
    return spare[first : first + len(spare) - _CACHE_LINE // 4].reshape(shape)
