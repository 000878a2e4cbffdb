"""Joining pieces of recordings end to end."""

from collections.abc import Sequence

import numpy as np

_FADE_SECONDS = 0.004


def join(pieces: Sequence[np.ndarray], gaps: Sequence[int], rate: int) -> tuple[np.ndarray, list[int]]:
    """Puts so many samples of silence before each piece, with no clicks. Returns where each piece begins, too."""
    ends = np.cumsum([gap + len(piece) for gap, piece in zip(gaps, pieces, strict=True)]).tolist()
    samples = np.zeros(ends[-1], np.float32)
    for piece, end in zip(pieces, ends, strict=True):
        samples[end - len(piece) : end] = faded(piece - piece.mean(), rate)
    return samples, [end - len(piece) for piece, end in zip(pieces, ends, strict=True)]


def faded(samples: np.ndarray, rate: int) -> np.ndarray:
    count = min(int(rate * _FADE_SECONDS), len(samples) // 2)
    ramp = np.linspace(0, 1, count, dtype=np.float32)
    copy = samples.copy()
    copy[:count] *= ramp
    copy[len(copy) - count :] *= ramp[::-1]
    return copy
