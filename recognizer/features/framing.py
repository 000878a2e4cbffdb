"""Pre-emphasis, blocking into frames and windowing (Rabiner VI-C, steps 1 to 3)."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from recognizer.common.kernel import compiled_as
from recognizer.features import loops


@functools.cache
def hamming(width: int) -> np.ndarray:
    return np.hamming(width).astype(np.float32)


def windowed_frames(
    samples: np.ndarray, width: int, hop: float, preemphasis: float, window: Callable[[int], np.ndarray] = hamming
) -> np.ndarray:
    """Cuts the samples into frames. [T, width]. Frame t is centred on the stretch from t * hop to (t + 1) * hop.

    A fractional hop is allowed: stepping faster through the audio changes the tempo and nothing else.
    """
    count = int(len(samples) / hop)
    padded = np.zeros(len(samples) + 2 * width, np.float32)
    emphasised = np.multiply(samples[:-1], np.float32(-preemphasis), out=padded[width + 1 : width + len(samples)])
    emphasised += samples[1:]
    return cut_frames(padded, (np.arange(count) * hop + (width + hop) / 2).astype(np.intp), window(width))


@compiled_as(loops.cut_frames)
def cut_frames(padded: np.ndarray, starts: np.ndarray, window: np.ndarray) -> np.ndarray:
    width = len(window)
    frames = as_strided(padded, (len(padded) - width + 1, width), padded.strides * 2)[starts]
    # Removing each frame's own mean takes out a DC offset without looking at the rest of the audio.
    frames -= frames.mean(axis=1, keepdims=True, dtype=np.float64).astype(np.float32)
    frames *= window
    return frames
