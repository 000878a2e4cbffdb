"""Taking the recording's level and the microphone's colour out of the features."""

import numpy as np

from recognizer.common.kernel import compiled_as

DECIBEL = np.log(10) / 10  # one dB, in natural log of energy
TINY_ENERGY = 1e-14  # far below one bit of 16-bit audio

_LOUD_DB = 25.0
_PEAK_FALL_DB_PER_SECOND = 5.0
_RUNNING_FLOOR = 10 ** (-65 / 10)  # of the peak
_MEAN_SECONDS = 2.0
CLICK_FRAMES = 5  # a click has died away so many frames from its peak, and a vowel hasn't
# These bring both planes near zero mean and unit spread.
_PLANE_OFFSETS, _PLANE_SPREADS = np.array([[5, 2], [4, 3]], np.float32)[..., None, None]


def sustained_peak(energy: np.ndarray, frames: int = 5) -> float:
    """Gives the highest energy that lasts a few frames, so that a click doesn't set the level."""
    held = energy[: max(len(energy) - frames + 1, 1)]
    for shift in range(1, min(frames, len(energy))):
        held = np.minimum(held, energy[shift : shift + len(held)])
    return max(float(held.max()), TINY_ENERGY)


def click_gains(frames: np.ndarray, most_db: float) -> np.ndarray:
    """Gives the share of each frame's energy that lies within `most_db` of the sound just before or after it.

    Against a click's peak, the next seconds of speech would look like someone else's, far away.
    """
    energy = np.zeros(len(frames) + 2 * CLICK_FRAMES, np.float32)
    frame_energy = np.einsum("ij,ij->i", frames, frames, out=energy[CLICK_FRAMES:-CLICK_FRAMES])
    around = np.maximum(energy[: len(frames)], energy[2 * CLICK_FRAMES :])
    return np.minimum(around * np.float32(10 ** (most_db / 10)) / (frame_energy + TINY_ENERGY), 1)


def loud_mean(values: np.ndarray, level_db: np.ndarray) -> np.ndarray:
    """Computes the mean over the frames near the peak level: it doesn't move with the amount of silence."""
    weights = np.clip((level_db + _LOUD_DB) / 10 + 0.5, 1e-3, 1.0).astype(values.dtype)
    return weights @ values / weights.sum()


class RunningNormaliser:
    """Turns band energies [T, B] into logs [2, T, B] that depend on the past alone, over any number of calls.

    One plane is relative to the recent peak level and keeps the spectral shape. The other is
    relative to each band's recent mean and so loses the microphone's colour.
    """

    def __init__(self, hop_seconds: float, bands: int) -> None:
        self._hop_seconds = hop_seconds
        self._peak, self._amplitudes, self._weight = -np.inf, np.zeros(bands), 0.0

    def __call__(self, energies: np.ndarray) -> np.ndarray:
        planes, self._peak, self._amplitudes, self._weight = _ratios(
            energies.astype(np.float64), self._hop_seconds, self._peak, self._amplitudes, self._weight
        )
        np.log(planes, out=planes)
        planes += _PLANE_OFFSETS
        planes /= _PLANE_SPREADS
        return planes


def _ratios_in_loops(
    energies: np.ndarray, hop_seconds: float, peak: float, amplitudes: np.ndarray, weight: float
) -> tuple[np.ndarray, float, np.ndarray, float]:
    ratios, amplitudes = np.empty((2, *energies.shape), np.float32), amplitudes.copy()
    fall, fading = hop_seconds * _PEAK_FALL_DB_PER_SECOND * DECIBEL, np.exp(-hop_seconds / _MEAN_SECONDS)
    for t in range(len(energies)):
        peak, weight = max(np.log(energies[t].mean() + TINY_ENERGY), peak - fall), fading * weight + 1
        loudest = np.exp(peak)
        for band in range(len(amplitudes)):
            floored = energies[t, band] + loudest * _RUNNING_FLOOR
            amplitudes[band] = fading * amplitudes[band] + np.sqrt(floored)
            ratios[0, t, band], ratios[1, t, band] = floored / loudest, floored * (weight / amplitudes[band]) ** 2
    return ratios, peak, amplitudes, weight


@compiled_as(_ratios_in_loops)
def _ratios(
    energies: np.ndarray, hop_seconds: float, peak: float, amplitudes: np.ndarray, weight: float
) -> tuple[np.ndarray, float, np.ndarray, float]:
    """Gives the planes before their logs, and the new log peak, each band's fading sum, and the sum of its weights."""
    seconds = np.arange(1, len(energies) + 1) * hop_seconds
    fall = seconds * (_PEAK_FALL_DB_PER_SECOND * DECIBEL)
    level = np.log(energies.mean(axis=1) + TINY_ENERGY)
    peaks = np.maximum.accumulate(np.maximum(level + fall, peak)) - fall
    loudest = np.exp(peaks)[:, None]
    floored = energies + loudest * _RUNNING_FLOOR
    # Averaging amplitudes rather than logs lets speech outweigh any silence before it.
    growth = np.exp(seconds / _MEAN_SECONDS)[:, None]
    sums, weights = np.cumsum(np.sqrt(floored) * growth, axis=0) + amplitudes, np.cumsum(growth, axis=0) + weight
    ratios = np.array([floored / loudest, floored * (weights / sums) ** 2], np.float32)
    return ratios, peaks.item(-1), sums[-1] / growth[-1], weights.item(-1) / growth.item(-1)
