"""Sounds that calls and homes have besides speech: signalling tones, chimes, tunes and clatter."""

from collections.abc import Callable
from typing import Any

import numpy as np

from recognizer.audio.levels import active_power

_PROGRESS_HZ = (
    (440, 480),
    (480, 620),
    (350, 440),
    (425,),
    (400,),
    (400, 450),
    (440,),
    (450,),
    (375, 400, 425),
    (1000,),
)
_KEYPAD_HZ = (697, 770, 852, 941), (1209, 1336, 1477, 1633)


def call_sound(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes so many samples of one of the kinds, at a power of about one."""
    kinds = (progress_tone, progress_tone, beeps, chime, tune)
    sound = kinds[rng.integers(len(kinds))](count, rate, rng)
    return (sound / np.sqrt(active_power(sound, rate) + 1e-12)).astype(np.float32)


def progress_tone(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes a dial, ringing or busy tone: a few sines, switched on and off."""
    seconds = np.arange(count) / rate
    hertz = (
        _PROGRESS_HZ[rng.integers(len(_PROGRESS_HZ))]
        if rng.random() < 0.7
        else rng.uniform(250, 2200, rng.integers(1, 4))
    )
    sound = _sines(seconds, hertz, np.ones(len(hertz)), rng)
    if rng.random() < 0.25:
        sound *= 1 + rng.uniform(0.5, 1) * np.sin(2 * np.pi * rng.uniform(15, 50) * seconds)
    on, off = np.exp(rng.uniform(np.log(0.1), np.log([2.0, 1.0])))
    return sound * (seconds % (on + off) < on)


def beeps(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes key presses, or the steps of an alert."""
    keypad = rng.random() < 0.5

    def beep(seconds: np.ndarray) -> np.ndarray:
        hertz = [rng.choice(group) for group in _KEYPAD_HZ] if keypad else [rng.uniform(400, 3000)]
        return _sines(seconds, hertz, np.ones(len(hertz)), rng)

    length = rng.uniform(0.05, 0.4)
    return _notes(count, rate, length, length * rng.uniform(1, 2.5), beep, rng)


def chime(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes struck bells, whose partials may be inharmonic."""
    partials = np.cumsum([1, *(rng.uniform(0.5, 2.5, 3) if rng.random() < 0.5 else np.ones(3))])
    strengths, fading = np.array([1, *rng.uniform(0, 0.7, 3) ** 2]), rng.uniform(0.08, 0.7)

    def strike(seconds: np.ndarray) -> np.ndarray:
        return _sines(seconds, rng.uniform(300, 1600) * partials, strengths, rng) * np.exp(-seconds / fading)

    return _notes(count, rate, 3 * fading, rng.uniform(0.15, 1.0), strike, rng)


def tune(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes notes or chords on one simple instrument."""
    harmonics, voices = np.arange(1, rng.integers(2, 8)), rng.integers(1, 4)
    strengths = np.tile(rng.uniform(0.3, 1, len(harmonics)) / harmonics ** rng.uniform(0.5, 2), voices)
    beat, fading, attack = rng.uniform(0.15, 0.7), rng.uniform(0.15, 2), rng.uniform(0.003, 0.08)

    def chord(seconds: np.ndarray) -> np.ndarray:
        pitches = 130.8 * 2 ** (rng.integers(0, 32, voices) / 12)
        envelope = np.exp(-seconds / fading) * np.minimum(seconds / attack, 1)
        return _sines(seconds, np.outer(pitches, harmonics).ravel(), strengths, rng) * envelope

    return _notes(count, rate, beat * rng.uniform(0.7, 1.3), beat, chord, rng)


def clatter(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Makes knocks, clicks and clinks at uneven times."""

    def knock(seconds: np.ndarray) -> np.ndarray:
        ringing = _sines(seconds, np.exp(rng.uniform(np.log(120), np.log(7500), 6)), rng.exponential(1, 6), rng)
        burst = rng.normal(0, 3, len(seconds)) * np.exp(-seconds / rng.uniform(0.001, 0.03))
        return rng.exponential() * (ringing * np.exp(-seconds / rng.uniform(0.005, 0.08)) + burst)

    return _notes(count, rate, 0.3, rng.uniform(0.1, 0.7), knock, rng, jitter=0.9).astype(np.float32)


def _notes(
    count: int,
    rate: int,
    length: float,
    interval: float,
    note: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
    jitter: float = 0.1,
) -> np.ndarray:
    sound, start = np.zeros(count), 0
    while start < count:
        stretch = sound[start : start + int(length * rate)]
        stretch += note(np.arange(len(stretch)) / rate)
        start += int(rate * interval * (1 + jitter * rng.uniform(-1, 1)))
    return sound


def _sines(seconds: np.ndarray, hertz: Any, strengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    phases = 2 * np.pi * (np.outer(hertz, seconds) + rng.random((len(strengths), 1)))
    return strengths @ np.sin(phases.astype(np.float32))
