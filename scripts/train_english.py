"""Trains the two English networks, and makes the four bundled models and the general speech model from them.

usage: train_english.py SETS LARGE_SETS SHARE WORK_FOLDER OUTPUT_FOLDER

SHARE is where Debian's packages of music are, and the work folder has music/, accented-1/ and accented-2/. Every
stage leaves its result or its checkpoints there too, so the same command goes on where it stopped.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from calibrate import clean_and_noisy, dev_sets
from english_corpora import Corpora, english_corpora, music_and_effects, with_fewer_sentences

from recognizer.cli.support.bars import Bars
from recognizer.common.workers import Workers, open_workers
from recognizer.corpus.loading import load_samples
from recognizer.evaluation.calibration import calibrated
from recognizer.model.model import Model
from recognizer.search.weights import SearchWeights
from recognizer.training.data.augmentation import vary
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run
from recognizer.training.english.assembling import Assembly, assemble
from recognizer.training.english.data.speech import SPEECH_RATE
from recognizer.training.english.plans import LARGE, SMALL, SMALL_AGAIN
from recognizer.training.english.second_round import FirstRound, SecondRound
from recognizer.training.english.stages import Stages, stored
from recognizer.training.generic_speech import write_generic_speech
from recognizer.training.recipe import AUTOMATIC, load_recipe

RECIPE = load_recipe(Path(__file__).parent / "english.toml")

# These were chosen on the dev sets, and on speakers held out of training.
NUMBERS = SearchWeights(
    word_duration_weight=0.2,
    state_duration_weight=0.0,
    folds_levels=True,
    word_penalty=1.5,
    filler_penalty=6.0,
    filler_frame_penalty=1.9,
    aside_penalty=0.5,
    empty_bonus=7.5,
    background_db=24.0,
    mismatch_odds=1.2,
    beam=40.0,
    posterior_scale=1.0,
)
LARGE_NUMBERS = replace(
    NUMBERS, word_penalty=2.0, filler_penalty=5.0, filler_frame_penalty=1.8, aside_penalty=0.3, empty_bonus=6.0
)
WORDS = replace(
    NUMBERS,
    word_penalty=1.0,
    filler_penalty=5.0,
    filler_frame_penalty=2.0,
    aside_penalty=0.0,
    empty_bonus=4.0,
    interruption_penalty=30.0,
    sentence_bonus=1.0,
    phone_bonus=1.15,
    mismatch_odds=1.5,
    slur_odds=12.5,
)
ASSEMBLIES = {
    "digits": Assembly(NUMBERS, phone_share=0.6, group_penalty=3.0),
    "english": Assembly(WORDS, phone_share=0.75, group_penalty=3.0, takes_typed_words=True),
    "digits-large": Assembly(LARGE_NUMBERS, phone_share=0.6, group_penalty=3.0, companion_share=0.3),
    "english-large": Assembly(
        replace(WORDS, phone_bonus=1.25),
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


def calibrated_on_dev(model: Model, sets: Path) -> Model:
    return calibrated(model, clean_and_noisy(dev_sets(sets), sets, SPEECH_RATE), with_length=True)


def run_in(folder: Path, workers: Workers, seed: int) -> Run:
    return Run(workers, seed, Bars(), Checkpoint(folder / "checkpoint", "english"))


def first_round(corpora: Corpora, folder: Path, workers: Workers) -> FirstRound:
    stages = Stages(run_in(folder, workers, 0), folder, corpora.training, corpora.noises, RECIPE)
    large = stages.teacher(LARGE)
    return FirstRound(stages.phone_set, large, stages.student(SMALL, large))


def main(sets: Path, large_sets: Path, share: Path, work: Path, output: Path) -> None:
    def corpora_of(round_number: int) -> Corpora:
        return english_corpora(sets, large_sets, work / f"accented-{round_number}", work / "music")

    corpora, sounds, folder = corpora_of(2), music_and_effects(share), work / "round-2"
    with open_workers(2) as workers:
        run = run_in(folder, workers, 2)
        first = FirstRound(
            *stored(run, work, "round-1", lambda: tuple(first_round(corpora_of(1), work / "round-1", workers)))
        )
        stages = SecondRound(run, folder, with_fewer_sentences(corpora.training), corpora.noises, RECIPE, first, sounds)
        large, small = first.large, stages.student(SMALL_AGAIN, first.large, first.small)
        assembled = [
            assemble(stages, small, large if name.endswith("-large") else None, assembly)
            for name, assembly in ASSEMBLIES.items()
        ]
        run.progress.note("Calibrating the models.")
        models = dict(zip(ASSEMBLIES, workers.map(calibrated_on_dev, assembled, sets), strict=True))
    for name, model in models.items():
        model.save(output / f"{name}.model")
    write_generic_speech(models, load_recipe(AUTOMATIC).front_end, general_sounds(corpora), output)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
