"""Shared by the tests: the demo recording, outside programs, and slow but obviously right references."""

import functools
import itertools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from recognizer.common.errors import RecognizerError
from recognizer.features.whisper.download import weights_file
from recognizer.features.whisper.encoders import SMALL
from recognizer.hmm.topologies import ergodic, left_right
from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import SILENCE, WordModel, WordModels

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "scripts" / "demo.wav"
DEMO_DIGITS = "4085297"
COMMAND = [sys.executable, "-m", "recognizer"]


def demo_samples():
    return soundfile.read(DEMO, dtype="float32")


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} isn't on PATH")


def randomised(unit, rng):
    entry, transitions = (rng.uniform(0.2, 1, table.shape) * (table > 0) for table in (unit.entry, unit.transitions))
    return Unit(unit.name, unit.columns, entry / entry.sum(), transitions / transitions.sum(axis=1, keepdims=True))


def random_hmms(rng, words="ab", durations=False):
    """Silence and tiny words of assorted shapes. Some states are tied, and the last word has two units."""
    units = [left_right(SILENCE, [0])]
    for word in [*words, "tail"]:
        columns = rng.integers(1, 6, rng.integers(1, 4))
        units.append(
            ergodic(word, columns) if rng.random() < 0.3 else left_right(word, columns, skips=rng.random() < 0.5)
        )
    models = [WordModel(SILENCE, (0,))]
    for index, word in enumerate(words, 1):
        lengths = (rng.uniform(1, 4), rng.uniform(0.5, 2)) if durations else ()
        models.append(WordModel(word, (index, index + 1) if word == words[-1] else (index,), *lengths))
    return WordModels(tuple(randomised(unit, rng) for unit in units), tuple(models))


def random_scores(rng, frames):
    return rng.normal(0, 2, (frames, 6)).astype(np.float32)


def unit_paths(unit, scores):
    """The log probability of every state sequence through one unit, with its states."""
    for states in itertools.product(range(len(unit)), repeat=len(scores)):
        probability = unit.entry[states[0]] * np.prod(
            [unit.transitions[pair] for pair in itertools.pairwise((*states, -1))]
        )
        if probability > 0:
            yield (
                np.log(probability)
                + sum(float(row[unit.columns[state]]) for row, state in zip(scores, states, strict=True)),
                states,
            )


def all_paths(hmms, scores):
    """(words, log probability, columns) of every path through any string of words and silences."""

    def through(units, start, end):
        if not units:
            yield from [(0.0, ())] * (start == end)
            return
        for middle in range(start + 1, end + 1):
            unit = hmms.units[units[0]]
            for score, states in unit_paths(unit, scores[start:middle]):
                for rest, columns in through(units[1:], middle, end):
                    yield score + rest, (*unit.columns[list(states)], *columns)

    from_frame = {len(scores): [((), 0.0, ())]}
    for start in reversed(range(len(scores))):
        from_frame[start] = [
            ((model.word,) * (model.word != SILENCE) + words, score + rest, columns + later)
            for model in hmms.models
            for end in range(start + 1, len(scores) + 1)
            for score, columns in through(model.units, start, end)
            for words, rest, later in from_frame[end]
        ]
    return from_frame[0]


def best_by_string(hmms, scores):
    best = {}
    for words, score, _ in all_paths(hmms, scores):
        best[words] = max(score, best.get(words, -np.inf))
    return best


def make_files(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


def whisper_weights(encoder=SMALL):
    """Gives the file, which is downloaded if need be."""
    try:
        return weights_file(encoder)
    except RecognizerError as error:
        pytest.skip(str(error))


@functools.cache
def spoken(text):
    """Synthetic speech, with its rate."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program("flite"), "-voice", "slt", "-t", text, "-o", f"{folder}/speech.wav"], check=True)
        return soundfile.read(f"{folder}/speech.wav", dtype="float32")
