"""Trains the two English networks, and makes the four bundled models and the general speech model from them.

usage: train_english.py SETS LARGE_SETS SYNTHETIC MUSIC WORK_FOLDER OUTPUT_FOLDER

Every stage leaves its result or its checkpoints in the work folder, so the same command goes on where it stopped.
"""

import sys
from pathlib import Path

from english_corpora import english_corpora

from recognizer.cli.support.bars import Bars
from recognizer.common.workers import open_workers
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run
from recognizer.training.english.plans import LARGE, SMALL
from recognizer.training.english.stages import Stages
from recognizer.training.recipe import load_recipe

HERE = Path(__file__).parent


def main(sets: Path, large_sets: Path, synthetic: Path, music: Path, work: Path, output: Path) -> None:
    corpora = english_corpora(sets, large_sets, synthetic, music)
    with open_workers(2) as workers:
        run = Run(workers, 0, Bars(), Checkpoint(work / "checkpoint", "english"))
        stages = Stages(run, work, corpora.training, corpora.noises, load_recipe(HERE / "english.toml"))
        large = stages.teacher(LARGE)
        small = stages.student(SMALL, large)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
