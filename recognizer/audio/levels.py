"""Measuring a recording: its levels, and where its speech lies."""

import numpy as np

_ABOVE_NOISE_DB = 6.0
_BELOW_PEAK_DB = 40.0
_SURELY_SPEECH_DB = 20.0
_FRAME_SECONDS = 0.01
_LONGEST_CLOSURE_SECONDS = 0.15
_SHORTEST_SOUND_SECONDS = 0.04


def frame_levels(samples: np.ndarray, step: int, emphasis: float = 0.9, least: float = 1e-14) -> np.ndarray:
    """Measures dB relative to full scale of each `step` samples, with DC and rumble taken out."""
    count = len(samples) // step
    frames = samples[: count * step].reshape(count, step)
    frames = frames[:, 1:] - np.float32(emphasis) * frames[:, :-1] if emphasis else frames[:, 1:]
    centred = frames - frames.mean(axis=1, keepdims=True)
    return 10 * np.log10(np.vecdot(centred, centred) / (step - 1) + least)


def speech_frames(levels: np.ndarray, frame_seconds: float) -> np.ndarray:
    """Marks the speech.

    [T] true from where the level rises out of the noise to where it falls back, stop closures included.
    """
    if not len(levels):
        return np.zeros(0, bool)
    ordered = np.sort(levels)
    peak = ordered[-min(3, len(ordered))]
    audible = ordered[ordered > -130]
    noise = audible[len(audible) // 10] if len(audible) else peak
    # In a tightly trimmed recording the quietest frames are speech too, hence the upper limit.
    threshold = np.clip(noise + _ABOVE_NOISE_DB, peak - _BELOW_PEAK_DB, peak - _SURELY_SPEECH_DB / 2)
    speech = np.zeros(len(levels), bool)
    for start, end in _bridged(_runs(levels > threshold), _LONGEST_CLOSURE_SECONDS / frame_seconds):
        long_enough = end - start >= min(_SHORTEST_SOUND_SECONDS / frame_seconds, len(levels))
        speech[start:end] = long_enough and levels[start:end].max() > peak - _SURELY_SPEECH_DB
    return speech if speech.any() else ~speech


def speech_span(samples: np.ndarray, rate: int) -> tuple[int, int]:
    """Finds the first and the end sample of the speech."""
    step = round(rate * _FRAME_SECONDS)
    frames = np.flatnonzero(speech_frames(frame_levels(samples, step), _FRAME_SECONDS))
    return (int(frames[0]) * step, (int(frames[-1]) + 1) * step) if len(frames) else (0, len(samples))


def _runs(flags: np.ndarray) -> list[list[int]]:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _bridged(runs: list[list[int]], longest_gap: float) -> list[list[int]]:
    joined: list[list[int]] = []
    for start, end in runs:
        if joined and start - joined[-1][1] <= longest_gap:
            joined[-1][1] = end
        else:
            joined.append([start, end])
    return joined


def active_power(samples: np.ndarray, rate: int) -> float:
    """Measures the power of the louder frames, which pauses don't dilute."""
    step = rate // 50
    if len(samples) < 2 * step:
        return float(samples.var())
    frames = samples[: len(samples) // step * step].reshape(-1, step)
    powers = np.vecdot(frames, frames) / step - frames.mean(axis=1) ** 2
    return max(float(powers[powers >= 0.01 * powers.max()].mean()), 0.0) if powers.max() > 0 else 0.0
