"""Taking the recording's level and the microphone's colour out of the features."""

import numpy as np

DECIBEL = np.log(10) / 10  # one dB, in natural log of energy
TINY_ENERGY = 1e-14  # far below one bit of 16-bit audio

_LOUD_DB = 25.0
_PEAK_FALL_DB_PER_SECOND = 5.0
_RUNNING_RANGE_DB = 65.0
_MEAN_SECONDS = 2.0


def sustained_peak(energy: np.ndarray, frames: int = 5) -> float:
    """Gives the highest energy that lasts a few frames, so that a click doesn't set the level."""
    held = energy[: max(len(energy) - frames + 1, 1)]
    for shift in range(1, min(frames, len(energy))):
        held = np.minimum(held, energy[shift : shift + len(held)])
    return max(float(held.max()), TINY_ENERGY)


def loud_mean(values: np.ndarray, level_db: np.ndarray) -> np.ndarray:
    """Computes the mean over the frames near the peak level: it doesn't move with the amount of silence."""
    weights = np.clip((level_db + _LOUD_DB) / 10 + 0.5, 1e-3, 1.0).astype(values.dtype)
    return weights @ values / weights.sum()


class RunningNormaliser:
    """Turns band energies [T, B] into logs [T, B, 2] that depend on the past alone, over any number of calls.

    One plane is relative to the recent peak level and keeps the spectral shape. The other is
    relative to each band's recent mean and so loses the microphone's colour.
    """

    def __init__(self, hop_seconds: float) -> None:
        self._hop_seconds = hop_seconds
        self._peak = -np.inf
        self._amplitudes: np.ndarray | float = 0.0  # each band's fading sum, and the sum of its weights
        self._weight = 0.0

    def __call__(self, energies: np.ndarray) -> np.ndarray:
        seconds = np.arange(1, len(energies) + 1) * self._hop_seconds
        fall = seconds * (_PEAK_FALL_DB_PER_SECOND * DECIBEL)
        level = np.log(energies.mean(axis=1) + TINY_ENERGY)
        peaks = np.maximum.accumulate(np.maximum(level + fall, self._peak)) - fall
        peak = peaks.astype(np.float32)[:, None]
        floored = energies + np.exp(peak - np.float32(_RUNNING_RANGE_DB * DECIBEL))
        logs = np.log(floored)
        # Averaging amplitudes rather than logs lets speech outweigh any silence before it.
        growth = np.exp(seconds / _MEAN_SECONDS)[:, None]
        amplitudes = np.cumsum(np.sqrt(floored) * growth, axis=0) + self._amplitudes
        weights = np.cumsum(growth, axis=0) + self._weight
        self._peak, self._amplitudes, self._weight = peaks[-1], amplitudes[-1] / growth[-1], weights[-1] / growth[-1]
        planes = np.empty((*logs.shape, 2), np.float32)
        planes[..., 0] = (logs - peak + 5) / 4  # both planes come out near zero mean and unit spread
        planes[..., 1] = (logs - 2 * np.log((amplitudes / weights).astype(np.float32)) + 2) / 3
        return planes
