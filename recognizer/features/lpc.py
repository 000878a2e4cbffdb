"""Linear prediction and its cepstrum (Rabiner VI-C, steps 4 to 6), for all frames at once."""

import numpy as np

from recognizer.common.kernel import compiled_as
from recognizer.features import loops


@compiled_as(loops.autocorrelation)
def autocorrelation(frames: np.ndarray, order: int) -> np.ndarray:
    """Turns [T, N] to [T, order + 1]: r(m) = sum over n of x(n) x(n + m)."""
    width = frames.shape[1]
    lags = [np.vecdot(frames[:, : width - lag], frames[:, lag:]) for lag in range(order + 1)]
    return np.array(lags, np.float64).T


@compiled_as(loops.levinson_durbin)
def levinson_durbin(correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gives the inverse filters [T, p + 1], each 1, a1 .. ap, and their residual energies [T]."""
    r = correlation.T
    a = np.zeros(r.shape)
    a[0] = 1.0
    residual = r[0].copy()
    for i in range(1, len(r)):
        reflection = -np.einsum("jt,jt->t", a[:i], r[i:0:-1]) / residual
        a[1 : i + 1] += reflection * a[i - 1 :: -1]
        residual *= 1.0 - reflection * reflection
    return a.T, residual


@compiled_as(loops.lpc_cepstra)
def lpc_cepstra(filters: np.ndarray, count: int) -> np.ndarray:
    """Gives [T, count], the cepstrum of 1 / A(z): m c(m) = -m a(m) - sum over k < m of k c(k) a(m - k)."""
    a = np.zeros((max(count + 1, filters.shape[1]), len(filters)))
    a[: filters.shape[1]] = filters.T
    weighted = np.zeros((count + 1, len(filters)))  # m c(m)
    for m in range(1, count + 1):
        weighted[m] = -m * a[m] - np.einsum("kt,kt->t", weighted[1:m], a[m - 1 : 0 : -1])
    return weighted[1:].T / np.arange(1, count + 1)


def lifter(count: int) -> np.ndarray:
    """Applies equation (115): W(m) = 1 + (Q / 2) sin(pi m / Q)."""
    return 1.0 + count / 2 * np.sin(np.pi * np.arange(1, count + 1) / count)
