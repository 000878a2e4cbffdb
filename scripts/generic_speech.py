"""Builds models/generic-speech.bin from the bundled network, for `train` with no recipe.

usage: generic_speech.py NEURAL_MODEL LEXICON OUTPUT_FOLDER CORPUS...
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from recognizer import load_model, read_corpus
from recognizer.corpus.lexicon import read_lexicon
from recognizer.training.augmentation import vary
from recognizer.training.generic_speech import fit_generic_speech
from recognizer.training.neural.examples import Examples
from recognizer.training.neural.training import prepare_lessons
from recognizer.training.passes import Run
from recognizer.training.recipe import AUTOMATIC, load_recipe
from recognizer.workers import open_workers

EXAMPLES = 2000
ONE_IN = 3  # of the utterances, which is plenty


def main(model_path: str, lexicon: str, output: str, *corpora: str) -> None:
    model, automatic, rng = load_model(model_path), load_recipe(AUTOMATIC), np.random.default_rng(0)
    recipe = replace(load_recipe("neural", {"lexicon": lexicon}), augmentation=automatic.augmentation)
    with open_workers() as workers:
        lessons = prepare_lessons(
            Run(workers), read_corpus(*corpora)[::ONE_IN], recipe, model.words, read_lexicon(Path(lexicon))
        )
    examples = Examples(lessons.recordings, lessons.noises, recipe, model.front_end.analysis)
    labelled = [
        (each.values, each.labels[:, 1])
        for each in (examples.example(rng) for _ in range(EXAMPLES))
        if len(each.values)
    ]
    sounds = [*(recording.samples for recording in lessons.recordings[::2]), *lessons.noises]
    varied = [
        vary(samples, model.front_end.rate, recipe.augmentation, lessons.noises, rng).samples for samples in sounds
    ]
    fit_generic_speech(model, automatic.front_end, varied, labelled).save(Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
