"""New corpora made from recorded ones: joined strings, and speech in noise."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from recognizer.audio.effects import mixed, stretch_of
from recognizer.audio.files.writing import write_audio
from recognizer.audio.joining import join
from recognizer.audio.levels import speech_span
from recognizer.common.errors import RecognizerError
from recognizer.corpus.layouts.manifest import write_manifest
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance

LabelledAudio = tuple[np.ndarray, tuple[str, ...], str]  # samples, words and speaker

_MARGIN_SECONDS = 0.03
_LONGEST_GAP_SECONDS = 0.15
_LONGEST_NOISE_SECONDS = 3600.0


def write_corpus(folder: Path, made: Iterator[LabelledAudio], rate: int) -> Path:
    """Writes numbered WAV files and their manifest, whose path is returned."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise RecognizerError(f"{folder}: already exists and isn't empty. Name a new folder.")
    utterances = []
    for number, (samples, words, speaker) in enumerate(made):
        utterances.append(Utterance(folder / f"{number:06d}.wav", words, speaker))
        write_audio(utterances[-1].path, samples, rate)
    write_manifest(folder / "manifest.jsonl", utterances)
    return folder / "manifest.jsonl"


def joined_strings(
    corpus: Sequence[Utterance], count: int, lengths: range, rate: int, rng: np.random.Generator
) -> Iterator[LabelledAudio]:
    """Makes strings of one speaker's isolated words. They lack the run-together sounds of natural strings."""
    by_speaker: dict[str, list[Utterance]] = defaultdict(list)
    for utterance in corpus:
        if utterance.words:
            by_speaker[utterance.speaker].append(utterance)
    if not by_speaker:
        raise RecognizerError("The corpus has no words to join. Give one with transcripts.")
    groups = list(by_speaker.values())
    for number in range(count):
        takes = groups[number % len(groups)]
        yield joined([takes[index] for index in rng.integers(len(takes), size=rng.choice(lengths))], rate, rng)


def joined(takes: Sequence[Utterance], rate: int, rng: np.random.Generator) -> LabelledAudio:
    """Joins the speech of some takes, with short gaps."""
    pieces, margin = [], round(_MARGIN_SECONDS * rate)
    for take in takes:
        samples = load_samples(take, rate)
        start, end = speech_span(samples, rate)
        pieces.append(samples[max(start - margin, 0) : end + margin])
    gaps = [round(rng.uniform(0, _LONGEST_GAP_SECONDS) * rate) for _ in takes]
    string = np.pad(join(pieces, gaps, rate)[0], (0, gaps[-1]))
    faint_hiss = mixed(string, rng.standard_normal(len(string), np.float32), 50.0)  # so that no gap is digital silence
    return faint_hiss, tuple(word for take in takes for word in take.words), takes[0].speaker


def in_noise(
    corpus: Sequence[Utterance], noises: Sequence[Utterance], snr_db: float, rate: int, rng: np.random.Generator
) -> Iterator[LabelledAudio]:
    """Mixes noise into each utterance.

    The ratio is of the powers over the whole recording. A noise's digital silence is cut out first.
    """
    clips = [load_samples(noise, rate, _LONGEST_NOISE_SECONDS) for noise in noises]
    clips = [sounding for clip in clips if len(sounding := _without_digital_silence(clip, rate // 100))]
    if not clips:
        raise RecognizerError("The noise recordings are all silent. Give some with sound.")
    for utterance in corpus:
        samples = load_samples(utterance, rate)
        noise = stretch_of(clips[rng.integers(len(clips))], len(samples), rng)
        yield mixed(samples, noise, snr_db), utterance.words, utterance.speaker


def _without_digital_silence(samples: np.ndarray, step: int) -> np.ndarray:
    frames = samples[: len(samples) // step * step].reshape(-1, step)
    return frames[np.abs(frames).max(axis=1) > 2 / 32768].ravel()
