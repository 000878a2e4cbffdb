"""The noises behind the English training speech."""

from collections.abc import Sequence

import numpy as np
import soxr

from recognizer.audio.call_sounds import clatter
from recognizer.audio.effects import stretch_of
from recognizer.audio.endpointing import active_power
from recognizer.audio.resampling import is_narrow_band
from recognizer.training.english.data.speech import SPEECH_RATE

_CLIP_SECONDS = 5
_BABBLES, _CLATTERS, _MIXTURES = 40, 40, 250
_CLIPS_PER_SOUND = 8


def backgrounds(
    noises: Sequence[np.ndarray], voices: Sequence[np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """Cuts recorded noise and music into clips, and adds crowds made from `voices`, and clatter."""
    size = _CLIP_SECONDS * SPEECH_RATE
    clips = []
    for noise in noises:
        parts = np.array_split(noise, max(len(noise) // size, 1))
        for clip in (parts[index] for index in rng.permutation(len(parts))[:20]):
            clips += [clip, *_widened(clip, rng)] if is_narrow_band(clip) else [clip]
    for _ in range(_BABBLES):
        talkers = (
            stretch_of(voices[index], size, rng) for index in rng.integers(len(voices), size=rng.integers(5, 12))
        )
        clips.append(np.sum([talker / (talker.std() + 1) for talker in talkers], axis=0, dtype=np.float32))
    clips += [clatter(size, SPEECH_RATE, rng) for _ in range(_CLATTERS)]
    return [clip for clip in clips if clip.any()]


def sound_clips(sound: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Cuts a few clips from a tune. A short effect gets a pause after it, so that it won't buzz when repeated."""
    sound = np.pad(sound, (0, max(int(SPEECH_RATE * rng.uniform(0.3, 1)) - len(sound), 0)))
    parts = np.array_split(sound, max(len(sound) // (_CLIP_SECONDS * SPEECH_RATE), 1))
    return [parts[index].copy() for index in rng.permutation(len(parts))[:_CLIPS_PER_SOUND] if parts[index].any()]


def mixtures(clips: Sequence[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """Sounds two or three clips at once, as a kitchen or a street does."""
    mixed: list[np.ndarray] = []
    for _ in range(_MIXTURES):
        chosen = rng.integers(len(clips), size=rng.integers(2, 4))
        parts = (stretch_of(clips[index], _CLIP_SECONDS * SPEECH_RATE, rng) for index in chosen)
        levelled = [part * rng.uniform(0.4, 1) / np.sqrt(active_power(part, SPEECH_RATE) + 1e-20) for part in parts]
        mixed.append(np.array(levelled, np.float32).sum(axis=0))
    return [clip for clip in mixed if clip.any()]


def _widened(clip: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Fills the empty band above 4 kHz in two ways, or a network would learn that noise never reaches there."""
    mirrored = clip * np.resize(np.array([1, -1], np.float32), len(clip))  # turns the spectrum upside down
    quicker = soxr.resample(clip, SPEECH_RATE * rng.uniform(1.5, 2), SPEECH_RATE)
    upper = mirrored + np.roll(mirrored, 1)  # takes off the top, where the bass now lies as a whistle
    return [clip + upper * np.float32(10 ** -rng.uniform(0.1, 0.8)), quicker]
