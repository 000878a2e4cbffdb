"""The small network trains on: with new synthetic speakers, more kinds of sound, and the hard cases."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.neural import Neural
from recognizer.features.analysis import Analysis
from recognizer.language.letter_to_sound import LetterToSound
from recognizer.model.phone_set import PhoneSet
from recognizer.training.data.passes import Run
from recognizer.training.english.data.aligning import Alignments
from recognizer.training.english.data.backgrounds import mixtures, sound_clips
from recognizer.training.english.data.hard_cases import HardCases
from recognizer.training.english.data.speech import SPEECH_RATE
from recognizer.training.english.data.targets import Targets
from recognizer.training.english.inventory import WORD_COLUMNS
from recognizer.training.english.stages import LONGEST_NOISE_SECONDS, Stages
from recognizer.training.recipe import Recipe

_SOUNDS_PER_BACKGROUND = 3  # speech is seldom said over music


class FirstRound(NamedTuple):
    """All that the second round takes from the first."""

    phone_set: PhoneSet
    large: Neural
    small: Neural


class SecondRound(Stages):
    """Aligns its own corpus, but keeps the tied states of the first round, whose networks score them."""

    def __init__(
        self,
        run: Run,
        folder: Path,
        corpus: Sequence[Utterance],
        noises: Sequence[Utterance],
        recipe: Recipe,
        first: FirstRound,
        sounds: Sequence[Utterance],
    ) -> None:
        super().__init__(run, folder, corpus, noises, recipe)
        self._first, self._sounds = first, sounds

    @cached_property
    def rules(self) -> LetterToSound:
        return self._first.phone_set.rules

    def _align(self) -> Alignments:
        return super()._align()._replace(phone_states=self._first.phone_set.columns - WORD_COLUMNS)

    def examples(self, analysis: Analysis, alignments: Alignments, targets: Targets) -> HardCases:
        recordings, near, noises = self._materials(alignments, targets)
        rng = np.random.default_rng(self.run.seed)
        sounds = [
            clip
            for sound in self._sounds
            for clip in sound_clips(load_samples(sound, SPEECH_RATE, LONGEST_NOISE_SECONDS), rng)
        ]
        noises += sounds[::_SOUNDS_PER_BACKGROUND]
        return HardCases(recordings, near, noises + mixtures(noises, rng), self.recipe, analysis, sounds)
