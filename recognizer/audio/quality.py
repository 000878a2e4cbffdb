"""Faults of a recording that its maker can mend."""

import numpy as np

from recognizer.audio.levels import frame_levels

SILENT_DB = -70.0
_HISS_DB, _STEADY_DB = -40.0, 3.0
_STEADY_SECONDS = 0.6  # a faint word that was trimmed closely can be steady for less
_CLIPPED_SHARE = 0.002


def peak_db(samples: np.ndarray) -> float:
    return float(20 * np.log10(np.abs(samples).max(initial=0) + 1e-10))


def is_clipped(samples: np.ndarray) -> bool:
    """Says whether many samples sit right at a loud peak, or about full scale, where resampling leaves ripples."""
    sizes = np.abs(samples)
    peak = sizes.max(initial=0)
    at_peak = np.count_nonzero(sizes >= 0.995 * (1.0 if 1 < peak < 2 else peak))
    return bool(peak > 0.25 and at_peak >= max(_CLIPPED_SHARE * len(samples), 8))


def audio_problems(samples: np.ndarray) -> list[str]:
    return ["silent"] if peak_db(samples) < SILENT_DB else ["clipping"] * is_clipped(samples)


def is_silent(samples: np.ndarray, rate: int) -> bool:
    """Says whether a recording never changes at all, or is no more than a faint, steady hiss."""
    if len(samples) < rate // 5:
        return False
    levels = frame_levels(samples, rate // 25, least=1e-30)
    is_constant = np.ptp(samples[rate // 50 : -rate // 50]) <= 1e-3 * np.abs(samples).max()  # resampling bends its ends
    is_hiss = levels.max() < _HISS_DB and np.ptp(levels[1:]) < 2 * _STEADY_DB
    return bool(is_constant or (is_hiss and len(samples) >= _STEADY_SECONDS * rate))
