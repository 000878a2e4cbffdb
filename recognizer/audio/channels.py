"""Samples of any type and layout to one float channel."""

from typing import Any

import numpy as np

from recognizer.common.errors import RecognizerError, warn

MOST_CHANNELS = 32
_FRAME_SECONDS, _FRAMES_PER_CHECK, _LEAST_FRAMES = 0.05, 400, 4
_APART_DB = 15.0
_LARGEST_SAMPLE = 1e12  # its square must fit a float32


def as_array(samples: Any, name: str) -> np.ndarray:
    try:
        return np.asarray(samples)
    except ValueError as error:
        raise RecognizerError(f"{name}: the rows differ in length. Give [time] or [time, channels].") from error


def by_time_and_channel(samples: np.ndarray, name: str, channels: int | None = None) -> np.ndarray:
    """Shapes samples as [time, channels]. They may have come channels first, as torchaudio and librosa have them."""
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise RecognizerError(f"{name}: samples must be numbers, shaped [time] or [time, channels].")
    if samples.ndim == 1:
        return samples[:, None]
    rows, columns = samples.shape
    is_channels_first = rows == channels != columns if channels else 0 < rows < columns
    return samples.T if is_channels_first else samples


def as_float(samples: np.ndarray, name: str) -> np.ndarray:
    """Converts samples to float32.

    Integers are scaled to full scale 1. Floats are taken at any scale, since features ignore the level.
    """
    if samples.dtype.kind != "f":
        # A list of Python integers arrives as int64, and nearly always holds 16-bit samples.
        half = np.float32(2 ** (8 * samples.itemsize - 1) if samples.itemsize < 8 else 2**15)
        scaled = samples.astype(np.float32)
        scaled *= 1 / half
        return scaled - 1 if samples.dtype.kind == "u" else scaled
    if samples.size and not -_LARGEST_SAMPLE < float(samples.min()) <= float(samples.max()) < _LARGEST_SAMPLE:
        raise RecognizerError(f"{name}: some samples are NaN or infinite. Check the program that made them.")
    return samples.astype(np.float32, copy=False)


class ChannelMixer:
    """Averages the channels, with any that is wired in opposite phase turned round first."""

    def __init__(self, name: str, count: int, chosen: int | None, rate: int) -> None:
        if not 1 <= count <= MOST_CHANNELS:
            raise RecognizerError(f"{name}: has {count} channels, and the limit is {MOST_CHANNELS}. Mix it down first.")
        if chosen is not None and chosen > count:
            raise RecognizerError(f"{name}: has no channel {chosen}, only {count}. Channels count from 1.")
        self._chosen = 1 if count == 1 else chosen
        self.count, self._name, self._frame = count, name, round(rate * _FRAME_SECONDS)
        self._covariance = np.zeros((count, count))
        self._unmeasured = np.zeros((0, count), np.float32)
        self._powers: list[np.ndarray] = []  # of each channel, in the frames since the last check

    def __call__(self, block: np.ndarray) -> np.ndarray:
        if self._chosen is not None:
            return np.ascontiguousarray(block[:, self._chosen - 1])
        self._measure(block)
        mean = block.sum(axis=0, dtype=np.float64) / max(len(block), 1)
        self._covariance += block.T @ block - len(block) * np.outer(mean, mean)
        spreads = np.sqrt(np.abs(np.diag(self._covariance)))
        loudest = spreads.argmax()
        opposed = self._covariance[loudest] < -0.2 * spreads[loudest] * spreads
        return block @ (np.where(opposed, -1, 1) / len(opposed)).astype(np.float32)

    def _measure(self, block: np.ndarray) -> None:
        samples = np.concatenate([self._unmeasured, block])
        whole = len(samples) // self._frame * self._frame
        frames = np.ascontiguousarray(samples[:whole].T).reshape(self.count, -1, self._frame)
        self._powers += list(frames.var(axis=2).T)
        self._unmeasured = samples[whole:]
        if len(self._powers) >= _FRAMES_PER_CHECK:
            self.check_talkers()

    def check_talkers(self) -> None:
        """Warns if two channels each have speech at times when the other hasn't, as the sides of a call do."""
        powers, self._powers = np.array(self._powers), []
        if len(powers) < 3 * _LEAST_FRAMES or not self._name:
            return
        levels = 10 * np.log10(powers + 1e-30)
        quiet, loud = np.quantile(levels, 0.1, axis=0), np.sort(levels, axis=0)[-_LEAST_FRAMES]
        talking = np.flatnonzero((loud - quiet > _APART_DB) & (loud > loud.max() - 2 * _APART_DB))
        above_usual = (levels - loud)[:, talking, None]
        alone = ((above_usual > -_APART_DB) & (above_usual - above_usual.transpose(0, 2, 1) > _APART_DB)).sum(
            axis=0
        ) >= _LEAST_FRAMES - 1
        if len(pairs := np.argwhere(alone & alone.T)):
            first, second = talking[pairs[0]] + 1
            warn(
                f"{self._name}: channels {first} and {second} seem to have different talkers, and are heard mixed. "
                "Choose one with --channel."
            )
            self._name = ""  # it is said once
