"""Builds models/generic-speech.bin from the bundled network, for `train` with no recipe.

usage: generic_speech.py NEURAL_MODEL LEXICON OUTPUT_FOLDER CORPUS...
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from recognizer import load_model, read_corpus
from recognizer.common.workers import open_workers
from recognizer.language.lexicon import read_lexicon
from recognizer.training.data.augmentation import vary
from recognizer.training.data.passes import Run
from recognizer.training.generic_speech import fit_generic_speech
from recognizer.training.neural.examples import Examples
from recognizer.training.neural.training import prepare_training_set
from recognizer.training.recipe import AUTOMATIC, load_recipe

EXAMPLES = 2000
ONE_IN = 3  # of the utterances, which is plenty


def main(model_path: str, lexicon: str, output: str, *corpora: str) -> None:
    model, automatic, rng = load_model(model_path), load_recipe(AUTOMATIC), np.random.default_rng(0)
    recipe = replace(load_recipe("neural", {"lexicon": lexicon}), augmentation=automatic.augmentation)
    with open_workers() as workers:
        training_set = prepare_training_set(
            Run(workers), read_corpus(*corpora)[::ONE_IN], recipe, model.words, read_lexicon(Path(lexicon))
        )
    examples = Examples(training_set.recordings, training_set.noises, recipe, model.front_end.analysis)
    labelled = [
        (each.values, each.labels[:, 1])
        for each in (examples.example(rng) for _ in range(EXAMPLES))
        if len(each.values)
    ]
    sounds = [*(recording.samples for recording in training_set.recordings[::2]), *training_set.noises]
    varied = [
        vary(samples, model.front_end.rate, recipe.augmentation, training_set.noises, rng).samples for samples in sounds
    ]
    fit_generic_speech(model, automatic.front_end, varied, labelled).save(Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
