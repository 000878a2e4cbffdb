"""The large network labels all the speech, transcribed or not, for the small one to learn from."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import torch

from recognizer.emissions.neural import Neural
from recognizer.features.network import Layer, softmax
from recognizer.features.whisper.extractor import log_mel, windows
from recognizer.model.phone_set import CONTEXTS
from recognizer.training.data.passes import Run
from recognizer.training.english.data.aligning import Alignments
from recognizer.training.english.data.speech import TICKS_PER_FRAME, Speech, in_chunks
from recognizer.training.english.data.targets import (
    KEPT,
    SparseTargets,
    Targets,
    aligned_targets,
    aligned_words,
    digit_sounded,
)
from recognizer.training.english.inventory import WORD_COLUMNS
from recognizer.training.english.torch_encoder import TorchEncoder

HIDDEN_SIZE = 64
_ALIGNED_SHARE = 0.3  # of each target, where there is a transcript
_LEAST_AGREEMENT = 0.3  # below this share of its spoken frames, a recording isn't what its transcript says
_PROJECTION_RECORDINGS = 300
_TOGETHER = 12  # recordings that share the encoder's matrix products


def taught_targets(run: Run, speech: Speech, alignments: Alignments, teacher: Neural) -> tuple[Targets, set[int]]:
    """Gives the new targets, and the recordings whose transcripts the teacher finds wrong."""
    aligned, frames = aligned_targets(speech, alignments), speech.first_frames[-1]
    words, phones = (
        SparseTargets(np.zeros((frames, KEPT), np.int16), np.zeros((frames, KEPT), np.float16)) for _ in "wp"
    )
    words.shares[0, 0] = phones.shares[0, 0] = 1  # the frame that stands for silence
    hidden, columns, wrong = np.zeros((frames, HIDDEN_SIZE), np.float16), aligned.columns.copy(), set()
    phone_of = np.full(alignments.phone_states.max() + 1, -1)
    phone_of[alignments.phone_states] = np.indices(CONTEXTS)[1]
    spans, numbers = aligned_words(speech, alignments), range(len(speech.utterances))
    for number, (heard_words, heard_phones, reduced) in zip(numbers, _all_heard(run, speech, teacher), strict=True):
        rows, everything = speech.frames(number), slice(None)
        own_words, own_phones = (
            heard_words.dense(everything, WORD_COLUMNS),
            heard_phones.dense(everything, len(phone_of)),
        )
        if number in spans:
            told = phone_of[aligned.phones.classes[rows]]
            agrees = (told == phone_of[own_phones.argmax(axis=1), None]).any(axis=1)[(told >= 0).any(axis=1)]
            if agrees.mean() < _LEAST_AGREEMENT and not speech.utterances[number].is_synthetic:
                wrong.add(number)
        if number in spans and number not in wrong:
            trust = np.full((len(own_words), 1), _ALIGNED_SHARE)
            own_phones += trust * (aligned.phones.dense(rows, len(phone_of)) - own_phones)
            for word, start, end in spans[number]:  # the teacher never learned what "to" and "for" are in a sentence
                trust[start // TICKS_PER_FRAME : end // TICKS_PER_FRAME + 1] += 0.6 * (
                    digit_sounded(word) not in (word, None)
                )
            own_words += np.minimum(trust, 1) * (aligned.words.dense(rows, WORD_COLUMNS) - own_words)
        else:
            columns[speech.ticks(number)] = own_words.argmax(axis=1).repeat(TICKS_PER_FRAME)
        hidden[rows] = reduced
        for table, posteriors in ((words, own_words), (phones, own_phones)):
            table.classes[rows], table.shares[rows] = SparseTargets.of_posteriors(posteriors)
    return Targets(columns, words, phones, hidden), wrong


def _all_heard(run: Run, speech: Speech, teacher: Neural) -> Iterator[tuple[SparseTargets, SparseTargets, np.ndarray]]:
    """Yields the teacher's outputs for each recording. Each chunk of them is a checkpoint."""
    numbers = range(len(speech.utterances))
    chunks = list(enumerate(in_chunks(numbers)))
    if missing := [chunk for chunk in chunks if not run.checkpoint.has(f"taught-{chunk[0]}")]:
        sample = numbers[:: max(len(numbers) // _PROJECTION_RECORDINGS, 1)]
        projection = _principal_components(np.concatenate(list(_hidden_layers(sample, speech, teacher))))
        heard = run.workers.map(_hear, [own for _, own in missing], speech, teacher, projection)
        for (place, _), arrays in zip(missing, run.progress.track(heard, "Teaching", len(missing)), strict=True):
            run.checkpoint.save(f"taught-{place}", arrays)
    for place, own in chunks:
        arrays, first = run.checkpoint.load(f"taught-{place}") or {}, speech.first_frames[own[0]]
        for number in own:
            rows = slice(speech.first_frames[number] - first, speech.first_frames[number + 1] - first)
            words, phones = (
                SparseTargets(arrays[f"{kind} classes"][rows], arrays[f"{kind} shares"][rows])
                for kind in ("word", "phone")
            )
            yield words, phones, arrays["hidden"][rows]


def _hidden_layers(numbers: Sequence[int], speech: Speech, teacher: Neural) -> Iterator[np.ndarray]:
    torch.set_num_threads(1)
    encoder = TorchEncoder()
    for start in range(0, len(numbers), _TOGETHER):
        spectra = [log_mel(speech.samples(number).astype(np.float32)) for number in numbers[start : start + _TOGETHER]]
        parts = [
            (place, spectrum[window], kept)
            for place, spectrum in enumerate(spectra)
            for window, kept in windows(len(spectrum))
        ]
        ends = np.cumsum([len(window) // TICKS_PER_FRAME for _, window, _ in parts])
        encoded = np.split(encoder.features([window for _, window, _ in parts]), ends[:-1])
        for _, own in itertools.groupby(zip(parts, encoded, strict=True), lambda pair: pair[0][0]):
            yield teacher.network.hidden(np.concatenate([features[kept] for (_, _, kept), features in own]))


def _hear(numbers: Sequence[int], speech: Speech, teacher: Neural, projection: Layer) -> dict[str, np.ndarray]:
    assert teacher.phones is not None
    hidden = np.concatenate(list(_hidden_layers(numbers, speech, teacher)))
    arrays = {"hidden": projection(hidden).astype(np.float16)}
    for kind, output in (("word", teacher.output), ("phone", teacher.phones.output)):
        arrays[f"{kind} classes"], arrays[f"{kind} shares"] = SparseTargets.of_posteriors(softmax(output(hidden)))
    return arrays


def _principal_components(values: np.ndarray) -> Layer:
    """Fits the projection onto the directions of most variance, each scaled to unit variance."""
    variances, directions = np.linalg.eigh(np.cov(values.T))
    weights = (directions / np.sqrt(np.maximum(variances, 1e-6)))[:, -HIDDEN_SIZE:].astype(np.float32)
    return Layer(weights, -values.mean(axis=0) @ weights)
