"""Examples of what fools a network that has learned from whole recordings: sounds and words beside a number."""

from collections.abc import Collection

import numpy as np

from recognizer.audio.effects import stretch_of
from recognizer.audio.endpointing import active_power
from recognizer.audio.joining import faded
from recognizer.features.analysis import Analysis
from recognizer.hmm.word_models import FILLER
from recognizer.training.data.augmentation import background
from recognizer.training.english.data.examples import EnglishExamples
from recognizer.training.english.data.speech import SPEECH_RATE, TICK
from recognizer.training.neural.examples import Example
from recognizer.training.neural.labelling import Recording, WordToken
from recognizer.training.recipe import Recipe

_PHRASE, _AMONG_WORDS, _BESIDE_SOUND, _SOUND_ALONE = np.cumsum([0.07, 0.06, 0.07, 0.02])
_MOST_PHRASE_WORDS = 4
_SHORTEST_PHRASE_TICKS = 30  # anything shorter could as well be an unclear digit
_TRIES = 20


class HardCases(EnglishExamples):
    """About one example in five is a hard case, and the rest are as before. `sounds` are clips of music and effects."""

    def __init__(
        self,
        recordings: list[Recording],
        near_digits: Collection[str],
        noises: list[np.ndarray],
        recipe: Recipe,
        analysis: Analysis,
        sounds: list[np.ndarray],
    ) -> None:
        super().__init__(recordings, near_digits, noises, recipe, analysis)
        self._sounds = sounds

    def _draw(self, rng: np.random.Generator) -> Example:
        draw, leads = rng.random(), rng.random() < 0.7
        if draw < _AMONG_WORDS and (phrase := self._phrase(leads, rng)):
            return phrase if draw < _PHRASE else self._spliced([phrase, self._number(rng)][:: 1 if leads else -1], rng)
        if _AMONG_WORDS <= draw < _BESIDE_SOUND:
            return self._beside_sound(self._number(rng), leads, rng)
        if _BESIDE_SOUND <= draw < _SOUND_ALONE:
            return self._sound(rng)
        return super()._draw(rng)

    def _phrase(self, leads: bool, rng: np.random.Generator) -> Example | None:
        """Cuts the first or the last few words from a sentence, where none of them is a number."""
        for _ in range(_TRIES):
            recording, count = self._urns["sentence"].draw(rng), int(rng.integers(1, _MOST_PHRASE_WORDS + 1))
            tokens = recording.tokens[:count] if leads else recording.tokens[-count:]
            is_long = tokens and tokens[-1].end - tokens[0].start >= _SHORTEST_PHRASE_TICKS
            if is_long and all(token.word == FILLER for token in tokens):
                return self._cut((recording, WordToken(FILLER, tokens[0].start, tokens[-1].end, False)), rng)
        return None

    def _number(self, rng: np.random.Generator) -> Example:
        kind = str(rng.choice(["number", "synthetic", "lone", "spliced"], p=[0.3, 0.3, 0.15, 0.25]))
        return self._excerpt(self._urns[kind].draw(rng), rng) if kind in self._urns else self._string(rng)

    def _sound(self, rng: np.random.Generator) -> Example:
        """Takes from a fifth of a second to four seconds of music or noise."""
        count = TICK * int(np.exp(rng.uniform(np.log(20), np.log(400))))
        if rng.random() < 0.65:
            sound = stretch_of(self._sounds[rng.integers(len(self._sounds))], count, rng)
        else:
            sound = background(count, SPEECH_RATE, self._backgrounds, rng)
        return self._wordless(sound / np.float32(np.sqrt(active_power(sound, SPEECH_RATE) + 1e-20)))

    def _beside_sound(self, speech: Example, leads: bool, rng: np.random.Generator) -> Example:
        sound = self._sound(rng)
        gain = np.sqrt(active_power(speech.values, SPEECH_RATE)) * 10 ** rng.triangular(-1.3, 0, 0.5)
        parts = [
            sound._replace(values=sound.values * np.float32(gain)),
            self._wordless(np.zeros(TICK * int(1 + 50 * rng.random() ** 2), np.float32)),
            speech._replace(values=faded(speech.values, SPEECH_RATE)),
        ]
        return self._end_to_end(parts if leads else parts[::-1], speech.said)
