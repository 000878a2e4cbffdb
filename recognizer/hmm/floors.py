"""Probabilities from counts, with a floor (Rabiner V-D)."""

import numpy as np


def floored_distributions(counts: np.ndarray, floor: float, allowed: np.ndarray | None = None) -> np.ndarray:
    """Finds the most likely distribution for each row of counts, given that no allowed entry is below the floor.

    Being the exact constrained maximum, it can't make a re-estimation pass lose likelihood.
    """
    allowed = np.ones(counts.shape, bool) if allowed is None else allowed
    floor = min(floor, 0.5 / counts.shape[-1])
    counts = np.where(allowed, counts + 1e-30, 0.0)
    pinned = np.zeros(counts.shape, bool)
    while True:
        free = np.where(pinned, 0.0, counts)
        left = 1.0 - floor * pinned.sum(axis=-1, keepdims=True)
        probabilities = np.where(pinned, floor, left * free / free.sum(axis=-1, keepdims=True))
        too_low = allowed & (probabilities < floor)
        if not too_low.any():
            return probabilities
        pinned |= too_low


def safe_log(probabilities: np.ndarray) -> np.ndarray:
    """Minus infinity for zero, without a warning."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)
