"""The whole training of the English models, in miniature."""

from dataclasses import replace

import pytest

import recognizer
from recognizer.common.workers import open_workers
from recognizer.search.weights import SearchWeights
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run
from recognizer.training.recipe import load_recipe
from tests.support import ROOT, whisper_weights

pytest.importorskip("torch")

from recognizer.training.english import fitting, stages
from recognizer.training.english.assembling import Assembly, assemble
from recognizer.training.english.letters import dictionary_entries, learn_letter_to_sound
from recognizer.training.english.plans import LARGE, SMALL, SMALL_AGAIN
from recognizer.training.english.second_round import FirstRound, SecondRound

TINY_LARGE = LARGE._replace(shape=LARGE.shape._replace(width=24, block_taps=((-1, 0, 1),)), steps=120, reuse=4)
TINY_SMALL = SMALL._replace(
    shape=SMALL.shape._replace(patch_channels=(8, 8), width=48, block_taps=((-1, 0, 1),) * 2), steps=280
)
TINY_AGAIN = SMALL_AGAIN._replace(shape=TINY_SMALL.shape, steps=80)


def train_in_miniature(corpora, folder):
    """Gives the tiny `english` and `english-large`."""
    speech = recognizer.read_corpus(corpora / "sets/fsdd-train.jsonl")[::7]
    speech += recognizer.read_corpus(corpora / "sets/an4-train.jsonl")[::12]
    speech += [replace(utterance, words=()) for utterance in speech[::40]]
    noises = recognizer.read_corpus(corpora / "sets/noise-train.jsonl")[::20]
    recipe = load_recipe(ROOT / "scripts/english.toml", {"tied_states": 100, "augmentation.noise": 0.2})
    with pytest.MonkeyPatch.context() as patch, open_workers(2) as workers:
        patch.setattr(fitting, "_TAPE_FRAMES", 600)
        patch.setattr(fitting, "_STEPS_PER_SAVE", 40)
        patch.setattr("recognizer.training.english.letters._WIDTH", 32)
        patch.setattr("recognizer.training.english.teaching.HIDDEN_SIZE", 16)
        patch.setattr(stages, "learn_letter_to_sound", lambda _: learn_letter_to_sound(dictionary_entries()[::30], 300))
        work = stages.Stages(
            Run(workers, checkpoint=Checkpoint(folder / "checkpoint", "")), folder, speech, noises, recipe
        )
        large = work.teacher(TINY_LARGE)
        first = FirstRound(work.phone_set, large, work.student(TINY_SMALL, large))
        run = Run(workers, 2, checkpoint=Checkpoint(folder / "again/checkpoint", ""))
        work = SecondRound(run, folder / "again", speech[::-1], noises, recipe, first, sounds=noises)
        small = work.student(TINY_AGAIN, large, first.small)
    assembly = Assembly(SearchWeights(word_penalty=3.0, filler_frame_penalty=2.0), 0.5, 4.0, True, 0.5)
    return assemble(work, small, None, assembly), assemble(work, small, large, assembly)


def test_both_networks_learn_digits_and_the_small_one_only_from_the_large(corpora, tmp_path):
    whisper_weights()
    test = recognizer.read_corpus(corpora / "sets/fsdd-test.jsonl")[::3]
    for model in train_in_miniature(corpora, tmp_path):
        model.save(tmp_path / "tiny.model")
        engine = recognizer.Recognizer(tmp_path / "tiny.model", words=list("0123456789"), length=1, reject=False)
        assert recognizer.evaluate(engine, test, aliases={"oh": "zero"}).word_error_rate < 0.3
