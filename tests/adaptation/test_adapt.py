from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer import Recognizer, RecognizerError
from recognizer.adaptation.gaussians import map_means, mllr
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import ALL, Statistics
from tests import toy_speech
from tests.support import DEMO, DEMO_DIGITS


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
    from recognizer.corpus.loading import load_samples
    from recognizer.recognition.alignment import align

    return np.mean([align(model, load_samples(each, 8000), each.text, "").log_likelihood[-1] for each in corpus])


@pytest.mark.parametrize("recipe", [None, "mfcc-gmm", "lpc-connected", "mfcc-tied"])
@pytest.mark.parametrize("transcripts", [True, False])
def test_adapting_fits_a_new_voice(recipe, transcripts, toy, tmp_path, rng):
    adaptation, other = (
        recognizer.read_corpus(
            toy_speech.write_manifest(tmp_path / f"{name}.jsonl", toy_speech.random_strings(10, rng), rng, 1, voice=1.1)
        )
        for name in ("adaptation", "other")
    )
    model = recognizer.train(
        toy.strings, recipe, settings={None: {"held_out_check": False}, "mfcc-tied": {"codewords": 32}}.get(recipe)
    )
    adapted = recognizer.adapt(model, adaptation, transcripts=transcripts)
    assert mean_score(adapted, other) > mean_score(model, other) + 50
    assert (
        recognizer.evaluate(Recognizer(adapted), other).errors <= recognizer.evaluate(Recognizer(model), other).errors
    )


def test_one_utterance_does_not_ruin_a_model(toy, toy_model):
    adapted = recognizer.adapt(toy_model, toy_speech.takes_of(toy, 1)[:1])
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
