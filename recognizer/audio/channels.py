"""Samples of any type and layout to one float channel."""

import numpy as np

from recognizer.common.errors import RecognizerError

MOST_CHANNELS = 32
_LARGEST_SAMPLE = 1e12  # its square must fit a float32


def as_float(samples: np.ndarray, name: str) -> np.ndarray:
    """Converts samples to float32.

    Integers are scaled to full scale 1. Floats are taken at any scale, since features ignore the level.
    """
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise RecognizerError(f"{name}: samples must be numbers, shaped [time] or [time, channels].")
    if samples.dtype.kind != "f":
        # A list of Python integers arrives as int64, and nearly always holds 16-bit samples.
        half = np.float32(2 ** (8 * samples.itemsize - 1) if samples.itemsize < 8 else 2**15)
        return samples.astype(np.float32) / half - np.float32(samples.dtype.kind == "u")
    if samples.size and not -_LARGEST_SAMPLE < float(samples.min()) <= float(samples.max()) < _LARGEST_SAMPLE:
        raise RecognizerError(f"{name}: some samples are NaN or infinite. Check the program that made them.")
    return samples.astype(np.float32, copy=False)


class ChannelMixer:
    """Averages the channels, with any that is wired in opposite phase turned round first."""

    def __init__(self, name: str, count: int, chosen: int | None) -> None:
        if not 1 <= count <= MOST_CHANNELS:
            raise RecognizerError(f"{name}: has {count} channels, and the limit is {MOST_CHANNELS}. Mix it down first.")
        if chosen is not None and chosen > count:
            raise RecognizerError(f"{name}: has no channel {chosen}, only {count}. Channels count from 1.")
        self._chosen = 1 if count == 1 else chosen
        self._covariance = np.zeros((count, count))

    def __call__(self, block: np.ndarray) -> np.ndarray:
        if self._chosen is not None:
            return np.ascontiguousarray(block[:, self._chosen - 1])
        mean = block.sum(axis=0, dtype=np.float64) / max(len(block), 1)
        self._covariance += block.T @ block - len(block) * np.outer(mean, mean)
        spreads = np.sqrt(np.abs(np.diag(self._covariance)))
        loudest = spreads.argmax()
        opposed = self._covariance[loudest] < -0.2 * spreads[loudest] * spreads
        return block @ (np.where(opposed, -1, 1) / len(opposed)).astype(np.float32)
