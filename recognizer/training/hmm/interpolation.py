"""Deleted interpolation (Rabiner V-D, Huang 8.4.5), for discrete and tied emissions."""

import numpy as np

PARTS = 4
_ITERATIONS = 30


def interpolated(counts: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Gives [C, K] probabilities from codeword counts [parts, C, K], where `owners` [C] says whose column each is.

    Equation (112) with three estimates: the state's own, that of its whole unit, and the uniform one.
    """
    weights = interpolation_weights(counts, owners)
    return np.einsum("ec,eck->ck", weights, _estimates(counts.sum(axis=0), owners))


def interpolation_weights(counts: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Gives [3, C]: the mix that best predicts each part's counts from the other parts', found by EM."""
    estimates = np.array([_estimates(counts.sum(axis=0) - held_out, owners) for held_out in counts])
    weights = np.full((3, counts.shape[1]), 1 / 3)
    for _ in range(_ITERATIONS):
        shares = weights[:, :, None] * estimates
        # One count each keeps a column with no data at an even mix, and the uniform share above zero.
        credit = np.einsum("peck,pck->ec", shares, counts / shares.sum(axis=1)) + 1 / 3
        weights = credit / credit.sum(axis=0)
    return weights


def _estimates(counts: np.ndarray, owners: np.ndarray) -> np.ndarray:
    pooled = np.zeros((owners.max() + 1, counts.shape[1]))
    np.add.at(pooled, owners, counts)
    tables = np.maximum(np.array([counts, pooled[owners], np.ones(counts.shape)]), 1e-12)
    return tables / tables.sum(axis=2, keepdims=True)
