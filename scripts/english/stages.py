"""The stages that lead to the two networks, in order. Each is skipped once its result is in the work folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from english.corpora import Sources
from english.examples.backgrounds import make_backgrounds
from english.examples.mix import BROAD, FOCUSED, english_mix
from english.networks import RECIPE, NetworkSize, phone_frame_error, train
from english.speech.aligning import Alignments, align_by_gaussians, align_by_network
from english.speech.labels import LabelledSpeech, label_speech
from english.speech.store import Speech, store_speech
from english.synthetic.lines import Lines, sayable
from english.synthetic.speakers import record_speakers
from english.teacher.encoding import (
    ByteScale,
    EncodedSpeech,
    VariedSpectra,
    encode_examples,
    encode_speech,
    encoded_examples,
)
from english.teacher.teaching import taught_speech, teach
from english.words.inventory import WORD_COLUMNS, training_lexicon
from english.words.letter_to_sound import dictionary_entries, learn_letter_to_sound
from english.words.other_words import estimate_other_words, sentences_of, with_carriers
from english.work import Work
from recognizer import read_corpus
from recognizer.emissions.neural import Neural
from recognizer.features.analysis import WHISPER_ANALYSIS
from recognizer.features.whisper.encoders import Encoder
from recognizer.model.other_words import OtherWords
from recognizer.model.phone_set import PhoneSet
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run
from recognizer.training.neural.examples import Example, ExampleSource, VariedExamples
from recognizer.training.neural.optimiser import saved_weights
from recognizer.training.neural.quantising import TYPICAL_EXAMPLES, in_eight_bits
from recognizer.training.neural.training import filterbank_analysis
from recognizer.training.vocabulary import words_said

_VARIED_SHARE = 0.7  # of the teacher's examples; they are shorter than the plain ones
_JUDGED_EXAMPLES = 600
_FOCUS_SEED = 7  # any but the first, whose examples the student has seen
_HARSH_CHANGES = ("reverberation", "colouring", "noise", "noise_gate", "packet_loss", "clipping")
# The student is too small to master those, so it ends on examples that are more like most calls.
_MILDER = replace(RECIPE.augmentation, **{name: getattr(RECIPE.augmentation, name) * 0.6 for name in _HARSH_CHANGES})


class Sizes(NamedTuple):
    synthetic_speakers: int
    tied_states: int
    other_words: int
    encoder: Encoder
    varied_frames: int  # that the encoder hears, besides the speech as it is
    aligner: NetworkSize
    teacher: NetworkSize
    student: NetworkSize
    focused_student: NetworkSize


class Trained(NamedTuple):
    speech: LabelledSpeech
    phone_set: PhoneSet
    large: Neural
    small: Neural
    other_words: OtherWords


def train_networks(work: Work, sources: Sources, sizes: Sizes) -> Trained:
    sentences = sayable(each.words for each in read_corpus(sources.large_sets / "common-voice.jsonl"))
    work.stage(
        "01-synthetic",
        lambda run, folder: record_speakers(run, folder, sizes.synthetic_speakers, sources.voices, sentences),
    )
    utterances = sources.speech(work.folder / "01-synthetic" / "manifest.jsonl")
    work.stage("02-speech", lambda run, folder: store_speech(run, folder, utterances))
    speech = Speech(work.folder / "02-speech", utterances)
    rules = work.stage("03-letter-to-sound", lambda *_: learn_letter_to_sound(dictionary_entries()))
    lexicon = training_lexicon(words_said(utterances), rules)
    first = Alignments(
        *work.stage(
            "04-gaussian-alignments", lambda run, _: align_by_gaussians(run, speech, lexicon, sizes.tied_states)
        )
    )
    phone_set = PhoneSet(WORD_COLUMNS + first.phone_states, rules)

    scale = ByteScale(
        *work.stage("05-encoded-speech", lambda run, folder: encode_speech(run, folder, speech, sizes.encoder))
    )
    encoded = EncodedSpeech(work.folder / "05-encoded-speech", speech)

    def plain_examples(labelled: LabelledSpeech, held_out: bool = False) -> ExampleSource:
        return encoded.examples(labelled.of_speakers(held_out))

    def train_aligner(run: Run, _: Path) -> Neural:
        roughly = label_speech(speech, first, lexicon)
        return train(run, sizes.aligner, plain_examples(roughly), roughly, phone_set)

    scorer = RecordingScorer(encoded, work.stage("06-aligner", train_aligner))
    second = work.stage(
        "07-network-alignments", lambda run, _: align_by_network(run, speech, lexicon, first.phone_states, scorer)
    )
    aligned = label_speech(speech, Alignments(*second), lexicon)
    backgrounds = make_backgrounds(
        sources.noises(), sources.music_and_effects(), list(aligned.of_speakers(False).values())
    )

    def varied(labelled: LabelledSpeech, focused: bool = False, held_out: bool = False) -> VariedExamples:
        shares, augmentation = (FOCUSED, _MILDER) if focused else (BROAD, RECIPE.augmentation)
        mix = english_mix(labelled.of_speakers(held_out).values(), backgrounds, shares)
        return VariedExamples(mix, backgrounds.behind_speech, augmentation, filterbank_analysis(RECIPE))

    def encode_varied(run: Run, folder: Path) -> None:
        mix = english_mix(aligned.of_speakers(held_out=False).values(), backgrounds, BROAD)
        spectra = VariedSpectra(mix, backgrounds.behind_speech, RECIPE.augmentation, WHISPER_ANALYSIS)
        encode_examples(run, folder, spectra, sizes.varied_frames, sizes.encoder, scale)

    def judged(name: str, neural: Neural, examples: ExampleSource) -> Neural:
        rng = np.random.default_rng(0)
        error = phone_frame_error(neural, (examples(rng) for _ in range(_JUDGED_EXAMPLES)), aligned, phone_set)
        work.progress.note(f"The {name} has the wrong phone in {error:.1%} of the held-out speakers' frames.")
        return neural

    def train_teacher(run: Run, _: Path) -> Neural:
        examples = _mixed(encoded_examples(work.folder / "08-encoded-examples"), plain_examples(aligned))
        teacher = train(run, sizes.teacher, examples, aligned, phone_set)
        return judged("teacher, on plain speech,", teacher, plain_examples(aligned, held_out=True))

    def train_student(run: Run, _: Path) -> Neural:
        taught = taught_speech(work.folder / "10-teaching", speech, aligned)
        student = train(run, sizes.student, varied(taught), taught, phone_set)
        return judged("student, on varied speech,", student, varied(aligned, held_out=True))

    def focus_student(run: Run, _: Path) -> Neural:
        """Goes on with more numbers and more sequence training. The teacher's labels add nothing by now."""
        folder = work.folder / "11-student"
        if (saved := Checkpoint(folder / "checkpoint").load(sizes.student.schedule.name)) is None:
            raise SystemExit(f"{folder} has lost its checkpoint. Delete the folder, and the student is trained again.")
        run, start = replace(run, seed=_FOCUS_SEED), saved_weights(saved)
        student = train(run, sizes.focused_student, varied(aligned, focused=True), aligned, phone_set, start)
        return judged("focused student", student, varied(aligned, held_out=True))

    def round_student(student: Neural) -> Neural:
        examples, rng = varied(aligned, focused=True), np.random.default_rng(0)
        rounded = in_eight_bits(student, (examples(rng).features for _ in range(TYPICAL_EXAMPLES)))
        return judged("student, in eight bits,", rounded, varied(aligned, held_out=True))

    def choose_other_words() -> OtherWords:
        lines = Lines(sentences, np.random.default_rng(0))
        counted = with_carriers(sentences_of(aligned.of_speakers(held_out=False).values()), lines)
        return estimate_other_words(counted, sizes.other_words, phone_set)

    work.stage("08-encoded-examples", encode_varied)
    teacher = work.stage("09-teacher", train_teacher)
    work.stage("10-teaching", lambda run, folder: teach(run, folder, speech, aligned, encoded, teacher))
    work.stage("11-student", train_student)
    student = work.stage("12-focused-student", focus_student)
    small = work.stage("13-eight-bits", lambda *_: round_student(student))
    other_words = work.stage("14-other-words", lambda *_: choose_other_words())
    return Trained(aligned, phone_set, scale.undone(teacher), small, other_words)


@dataclass(frozen=True)
class RecordingScorer:
    encoded: EncodedSpeech
    neural: Neural

    def __call__(self, number: int) -> np.ndarray:
        return self.neural.scores(self.encoded.features(number).astype(np.float32))


def _mixed(varied: Sequence[Example], plain: ExampleSource) -> ExampleSource:
    return lambda rng: varied[int(rng.integers(len(varied)))] if rng.random() < _VARIED_SHARE else plain(rng)
