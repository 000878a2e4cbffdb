"""Frame targets for the network, from the alignments of Gaussian models."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recognizer.corpus.loading import load_samples
from recognizer.hmm.durations import LONGEST, duration_densities
from recognizer.hmm.topologies import left_right
from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import FILLER, SILENCE, WordModel, WordModels
from recognizer.training.hmm.segmentation import segment
from recognizer.training.hmm.training import TrainedHmms
from recognizer.training.neural.recordings import IGNORED, SILENCE_COLUMN, Recording, SparseTargets, Targets, WordToken

_FILLER_STATES = 4  # all tied; they only set the shortest filler
_SHORTEST_TRIMMED_FRAMES, _TRIM_MARGIN = 15, 3
_RAREST_PHONE_SHARE = 1e-4
_TEMPO_SPREAD = 0.25  # strangers' tempos vary more than the corpus's


class LabelledSpeech(NamedTuple):
    recordings: list[Recording]
    targets: Targets
    phone_ratios: np.ndarray | None


def network_hmms(
    teacher: WordModels, words: Sequence[str], filler: bool, stacked: int
) -> tuple[WordModels, np.ndarray]:
    """Makes the vocabulary's HMMs at the network's frame rate, and the new column for each of the teacher's."""
    spoken = np.unique(np.concatenate([teacher.columns_of(word) for word in words]))
    filler_column = len(spoken) + 1
    columns = np.full(teacher.column_count, filler_column if filler else IGNORED)
    columns[teacher.columns_of(SILENCE)] = SILENCE_COLUMN
    columns[spoken] = 1 + np.arange(len(spoken))

    units = [left_right(SILENCE, np.array([SILENCE_COLUMN]))]
    if filler:
        units.append(filler_unit(filler_column))
    models = [WordModel(unit.name, (index,)) for index, unit in enumerate(units)]
    places: dict[int, int] = {}
    for model in (teacher.models[index] for word in words for index in teacher.by_word[word]):
        for index in model.units:
            if index not in places:
                places[index], unit = len(units), teacher.units[index]
                durations = unit.durations if teacher.relative_durations else _at_lower_rate(unit.durations, stacked)
                units.append(replace(left_right(unit.name, columns[unit.columns], skips=True), durations=durations))
        mean = model.mean_frames / stacked
        deviation = float(np.hypot(model.deviation_frames / stacked, _TEMPO_SPREAD * mean))
        models.append(WordModel(model.word, tuple(places[index] for index in model.units), mean, deviation))
    return WordModels(tuple(units), tuple(models), teacher.relative_durations), columns


def filler_unit(column: int, states: int = _FILLER_STATES, stay: float = 0.6) -> Unit:
    """Makes other speech with the pauses inside it, so that a whole sentence pays the filler's penalty once."""
    unit = left_right(FILLER, np.array([*[column] * states, SILENCE_COLUMN]), stay=stay)
    unit.transitions[-2, -2:] = unit.transitions[-2, -2] / 2  # into a pause, or out
    unit.transitions[-1, [0, -1]] = unit.transitions[-1, [-1, 0]]  # a pause leads back into speech
    return unit


def _at_lower_rate(durations: np.ndarray | None, stacked: int) -> np.ndarray | None:
    if durations is None:
        return None
    bins = np.arange(LONGEST + 1)
    shares = np.maximum(1 - np.abs(bins[:, None] / stacked - bins), 0)
    return duration_densities(durations @ shares, "table")


