"""The order of the work. Each stage leaves its result in a folder, and is skipped once that is there."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.common.files import write_atomically
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.neural import Neural
from recognizer.features.analysis import WHISPER_ANALYSIS, Analysis
from recognizer.language.letter_to_sound import LetterToSound
from recognizer.language.numbers import GROUP_WORDS
from recognizer.language.pronunciations import Pronouncer, stressed_pronunciations
from recognizer.model import file as model_file
from recognizer.model.phone_set import PhoneSet
from recognizer.training.data.passes import Run
from recognizer.training.english.data.aligning import Alignments, align_speech
from recognizer.training.english.data.backgrounds import backgrounds
from recognizer.training.english.data.examples import EnglishExamples, labelled_recordings
from recognizer.training.english.data.near_digits import near_digits
from recognizer.training.english.data.speech import FRAME, SPEECH_RATE, Speech, store_speech
from recognizer.training.english.data.targets import Targets, aligned_targets, digit_sounded
from recognizer.training.english.fitting import Plan, fit_english
from recognizer.training.english.inventory import DIGIT_PRONUNCIATIONS, WORD_COLUMNS, digit_phones, number_hmms
from recognizer.training.english.letters import dictionary_entries, learn_letter_to_sound
from recognizer.training.english.teaching import taught_targets
from recognizer.training.neural.labelling import Recording
from recognizer.training.neural.training import filterbank_analysis
from recognizer.training.recipe import Recipe
from recognizer.training.vocabulary import words_said

_SAMPLE_MINUTES = 200  # for the Gaussian aligner
_CROWD_VOICES = 400
LONGEST_NOISE_SECONDS = 3600.0


def stored(run: Run, folder: Path, name: str, make: Callable[[], Any]) -> Any:
    """Reads a stage's result, after making it if it isn't there."""
    path = folder / f"{name}.bin"
    if not path.exists():
        run.progress.note(f"Making the {name}.")
        write_atomically(path, model_file.encode({name: make()}))
    return model_file.decode(path)[name]


class Stages:
    """`corpus` has the speech. An utterance with no words there is untranscribed, and not silent."""

    def __init__(
        self, run: Run, folder: Path, corpus: Sequence[Utterance], noises: Sequence[Utterance], recipe: Recipe
    ) -> None:
        self.run, self._folder, self._corpus, self._noises, self.recipe = run, folder, corpus, noises, recipe
        folder.mkdir(parents=True, exist_ok=True)

    def _stored(self, name: str, make: Callable[[], Any]) -> Any:
        return stored(self.run, self._folder, name, make)

    @cached_property
    def rules(self) -> LetterToSound:
        return self._stored("letter-to-sound rules", lambda: learn_letter_to_sound(dictionary_entries()))

    @cached_property
    def speech(self) -> Speech:
        self._stored("stored speech", lambda: store_speech(self.run, self._corpus, self._folder))
        return Speech(self._folder, self._corpus)

    @cached_property
    def alignments(self) -> Alignments:
        return Alignments(*self._stored("alignments", self._align))

    def _align(self) -> Alignments:
        pronounce = Pronouncer(self.rules)
        lexicon = {word: pronounce(word) for word in words_said(self._corpus)} | {
            word: [way for way in pronounce(word) if len(way) == len(DIGIT_PRONUNCIATIONS[digit])]
            for word in words_said(self._corpus)
            if (digit := digit_sounded(word))
        }
        seconds = np.diff(self.speech.first_frames) * FRAME / SPEECH_RATE
        # Short utterances suit a flat start, and keep the aligner's vocabulary small.
        short = [number for number, each in enumerate(self._corpus) if each.words and 0 < seconds[number] < 5]
        order = np.random.default_rng(self.run.seed).permutation(short)
        sample = [self._corpus[number] for number in order[np.cumsum(seconds[order]) < 60 * _SAMPLE_MINUTES]]
        return align_speech(self.run, self.speech, sample, lexicon, self.recipe.tied_states)

    @cached_property
    def phone_set(self) -> PhoneSet:
        return PhoneSet(WORD_COLUMNS + self.alignments.phone_states, self.rules)

    def teacher(self, plan: Plan) -> Neural:
        def fit() -> Neural:
            return self._fit(plan, WHISPER_ANALYSIS, self.alignments, aligned_targets(self.speech, self.alignments))

        return self._stored(f"{plan.name} network", fit)

    def student(self, plan: Plan, teacher: Neural, start: Neural | None = None) -> Neural:
        """Trains a network on the teacher's outputs, from random weights or from those of `start`."""

        def fit() -> Neural:
            targets, wrong = taught_targets(self.run, self.speech, self.alignments, teacher)
            self.run.progress.note(f"{len(wrong)} transcripts don't fit their recordings, and are set aside.")
            tokens = self.alignments.tokens[np.isin(self.alignments.tokens[:, 0], list(wrong), invert=True)]
            trusted = self.alignments._replace(tokens=tokens)
            return self._fit(plan, filterbank_analysis(self.recipe), trusted, targets, start)

        return self._stored(f"{plan.name} network", fit)

    def examples(self, analysis: Analysis, alignments: Alignments, targets: Targets) -> EnglishExamples:
        return EnglishExamples(*self._materials(alignments, targets), self.recipe, analysis)

    def _materials(
        self, alignments: Alignments, targets: Targets
    ) -> tuple[list[Recording], dict[str, int], list[np.ndarray]]:
        """Gives the labelled recordings, the words that are nearly digits, and the backgrounds."""
        recordings, rng = labelled_recordings(self.speech, alignments, targets), np.random.default_rng(self.run.seed)
        sentences = [each.samples for each in recordings if len(each.tokens) > 8 and not each.utterance.is_synthetic]
        voices = sentences[:: max(len(sentences) // _CROWD_VOICES, 1)] or [each.samples for each in recordings]
        noises = [load_samples(noise, SPEECH_RATE, LONGEST_NOISE_SECONDS) for noise in self._noises]
        near = near_digits(filter(stressed_pronunciations, words_said(self._corpus)))
        return recordings, near, backgrounds(noises, voices, rng)

    def _fit(
        self, plan: Plan, analysis: Analysis, alignments: Alignments, targets: Targets, start: Neural | None = None
    ) -> Neural:
        hmms = number_hmms(self.phone_set, [word for word in GROUP_WORDS if " " not in word])
        examples, fits = self.examples(analysis, alignments, targets), digit_phones(alignments.phone_states)
        return fit_english(self.run, plan, self.recipe, examples, targets, hmms, fits, start)
