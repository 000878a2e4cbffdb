"""`train` with no recipe."""

import itertools
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer import Recognizer
from recognizer.common.workers import open_workers
from recognizer.corpus.making.deriving import joined, write_corpus
from recognizer.decision.confidence import Logistic
from recognizer.decision.evidence import Evidence
from recognizer.features.front_end import FrontEnd
from recognizer.training.automatic import sized_settings
from recognizer.training.data.passes import Run
from recognizer.training.held_out.confidence import eased
from recognizer.training.held_out.folds import held_out_folds
from recognizer.training.hmm.training import HmmTraining
from recognizer.training.recipe import load_recipe
from tests import toy_speech
from tests.support import COMMAND, DEMO, ROOT, demo_samples, whisper_weights


@pytest.mark.parametrize("takes", [1, 3, 12])
def test_a_few_takes_give_connected_words_and_rejection(takes, toy, rng):
    model = recognizer.train(toy_speech.takes_of(toy, takes))
    assert ("held_out" in model.notes) == (takes >= 3)
    assert model.recipe["tied_covariance"] == (takes == 1)
    assert model.recipe["state_ms"] == (28 if takes == 12 else 35)
    engine = Recognizer(model)
    assert recognizer.evaluate(engine, toy.test_strings).errors <= 1
    assert engine.recognize(DEMO).text == engine.recognize(rng.normal(size=16000), rate=8000).text == ""


@pytest.mark.parametrize(
    ("takes", "words", "copies"), [(1, 40, 10), (3, 400, 7), (20, 40, 5), (90, 40, 2), (3, 3000, 1), (2000, 10, 0)]
)
def test_a_large_corpus_gets_fewer_copies(takes, words, copies):
    assert sized_settings(takes, takes * words, connected=False)["augmentation.copies"] == copies