def label_speech(
    teacher: TrainedHmms, hmms: WordModels, columns: np.ndarray, phone_teacher: TrainedHmms | None
) -> LabelledSpeech:
    """Labels every frame. `hmms` and `columns` are what `network_hmms` made of the teacher's."""
    words = set(hmms.words)
    filler_column = hmms.columns_of(FILLER)[-1] if FILLER in hmms.by_word else IGNORED
    phones = {number: path for number, path, _ in _alignments(phone_teacher)} if phone_teacher else {}
    phone_labels = _phone_labels(phone_teacher.hmms) if phone_teacher else np.zeros(0)
    recordings, all_labels, ticks = [], [np.full((1, 2), SILENCE_COLUMN)], 1
    for number, path, spans in _alignments(teacher):
        take = teacher.passes.takes[number]
        utterance = take.pieces[0]
        labels = np.full((len(path), 2), IGNORED, np.int16)
        labels[:, 0] = columns[path]
        if number in phones:
            labels[:, 1] = phone_labels[phones[number]]
        written = [token for token, slot in teacher.reader.pairs(utterance.words) if slot != (FILLER,)]
        tokens = []
        for token, (model, start, end) in zip(written, spans, strict=True):
            word = teacher.hmms.models[model].word
            borrowed = token != word and not token.isdecimal()
            tokens.append(WordToken(word if word in words else FILLER, start, end, borrowed))
            if word not in words:  # its phones may be shared with the vocabulary's words
                labels[start:end, 0] = filler_column
            tokens[-1] = _trimmed(tokens[-1], labels)
        numbered = np.column_stack([labels[:, 0], ticks + np.arange(len(labels))])
        recordings.append(
            Recording(utterance, load_samples(utterance, teacher.passes.front_end.rate), numbered, tokens)
        )
        all_labels.append(labels)
        ticks += len(labels)
    ratios = _phone_ratios(recordings, all_labels[1:], hmms, phone_teacher.hmms) if phone_teacher else None
    word_targets, phone_targets = map(SparseTargets.of_labels, np.concatenate(all_labels).T)
    return LabelledSpeech(recordings, Targets(word_targets, phone_targets), ratios)


def _phone_ratios(
    recordings: Sequence[Recording], all_labels: Sequence[np.ndarray], hmms: WordModels, phones: WordModels
) -> np.ndarray:
    """Gives [P, C] how much likelier each phone state is in each column than overall. Real voices count most."""
    counts = np.full((phones.column_count, hmms.column_count), 1e-3)
    for recording, labels in zip(recordings, all_labels, strict=True):
        columns, states = labels[(labels != IGNORED).all(axis=1)].T
        np.add.at(counts, (states, columns), 0.1 if recording.utterance.is_synthetic else 1.0)
    overall = counts.sum(axis=1, keepdims=True) / counts.sum() + _RAREST_PHONE_SHARE
    return (counts / counts.sum(axis=0) / overall).astype(np.float32)


def _trimmed(token: WordToken, labels: np.ndarray) -> WordToken:
    """Trims a token. A whole-word model learns to swallow the room noise that its takes had; shared phones don't.

    So where the phones say that a word's edges are silence, they become silence.
    """
    sounding = token.start + np.flatnonzero(labels[token.start : token.end, 1] != SILENCE_COLUMN)
    if len(sounding) < _SHORTEST_TRIMMED_FRAMES:
        return token
    start, end = (
        max(int(sounding[0]) - _TRIM_MARGIN, token.start),
        min(int(sounding[-1]) + 1 + _TRIM_MARGIN, token.end),
    )
    labels[token.start : start, 0] = labels[end : token.end, 0] = SILENCE_COLUMN
    return token._replace(start=start, end=end)


def _phone_labels(hmms: WordModels) -> np.ndarray:
    labels = np.arange(hmms.column_count)
    labels[hmms.columns_of(SILENCE)] = SILENCE_COLUMN
    if FILLER in hmms.by_word:
        labels[hmms.columns_of(FILLER)] = IGNORED
    return labels


def _alignments(trained: TrainedHmms) -> Iterator[tuple[int, np.ndarray, list[list[int]]]]:
    """Yields the alignments.

    For each take that fits its transcript: its number, its columns and its words' (model, start, end).
    """
    found = trained.passes.total("Alignment", segment, trained.hmms, trained.emission, True)
    states, tokens = found["states"], found["tokens"]
    for rows in np.split(states, np.flatnonzero(np.diff(states[:, 0])) + 1):
        number = int(rows[0, 0])
        yield number, trained.hmms.bank.column[rows[:, 1]], tokens[tokens[:, 0] == number, 1:].tolist()
