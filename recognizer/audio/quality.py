"""Faults of a recording that its maker can mend."""

import numpy as np

SILENT_DB = -70.0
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
