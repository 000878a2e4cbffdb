"""Calibrates a digit model's confidence on the dev sets, heard clean and in noise.

usage: calibrate.py MODEL SETS
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from recognizer import load_model, read_corpus
from recognizer.corpus.making.deriving import LabelledAudio, in_noise
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.calibration import calibrated

NUMBER_SETS = ("adult-strings", "child-strings", "accented-numbers", "spoken-numbers", "single-digits", "not-digits")
SNRS_DB = (100.0, 15.0, 5.0)


def dev_sets(sets: Path, names: Sequence[str] = NUMBER_SETS) -> list[Utterance]:
    return read_corpus(*(sets / f"dev-{name}.jsonl" for name in names))


def clean_and_noisy(corpus: Sequence[Utterance], sets: Path, rate: int) -> Iterator[LabelledAudio]:
    noises, rng = read_corpus(sets / "noise-dev.jsonl"), np.random.default_rng(0)
    for snr_db in SNRS_DB:
        yield from in_noise(corpus, noises, snr_db, rate, rng)


if __name__ == "__main__":
    model, folder = load_model(sys.argv[1]), Path(sys.argv[2])
    calibrated(model, clean_and_noisy(dev_sets(folder), folder, model.front_end.rate)).save(sys.argv[1])
