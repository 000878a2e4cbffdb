"""Scores and sums for mixtures whose components' scores are linear in some powers of the features."""

import numpy as np

from recognizer.common.kernel import compiled_as
from recognizer.emissions.mixtures import component_occupancy

_NEGLIGIBLE = 40.0  # a component that scores this much worse than the best gets nothing


def project(coefficients: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Turns [M, C, K] and [T, K] to [M, C, T], as one matrix product."""
    flat = coefficients.reshape(-1, coefficients.shape[2]) @ powers.T
    return flat.reshape(*coefficients.shape[:2], len(powers))


def _moments_by_products(
    coefficients: np.ndarray, columns: np.ndarray, powers: np.ndarray, occupancy: np.ndarray, hard: bool
) -> np.ndarray:
    """Shares the occupancy [T, C] of some columns among their components, and sums the powers [T, K] to [C, M, K].

    The coefficients [M, all columns, at most K] say how well each component fits. `hard` gives all to the best.
    """
    fits = project(coefficients[:, columns], powers[:, : coefficients.shape[2]])
    return (component_occupancy(fits, occupancy, hard) @ powers).transpose(1, 0, 2)


def _moments_in_loops(
    coefficients: np.ndarray, columns: np.ndarray, powers: np.ndarray, occupancy: np.ndarray, hard: bool
) -> np.ndarray:
    """Visits only the few columns that each frame occupies."""
    count, _, width = coefficients.shape
    moments, shares = np.zeros((len(columns), count, powers.shape[1]), powers.dtype), np.zeros(count, powers.dtype)
    for t in range(len(powers)):
        for place in range(len(columns)):
            if occupancy[t, place] == 0:
                continue
            for component in range(count):
                fit = powers.dtype.type(0)
                for k in range(width):
                    fit += coefficients[component, columns[place], k] * powers[t, k]
                shares[component] = fit
            best, best_fit, total = shares.argmax(), shares.max(), 0.0
            for component in range(count):
                behind = best_fit - shares[component]
                has_share = component == best or (not hard and behind < _NEGLIGIBLE)
                shares[component] = np.exp(-behind) if has_share else 0.0
                total += shares[component]
            for component in range(count):
                if shares[component] > 0:
                    gamma = powers.dtype.type(shares[component] * occupancy[t, place] / total)
                    for k in range(powers.shape[1]):
                        moments[place, component, k] += gamma * powers[t, k]
    return moments


component_moments = compiled_as(_moments_in_loops)(_moments_by_products)
