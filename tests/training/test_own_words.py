"""`train` with no recipe, and `adapt`."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer import Recognizer, RecognizerError
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import ALL, Statistics
from recognizer.training.gaussian_adaptation import map_means, mllr
from tests import toy_speech
from tests.support import COMMAND, DEMO, DEMO_DIGITS, ROOT


def takes_of(toy, count):
    return [each for each in recognizer.read_corpus(toy.words) if int(each.path.stem.split("_")[1]) < count]


@pytest.mark.parametrize("takes", [1, 3, 12])
def test_a_few_takes_give_connected_words_and_rejection(takes, toy, rng):
    model = recognizer.train(takes_of(toy, takes))
    assert ("held_out" in model.notes) == (takes >= 3)
    assert model.recipe["tied_covariance"] == (takes == 1)
    engine = Recognizer(model)
    assert recognizer.evaluate(engine, toy.test_strings).errors <= 1
    assert engine.recognize(DEMO).text == engine.recognize(rng.normal(size=16000), rate=8000).text == ""


def test_the_model_needs_no_bundled_file(toy, tmp_path):
    """It is used by a copy of the package that has no models beside it."""
    recognizer.train(takes_of(toy, 2)).save(tmp_path / "m.model")
    shutil.copytree(ROOT / "recognizer", tmp_path / "recognizer", ignore=shutil.ignore_patterns("__pycache__"))
    own, bundled = (
        subprocess.run(
            [*COMMAND, "recognize", toy.words / "blue" / "s3_11.wav", "--model", model],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        for model in ("m.model", "digits")
    )
    assert own.stdout == "blue\n"
    assert "no such model" in bundled.stderr


def test_train_says_what_it_chose_and_names_words_that_sound_alike(toy, cli, tmp_path):
    corpus = shutil.copytree(toy.words, tmp_path / "words")
    (corpus / "crimson").mkdir()
    for path in sorted((corpus / "red").iterdir())[::2]:
        path.rename(corpus / "crimson" / path.name)
    said = cli("train", corpus, "--output", tmp_path / "m.model").err
    assert "Chose" in said
    assert "Most easily confused: crimson and red" in said


def test_three_real_takes_by_each_speaker(corpora):
    training, test = (recognizer.read_corpus(corpora / f"sets/fsdd-{part}.jsonl") for part in ("train", "test"))
    model = recognizer.train([each for each in training if each.path.stem[2:] in ("theo_5", "theo_6", "theo_7")])
    assert recognizer.evaluate(Recognizer(model), [each for each in test if each.speaker == "theo"]).errors <= 3


def test_mllr_recovers_a_known_transform_and_map_a_known_mean(rng):
    gaussians = GaussianMixtures(np.ones((12, 1)), rng.normal(0, 5, (12, 1, 3)), rng.uniform(0.5, 2, (12, 1, 3)))
    truth = replace(gaussians, means=gaussians.means @ (np.eye(3) + rng.normal(0, 0.2, (3, 3))) + [1, -2, 3])
    columns, statistics = rng.integers(10, size=300_000), Statistics()  # two columns are never heard
    gaussians.accumulate(statistics, truth.sample(columns, rng), np.eye(12, dtype=np.float32)[columns], ALL, False)
    np.testing.assert_allclose(mllr(gaussians, statistics, np.zeros(0, int)), truth.means, atol=0.1)
    np.testing.assert_allclose(
        map_means(gaussians, statistics), np.concatenate([truth.means[:10], gaussians.means[10:]]), atol=0.05
    )


def mean_score(model, corpus):
    from recognizer.aligning import align
    from recognizer.corpus.loading import load_samples

    return np.mean([align(model, load_samples(each, 8000), each.text, "").log_likelihood[-1] for each in corpus])


@pytest.mark.parametrize("recipe", [None, "mfcc-gmm", "lpc-connected", "mfcc-tied"])
@pytest.mark.parametrize("transcripts", [True, False])
def test_adapting_fits_a_new_voice(recipe, transcripts, toy, tmp_path, rng):
    own, other = (
        recognizer.read_corpus(
            toy_speech.write_manifest(tmp_path / f"{name}.jsonl", toy_speech.random_strings(10, rng), rng, 1, voice=1.1)
        )
        for name in ("own", "other")
    )
    model = recognizer.train(toy.strings, recipe, settings={"codewords": 32, "held_out_check": False})
    adapted = recognizer.adapt(model, own, transcripts=transcripts)
    assert mean_score(adapted, other) > mean_score(model, other) + 50
    assert (
        recognizer.evaluate(Recognizer(adapted), other).errors <= recognizer.evaluate(Recognizer(model), other).errors
    )


def test_one_utterance_does_not_ruin_a_model(toy, toy_model):
    adapted = recognizer.adapt(toy_model, takes_of(toy, 1)[:1])
    assert recognizer.evaluate(Recognizer(adapted), toy.test_strings).errors == 0


def test_the_bundled_model_adapts_from_a_bare_recording(cli, tmp_path):
    assert cli("adapt", DEMO, "--output", tmp_path / "m.model").status == 0
    assert recognizer.recognize(DEMO, model=tmp_path / "m.model").digits == DEMO_DIGITS
    entries = [recognizer.load_model(name).emission.network.entry.weights for name in ("digits", tmp_path / "m.model")]
    assert not np.array_equal(*entries)


def test_one_real_utterance_does_not_ruin_the_bundled_model(corpora):
    corpus = recognizer.read_corpus(corpora / "sets/dev-single-digits.jsonl")
    before, after = (
        recognizer.evaluate(Recognizer(model, length=1), corpus).errors
        for model in ("digits", recognizer.adapt("digits", corpus[:1]))
    )
    assert after <= before + 1


def test_what_cannot_adapt_says_so(toy, toy_model):
    with pytest.raises(RecognizerError, match="Only Gaussian"):
        recognizer.adapt(recognizer.train(toy.words, "lpc-vq"), toy.words)
    with pytest.raises(RecognizerError, match="nothing to adapt to"):
        recognizer.adapt("digits", toy.words)
