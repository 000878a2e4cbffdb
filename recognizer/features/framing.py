"""Pre-emphasis, blocking into frames and windowing (Rabiner VI-C, steps 1 to 3)."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided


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
    padded[width + 1 : width + len(samples)] = samples[1:] - np.float32(preemphasis) * samples[:-1]
    every_frame = as_strided(padded, (len(padded) - width + 1, width), padded.strides * 2)
    frames = every_frame[(np.arange(count) * hop + (width + hop) / 2).astype(np.intp)]
    # Removing each frame's own mean takes out a DC offset without looking at the rest of the audio.
    frames -= (frames @ np.full(width, 1 / width, np.float32))[:, None]
    frames *= window(width)
    return frames
