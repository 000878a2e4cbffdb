"""Changing the sample rate, and noticing audio that has less bandwidth than its rate allows."""

import numbers

import numpy as np
import soxr

from recognizer.common.errors import RecognizerError

LOWEST_RATE, HIGHEST_RATE = 4000, 384_000
_QUALITY = "HQ"
_PROBE_WIDTH, _PROBES = 256, 12
_PROBE_WINDOW = np.blackman(_PROBE_WIDTH).astype(np.float32)
_EMPTY_BAND = 1e-7  # of the strongest band's power


def checked_rate(rate: object, name: str) -> int:
    if not isinstance(rate, numbers.Real) or not LOWEST_RATE <= float(rate) <= HIGHEST_RATE:
        raise RecognizerError(
            f"{name}: the sample rate is {rate}, and it must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz."
        )
    return round(float(rate))


class Resampler:
    """Its output doesn't depend on how the input is cut into blocks."""

    def __init__(self, source_rate: int, target_rate: int) -> None:
        same = source_rate == target_rate
        self._stream = None if same else soxr.ResampleStream(source_rate, target_rate, 1, quality=_QUALITY)

    def __call__(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        return samples if self._stream is None else self._stream.resample_chunk(samples, last)


def resampled(samples: np.ndarray, source_rate: int, target_rate: int) -> np.ndarray:
    return Resampler(source_rate, target_rate)(samples, last=True)


def is_narrow_band(samples: np.ndarray, share: float = 1.0) -> bool:
    """Says whether the top third of a `share` of the band is empty, as after resampling from a lower rate."""
    if len(samples) < _PROBES * _PROBE_WIDTH:
        return False
    start = min(max(int(samples.argmax()) - _PROBES * _PROBE_WIDTH // 2, 0), len(samples) - _PROBES * _PROBE_WIDTH)
    loudest = samples[start : start + _PROBES * _PROBE_WIDTH].reshape(_PROBES, _PROBE_WIDTH)
    powers = np.square(np.fft.rfft(loudest * _PROBE_WINDOW, norm="ortho").view(np.float32))
    return bool(powers[:, int(share * 2 * _PROBE_WIDTH / 3) :].max() < _EMPTY_BAND * powers[:, 8:].max())
