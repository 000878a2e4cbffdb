"""The front end's inner steps as loops for the compiler. Each is the twin of a numpy function that explains it."""

import numpy as np


def cut_frames(padded: np.ndarray, starts: np.ndarray, window: np.ndarray) -> np.ndarray:
    frames = np.empty((len(starts), len(window)), np.float32)
    for t in range(len(starts)):
        source, frame, total = padded[starts[t] :], frames[t], 0.0
        for n in range(len(window)):
            total += source[n]
        mean = np.float32(total / len(window))
        for n in range(len(window)):
            frame[n] = (source[n] - mean) * window[n]
    return frames


def autocorrelation(frames: np.ndarray, order: int) -> np.ndarray:
    correlation, width = np.empty((order + 1, len(frames))), frames.shape[1]
    padded = np.zeros(-(-width // 32) * 32 + order, np.float32)  # to whole vectors, which leaves no slow remainder
    for t in range(len(frames)):
        for n in range(width):
            padded[n] = frames[t, n]
        for lag in range(order + 1):
            later, total = padded[lag:], np.float32(0)
            for n in range(len(padded) - order):
                total += padded[n] * later[n]
            correlation[lag, t] = total
    return correlation.T


def levinson_durbin(correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    r, count = np.ascontiguousarray(correlation.T), len(correlation)
    a, residual = np.zeros(r.shape), r[0].copy()
    a[0] = 1.0
    for i in range(1, len(r)):
        reflection, previous = np.zeros(count), a[: i + 1].copy()
        for j in range(i):
            for t in range(count):
                reflection[t] -= a[j, t] * r[i - j, t]
        for t in range(count):
            reflection[t] /= residual[t]
            residual[t] *= 1.0 - reflection[t] * reflection[t]
        for j in range(1, i + 1):
            for t in range(count):
                a[j, t] += reflection[t] * previous[i - j, t]
    return a.T, residual


def lpc_cepstra(filters: np.ndarray, count: int) -> np.ndarray:
    a, cepstra = np.ascontiguousarray(filters.T), np.zeros((count + 1, len(filters)))
    for m in range(1, count + 1):
        if m < len(a):
            for t in range(len(filters)):
                cepstra[m, t] = -a[m, t]
        for k in range(max(1, m - len(a) + 1), m):
            share = k / m
            for t in range(len(filters)):
                cepstra[m, t] -= share * cepstra[k, t] * a[m - k, t]
    return np.ascontiguousarray(cepstra[1:].T)
