"""The large network labels all the speech, transcribed or not, for the small one to learn from."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from english.speech.labels import LabelledSpeech, recording
from english.speech.store import TICKS_PER_FRAME, Speech, in_chunks
from english.teacher.encoding import EncodedSpeech
from recognizer.emissions.neural import Neural
from recognizer.features.network.layers import Layer, softmax
from recognizer.training.data.passes import Run
from recognizer.training.neural.recordings import KEPT_CLASSES, SILENCE_COLUMN, SparseTargets, Targets

_HIDDEN_SIZE = 64
_ALIGNED_SHARE = 0.3  # of each target, where there is a transcript
_BORROWED_SHARE = 0.9  # the teacher never learned what a borrowed word is in its sentence
_PROJECTION_RECORDINGS = 400
_TABLES = ("word-classes", "word-shares", "phone-classes", "phone-shares", "hidden")


def teach(
    run: Run, folder: Path, speech: Speech, aligned: LabelledSpeech, encoded: EncodedSpeech, teacher: Neural
) -> None:
    assert teacher.phones is not None
    numbers, phone_output = range(len(speech.utterances)), teacher.phones.output

    def hidden_of(number: int) -> np.ndarray:
        return teacher.network.hidden(encoded.features(number).astype(np.float32))

    sample = numbers[:: max(len(numbers) // _PROJECTION_RECORDINGS, 1)]
    projection = _principal_components(np.concatenate(list(map(hidden_of, sample))))
    tables = [np.zeros((speech.frame_count, KEPT_CLASSES), kind) for kind in (np.int16, np.float16) * 2]
    tables.append(np.zeros((speech.frame_count, len(projection.bias)), np.float16))
    tables[1][0, 0] = tables[3][0, 0] = 1  # the frame that stands for silence

    def label(chunk: Sequence[int]) -> None:
        for number in chunk:
            hidden, rows = hidden_of(number), speech.frames(number)
            words, phones = softmax(teacher.output(hidden)), softmax(phone_output(hidden))
            if number in aligned.recordings:
                shares = np.full((len(hidden), 1), _ALIGNED_SHARE, np.float32)
                phones = _blended(phones, aligned.targets.phones, rows, shares)
                for _, start, end, borrowed in aligned.recordings[number].tokens:
                    if borrowed:
                        shares[start // TICKS_PER_FRAME : end // TICKS_PER_FRAME] = _BORROWED_SHARE
                words = _blended(words, aligned.targets.words, rows, shares)
            parts = *SparseTargets.of_posteriors(words), *SparseTargets.of_posteriors(phones), projection(hidden)
            for table, part in zip(tables, parts, strict=True):
                table[rows] = part

    with ThreadPoolExecutor(run.workers.count) as threads:
        list(run.progress.track(threads.map(label, chunks := in_chunks(numbers)), "Teaching", len(chunks)))
    for name, table in zip(_TABLES, tables, strict=True):
        np.save(folder / f"{name}.npy", table)


def taught_speech(folder: Path, speech: Speech, aligned: LabelledSpeech) -> LabelledSpeech:
    """Reads what `teach` wrote. Recordings with no trusted transcript join the rest, if there is speech in them."""
    tables = [np.load(folder / f"{name}.npy") for name in _TABLES]
    words, phones, recordings = SparseTargets(*tables[:2]), SparseTargets(*tables[2:4]), dict(aligned.recordings)
    likeliest = np.take_along_axis(words.classes, words.shares.argmax(axis=1, keepdims=True), axis=1).ravel()
    for number, utterance in enumerate(speech.utterances):
        columns = likeliest[speech.frames(number)].repeat(TICKS_PER_FRAME)
        if number not in recordings and not utterance.is_synthetic and (columns != SILENCE_COLUMN).any():
            recordings[number] = recording(speech, number, columns, [])
    return LabelledSpeech(recordings, Targets(words, phones, TICKS_PER_FRAME, tables[4]))


def _blended(posteriors: np.ndarray, aligned: SparseTargets, rows: slice, shares: np.ndarray) -> np.ndarray:
    blend = (1 - shares) * posteriors
    np.add.at(blend, (np.arange(len(blend))[:, None], aligned.classes[rows]), shares * aligned.shares[rows])
    return blend


def _principal_components(values: np.ndarray) -> Layer:
    """Fits the projection onto the directions of most variance, each scaled to unit variance."""
    variances, directions = np.linalg.eigh(np.cov(values.T))
    weights = (directions / np.sqrt(np.maximum(variances, 1e-6)))[:, -_HIDDEN_SIZE:].astype(np.float32)
    return Layer(weights, -values.mean(axis=0) @ weights)
