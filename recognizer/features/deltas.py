"""Time derivatives of a feature sequence."""

import numpy as np


def deltas(values: np.ndarray, window: int, gain: float) -> np.ndarray:
    """Applies equation (117): G times the sum over k of k c(t + k), with the edge frames repeated."""
    count = len(values)
    padded = np.concatenate([values[:1]] * window + [values] + [values[-1:]] * window)
    total = np.zeros_like(values)
    for k in range(1, window + 1):
        total += (gain * k) * (padded[window + k : window + k + count] - padded[window - k : window - k + count])
    return total