def test_the_model_needs_no_bundled_file(toy, tmp_path):
    """It is used by a copy of the package that has no models beside it."""
    recognizer.train(toy_speech.takes_of(toy, 2)).save(tmp_path / "m.model")
    shutil.copytree(ROOT / "recognizer", tmp_path / "recognizer", ignore=shutil.ignore_patterns("__pycache__"))
    trained, bundled = (
        subprocess.run(
            [*COMMAND, "recognize", toy.words / "blue" / "s3_11.wav", "--model", model],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        for model in ("m.model", "digits")
    )
    assert trained.stdout == "blue\n"
    assert "no such model" in bundled.stderr


def test_train_says_what_it_chose_and_names_words_that_sound_alike(toy, cli, tmp_path):
    corpus = shutil.copytree(toy.words, tmp_path / "words")
    (corpus / "crimson").mkdir()
    for path in sorted((corpus / "red").iterdir())[::2]:
        path.rename(corpus / "crimson" / path.name)
    said = cli("train", corpus, "--output", tmp_path / "m.model").err
    assert "Chose" in said
    assert "Most easily confused: crimson and red" in said
    assert "No two words were confused" in cli("train", toy.words, "--output", tmp_path / "distinct.model").err


def test_three_real_takes_by_each_speaker(corpora):
    training, test = (recognizer.read_corpus(corpora / f"sets/fsdd-{part}.jsonl") for part in ("train", "test"))
    model = recognizer.train([each for each in training if each.path.stem[2:] in ("theo_5", "theo_6", "theo_7")])
    assert recognizer.evaluate(Recognizer(model), [each for each in test if each.speaker == "theo"]).errors <= 3


def test_real_words_that_were_left_out_are_turned_away(corpora):
    corpus = recognizer.read_corpus(corpora / "sets/dev-arabic.jsonl")
    takes, known = [each for each in corpus if each.speaker == corpus[0].speaker], sorted({e.text for e in corpus})[::2]
    engine = Recognizer(
        recognizer.train([each for each in takes if each.text in known and each.path.stem[-1] in "123"])
    )
    heard = [(each.text, engine.recognize(each.path).text) for each in takes if each.path.stem[-1] in "45"]
    assert sum(text != said for said, text in heard if said in known) <= 2
    assert sum(bool(text) for said, text in heard if said not in known) <= 4


def test_a_phrase_with_one_wrong_word_is_turned_away(corpora, tmp_path, rng):
    corpus = recognizer.read_corpus(corpora / "sets/dev-arabic.jsonl")
    takes = {(each.text, each.path.stem[-1]): each for each in corpus if each.speaker == corpus[0].speaker}
    words = sorted({each.text for each in corpus})
    firsts, seconds, others = words[:8], words[8:16], words[16:24]

    def phrases(pairs, numbers):
        for pair, number in itertools.product(pairs, numbers):
            yield joined([takes[word, number] for word in pair], 8000, rng)[0], ("_".join(pair),), "one"

    known = list(zip(firsts, seconds, strict=True))
    engine = Recognizer(recognizer.train(write_corpus(tmp_path / "phrases", phrases(known, "123"), 8000)))
    near = [*zip(firsts, others, strict=True), *zip(others, seconds, strict=True)]
    own, wrong = (
        [engine.recognize(each[0], rate=8000).text for each in phrases(pairs, "45")] for pairs in (known, near)
    )
    assert own.count("") <= 1
    assert wrong.count("") >= 29


def test_the_large_features_can_be_asked_for(toy, tmp_path):
    whisper_weights()
    recognizer.train(toy_speech.takes_of(toy, 2), settings={"embedding_size": "large"}).save(tmp_path / "m.model")
    engine = Recognizer(tmp_path / "m.model", reject=False)
    assert engine.model.front_end.embedding.analysis.kind == "whisper"
    assert engine.recognize(toy.words / "blue" / "s3_11.wav").text == "blue"


def test_the_users_own_penalties_are_kept_without_the_embedding(toy):
    model = recognizer.train(
        toy_speech.takes_of(toy, 1), settings={"embedding": False, "decoding.filler_frame_penalty": 9}
    )
    assert model.decoding.filler_frame_penalty == model.recipe["decoding"]["filler_frame_penalty"] == 9


@pytest.mark.filterwarnings("ignore:With a changed front end")
def test_wideband_with_no_recipe_gives_a_16_khz_model(tmp_path):
    for word, half in zip("ab", np.array_split(demo_samples()[0], 2), strict=True):
        (tmp_path / word).mkdir()
        soundfile.write(tmp_path / word / "take.wav", half, 16000)
    assert recognizer.train(tmp_path, settings={"wideband": True}).front_end.rate == 16000


def test_the_held_out_check_runs_though_each_word_has_speakers_of_its_own(toy):
    corpus = [replace(each, speaker=each.text + each.speaker) for each in toy_speech.takes_of(toy, 4)]
    tests, kind = held_out_folds([replace(each, speaker=each.text) for each in corpus])
    assert (kind, [len(test) for test in tests]) == ("takes", [4, 4, 4, 4])
    assert len({each for test in tests for each in test}) == 16


def test_speakers_are_held_out_whole_where_there_are_three(toy):
    corpus = recognizer.read_corpus(toy.strings)
    tests, kind = held_out_folds([each for each in corpus if each.speaker != "s3"])
    assert (kind, [{each.speaker for each in test} for test in tests]) == ("speakers", [{"s0"}, {"s1"}, {"s2"}])
    assert held_out_folds([each for each in corpus if each.speaker in ("s0", "s1")]).kind == "takes"


def test_a_held_out_training_learns_nothing_from_what_it_leaves_out(toy):
    corpus, recipe = toy_speech.takes_of(toy, 4), load_recipe("mfcc-gmm", {"state_ms": 0, "augmentation.copies": 0})
    kept = [each for place, each in enumerate(corpus) if place % 3]
    with open_workers() as workers:
        run, arguments = Run(workers), (recipe, FrontEnd(recipe.front_end), sorted(toy_speech.WORDS), {})
        held_out = HmmTraining(run, corpus, *arguments).without(set(corpus) - set(kept), run)
        apart, whole = (HmmTraining(run, each, *arguments).on_all_speech() for each in (kept, corpus))
    durations = [[model.mean_frames for model in each.hmms.models] for each in (held_out, apart, whole)]
    assert durations[0] == pytest.approx(durations[1], abs=0.4)
    assert durations[0] != pytest.approx(durations[2], abs=0.4)


def test_train_says_when_it_has_too_few_takes_to_calibrate(toy, cli, tmp_path):
    assert "Confidence is not calibrated" in cli("train", toy.words, "--output", tmp_path / "m.model").err
    assert recognizer.load_model(tmp_path / "m.model").notes["confidence"] == "not calibrated"


@pytest.mark.parametrize(("lowest", "bias"), [(-4.0, 4.0), (2.0, 0.0)])
def test_rejection_is_eased_until_few_words_are_lost_and_never_tightened(lowest, bias):
    odds = [*[-9.0] * 5, lowest, *[8.0] * 95]
    assert eased(Logistic(), [Evidence(each, 0.0) for each in odds]).bias == bias


def test_each_frame_of_the_embedding_has_the_same_length(toy):
    model = recognizer.train(toy_speech.takes_of(toy, 1))
    embedded = model.front_end.features(demo_samples()[0])[:, : len(model.front_end.embedding.projection.bias)]
    np.testing.assert_allclose(np.mean(embedded**2, axis=1), 1.0, rtol=1e-4)
