"""The noises behind the English training speech."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr

from english.speech.store import RATE, TICK
from recognizer.audio.call_sounds import clatter
from recognizer.audio.effects import stretch_of
from recognizer.audio.levels import active_power
from recognizer.audio.resampling import is_narrow_band
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.training.neural.clips import Cutter
from recognizer.training.neural.recordings import Recording

_CLIP_SECONDS = 5
_LONGEST_SECONDS = 3600.0
_CROWD_VOICES = 400
_BABBLES, _CLATTERS, _MIXTURES, _ROOM_TONES = 60, 80, 500, 400
_TUNES_PER_BACKGROUND = 3  # speech is seldom said over music
_CLIPS_PER_SOUND = 8


class Backgrounds(NamedTuple):
    noises: list[np.ndarray]
    music: list[np.ndarray]  # and sound effects
    behind_speech: list[np.ndarray]


def make_backgrounds(
    noises: Sequence[Utterance], music: Sequence[Utterance], recordings: Sequence[Recording]
) -> Backgrounds:
    rng = np.random.default_rng(0)
    sentences = [each.samples for each in recordings if len(each.tokens) > 8 and not each.utterance.is_synthetic]
    voices = sentences[:: max(len(sentences) // _CROWD_VOICES, 1)] or [each.samples for each in recordings]
    clips = _noise_clips([load_samples(noise, RATE, _LONGEST_SECONDS) for noise in noises], voices, rng)
    tunes = [clip for each in music for clip in _music_clips(load_samples(each, RATE, _LONGEST_SECONDS), rng)]
    single = clips + tunes[::_TUNES_PER_BACKGROUND]
    rooms = Cutter(RATE, TICK).room_tones(recordings, _ROOM_TONES)
    return Backgrounds(clips, tunes, single + _mixtures(single, rng) + rooms)


def _noise_clips(
    noises: Sequence[np.ndarray], voices: Sequence[np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """Cuts recorded noise into clips, and adds crowds made from `voices`, and clatter."""
    size = _CLIP_SECONDS * RATE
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
    clips += [clatter(size, RATE, rng) for _ in range(_CLATTERS)]
    return [clip for clip in clips if clip.any()]


def _music_clips(sound: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Cuts a few clips from a tune. A short effect gets a pause after it, so that it won't buzz when repeated."""
    sound = np.pad(sound, (0, max(int(RATE * rng.uniform(0.3, 1)) - len(sound), 0)))
    parts = np.array_split(sound, max(len(sound) // (_CLIP_SECONDS * RATE), 1))
    return [parts[index].copy() for index in rng.permutation(len(parts))[:_CLIPS_PER_SOUND] if parts[index].any()]


def _mixtures(clips: Sequence[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """Sounds two or three clips at once, as a kitchen or a street does."""
    mixed: list[np.ndarray] = []
    for _ in range(_MIXTURES):
        chosen = rng.integers(len(clips), size=rng.integers(2, 4))
        parts = (stretch_of(clips[index], _CLIP_SECONDS * RATE, rng) for index in chosen)
        levelled = [part * rng.uniform(0.4, 1) / np.sqrt(active_power(part, RATE) + 1e-20) for part in parts]
        mixed.append(np.array(levelled, np.float32).sum(axis=0))
    return [clip for clip in mixed if clip.any()]


def _widened(clip: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Fills the empty band above 4 kHz in two ways, or a network would learn that noise never reaches there."""
    mirrored = clip * np.resize(np.array([1, -1], np.float32), len(clip))  # turns the spectrum upside down
    quicker = soxr.resample(clip, RATE * rng.uniform(1.5, 2), RATE)
    upper = mirrored + np.roll(mirrored, 1)  # takes off the top, where the bass now lies as a whistle
    return [clip + upper * np.float32(10 ** -rng.uniform(0.1, 0.8)), quicker]
