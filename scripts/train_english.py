"""Trains the two English networks, and makes the four bundled models and the general speech model from them.

usage: train_english.py SETS LARGE_SETS SYNTHETIC MUSIC WORK_FOLDER OUTPUT_FOLDER

Every stage leaves its result or its checkpoints in the work folder, so the same command goes on where it stopped.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from calibrate import clean_and_noisy, dev_sets
from english_corpora import Corpora, english_corpora

from recognizer.cli.support.bars import Bars
from recognizer.common.workers import open_workers
from recognizer.corpus.loading import load_samples
from recognizer.evaluation.calibration import calibrated
from recognizer.search.weights import SearchWeights
from recognizer.training.data.augmentation import vary
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run
from recognizer.training.english.assembling import Assembly, assemble
from recognizer.training.english.data.speech import SPEECH_RATE
from recognizer.training.english.plans import LARGE, SMALL
from recognizer.training.english.stages import Stages
from recognizer.training.generic_speech import write_generic_speech
from recognizer.training.recipe import AUTOMATIC, load_recipe

HERE = Path(__file__).parent

# These were chosen on the dev sets, and on speakers held out of training.
NUMBERS = SearchWeights(
    word_duration_weight=0.2,
    state_duration_weight=0.0,
    folds_levels=True,
    word_penalty=1.5,
    filler_penalty=5.0,
    filler_frame_penalty=1.5,
    aside_penalty=0.3,
    empty_bonus=3.0,
    background_db=24.0,
    mismatch_odds=2.0,
    beam=40.0,
    posterior_scale=1.0,
)
WORDS = replace(
    NUMBERS,
    word_penalty=1.0,
    filler_frame_penalty=2.0,
    aside_penalty=0.0,
    empty_bonus=4.0,
    interruption_penalty=30.0,
    sentence_bonus=3.5,
    mismatch_odds=14.0,
)
ASSEMBLIES = {
    "digits": Assembly(NUMBERS, phone_share=0.75, group_penalty=3.0),
    "english": Assembly(WORDS, phone_share=0.75, group_penalty=3.0, takes_typed_words=True),
    "digits-large": Assembly(
        replace(NUMBERS, word_penalty=2.0, aside_penalty=0.0, mismatch_odds=3.0),
        phone_share=0.6,
        group_penalty=3.0,
        companion_share=0.3,
    ),
    "english-large": Assembly(
        replace(WORDS, sentence_bonus=5.0),
        phone_share=0.6,
        group_penalty=3.0,
        takes_typed_words=True,
        companion_share=0.3,
    ),
}


def general_sounds(corpora: Corpora) -> list[np.ndarray]:
    """Draws about 40 minutes of real sentences, words and noises, and varies them as `train` does a user's takes."""
    rng = np.random.default_rng(0)
    real = [each for each in corpora.training if each.words and not each.is_synthetic]
    sentences, words = [each for each in real if len(each.words) > 3], [each for each in real if len(each.words) == 1]
    noises = [load_samples(noise, SPEECH_RATE, 3600)[: 5 * SPEECH_RATE] for noise in corpora.noises]
    drawn = [
        group[place]
        for group, count in ((sentences, 500), (words, 300))
        for place in rng.permutation(len(group))[:count]
    ]
    sounds = [load_samples(each, SPEECH_RATE)[: 4 * SPEECH_RATE] for each in drawn]
    plan = replace(load_recipe(AUTOMATIC).augmentation, narrowband=0.3, speed=0.18, colouring=0.9)
    sounds += [noise[: 2 * SPEECH_RATE] for noise in noises]
    return [vary(samples, SPEECH_RATE, plan, noises, rng).samples for samples in sounds]


def main(sets: Path, large_sets: Path, synthetic: Path, music: Path, work: Path, output: Path) -> None:
    corpora, models = english_corpora(sets, large_sets, synthetic, music), {}
    with open_workers(2) as workers:
        run = Run(workers, 0, Bars(), Checkpoint(work / "checkpoint", "english"))
        stages = Stages(run, work, corpora.training, corpora.noises, load_recipe(HERE / "english.toml"))
        large = stages.teacher(LARGE)
        small = stages.student(SMALL, large)
        for name, assembly in ASSEMBLIES.items():
            run.progress.note(f"Calibrating {name}.")
            model = assemble(stages, small, large if name.endswith("-large") else None, assembly)
            models[name] = calibrated(model, clean_and_noisy(dev_sets(sets), sets, SPEECH_RATE))
            models[name].save(output / f"{name}.model")
    write_generic_speech(models, load_recipe(AUTOMATIC).front_end, general_sounds(corpora), output)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
