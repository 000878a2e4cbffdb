"""Calibrates a digit model's confidence on dev sets, heard clean and in noise.

usage: calibrate.py MODEL NOISE_CORPUS DEV_CORPUS...
"""

import itertools
import sys

import numpy as np

from recognizer import load_model, read_corpus
from recognizer.corpus.making.deriving import in_noise
from recognizer.evaluation.calibration import calibrated

SNRS_DB = (100.0, 20.0, 10.0)

if __name__ == "__main__":
    model, noises, corpus = load_model(sys.argv[1]), read_corpus(sys.argv[2]), read_corpus(*sys.argv[3:])
    rng = np.random.default_rng(0)
    speech = itertools.chain.from_iterable(
        in_noise(corpus, noises, snr_db, model.front_end.rate, rng) for snr_db in SNRS_DB
    )
    calibrated(model, speech).save(sys.argv[1])
