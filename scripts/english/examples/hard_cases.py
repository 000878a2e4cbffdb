"""What fools a network that has learned from whole recordings: words, sounds and talkers around what it must hear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from english.speech.store import RATE, TICK
from recognizer.audio import effects
from recognizer.audio.call_sounds import call_sound
from recognizer.audio.joining import faded
from recognizer.audio.levels import active_power
from recognizer.hmm.word_models import FILLER
from recognizer.training.data.augmentation import background
from recognizer.training.neural.clips import Clip, Cutter
from recognizer.training.neural.recordings import IGNORED, SILENCE_COLUMN, Recording
from recognizer.training.neural.sampling import SpokenWord, WeightedChoice

CUTTER = Cutter(RATE, TICK)
_SOUND_BESIDE, _LONG_SILENCE, _OTHER_TALKER = np.cumsum([0.1, 0.06, 0.14])
_TALKER_DB = (10.0, 15.0, 28.0)  # below the caller: the least, the likeliest and the most
_TELEVISION = 0.3  # of other talkers
_MOST_PHRASE_WORDS = 5
_SHORTEST_PHRASE_TICKS = 30  # anything shorter could as well be an unclear digit
_CLIPPED_TICKS = (-3, 5)  # from each end of a tight word


class HardCases(NamedTuple):
    sentences: WeightedChoice[Recording]  # real and transcribed
    music: Sequence[np.ndarray]
    noises: Sequence[np.ndarray]

    def surrounded(self, speech: Clip, rng: np.random.Generator) -> Clip:
        """Sometimes adds a sound or a long silence beside the speech, or another talker all through it."""
        draw = rng.random()
        if draw > _OTHER_TALKER:
            return speech
        speech = speech._replace(samples=faded(speech.samples, RATE))
        if draw > _LONG_SILENCE:
            return self._with_talker(speech, rng)
        if draw > _SOUND_BESIDE:
            beside = [_silence(rng.integers(5, 200))]
        else:
            sound = _levelled(self.sound(rng).samples, speech.samples, rng.triangular(-26, 0, 12))
            beside = [CUTTER.wordless(sound), _silence(1 + 50 * rng.random() ** 2)]
        return _end_to_end([*beside, speech] if rng.random() < 0.7 else [speech, *beside[::-1]], speech)

    def sound(self, rng: np.random.Generator) -> Clip:
        """Makes from a fifth of a second to three seconds of tones, music or noise."""
        count, draw = TICK * int(np.exp(rng.uniform(np.log(20), np.log(300)))), rng.random()
        if draw < 0.35:
            return CUTTER.wordless(call_sound(count, RATE, rng))
        return CUTTER.wordless(background(count, RATE, self.music if draw < 0.8 else self.noises, rng))

    def phrase(self, rng: np.random.Generator) -> Clip:
        """Cuts a few words from a sentence."""
        while True:
            recording, count = self.sentences.draw(rng), int(rng.integers(1, _MOST_PHRASE_WORDS + 1))
            first = int(rng.integers(max(len(recording.tokens) - count, 0) + 1))
            tokens = recording.tokens[first : first + count]
            if tokens[-1].end - tokens[0].start >= _SHORTEST_PHRASE_TICKS:
                return CUTTER.between(recording, tokens[0].start, tokens[-1].end)

    def among_words(self, speech: Clip, rng: np.random.Generator) -> Clip:
        """Splices the speech into a sentence, or before or after a phrase."""
        recording, draw = self.sentences.draw(rng), rng.random()
        if draw < 0.4:
            parts = [self.phrase(rng), speech][:: 1 if draw < 0.28 else -1]
        else:
            gap, (before, after) = int(rng.integers(1, len(recording.tokens))), rng.integers(1, _MOST_PHRASE_WORDS, 2)
            sides = recording.tokens[max(gap - before, 0) : gap], recording.tokens[gap : gap + after]
            parts = [CUTTER.between(recording, side[0].start, side[-1].end) for side in sides]
            parts.insert(1, speech)
        return CUTTER.spliced(parts, rng, pause_chance=0.25)

    def _with_talker(self, speech: Clip, rng: np.random.Generator) -> Clip:
        """Until the caller begins, nothing could tell a live network who is faint, so those ticks have no targets."""
        clip = _end_to_end([_silence(rng.integers(80)), speech, _silence(rng.integers(120))], speech)
        talker = effects.stretch_of(self.sentences.draw(rng).samples, len(clip.samples), rng).astype(np.float32)
        if rng.random() < _TELEVISION:
            talker += _levelled(background(len(talker), RATE, self.music, rng), talker, rng.uniform(-20, -3))
        if rng.random() < 0.5:
            talker = effects.filtered(talker, effects.room_response(RATE, rng))
        clip.labels[: np.argmax(clip.labels[:, 0] != SILENCE_COLUMN)] = IGNORED
        samples = clip.samples + _levelled(talker, speech.samples, -rng.triangular(*_TALKER_DB))
        return Clip(samples, clip.labels, None if clip.said is None else [(FILLER,), *clip.said])


def in_context(spoken: SpokenWord, rng: np.random.Generator) -> Clip:
    """Takes a word with a second or so of its sentence on each side."""
    (recording, token), (before, after) = spoken, rng.integers(20, 130, 2)
    return CUTTER.between(recording, max(token.start - before, 0), min(token.end + after, len(recording.labels)))


def cut_tight(spoken: SpokenWord, rng: np.random.Generator) -> Clip:
    """Takes a word as a voice detector or an editor leaves it: with no silence, and perhaps without its very ends."""
    recording, token = spoken
    onset, ending = np.minimum(rng.integers(*_CLIPPED_TICKS, 2, endpoint=True), (token.end - token.start) // 7)
    start, end = max(token.start + onset, 0), token.end - ending
    samples = recording.samples[start * TICK : end * TICK].astype(np.float32)
    return Clip(samples, recording.labels[start:end], [(token.word,)], is_tight=True)


def _levelled(sound: np.ndarray, reference: np.ndarray, decibels: float) -> np.ndarray:
    ratio = active_power(reference, RATE) / (active_power(sound, RATE) + 1e-20)
    return sound * np.float32(np.sqrt(ratio) * 10 ** (decibels / 20))


def _silence(ticks: float | np.integer) -> Clip:
    return CUTTER.wordless(np.zeros(TICK * int(ticks), np.float32))


def _end_to_end(parts: Sequence[Clip], speech: Clip) -> Clip:
    samples = [np.pad(part.samples, (0, TICK))[: len(part.labels) * TICK] for part in parts]
    return Clip(np.concatenate(samples), np.concatenate([part.labels for part in parts]), speech.said)
