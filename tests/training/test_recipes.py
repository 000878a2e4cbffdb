"""Every system trains, saves, loads and recognizes through the same calls."""

import itertools
import json

import numpy as np
import pytest

import recognizer
from recognizer import Recognizer, RecognizerError
from recognizer.training.recipe import load_recipe, parse_setting, recipe_names
from tests import toy_speech
from tests.support import demo_samples

SYSTEMS = [
    *((name, {}) for name in ("lpc-vq", "lpc-gmm", "lpc-ar", "lpc-connected", "mfcc-gmm", "phones")),
    ("mfcc-tied", {"codewords": 32}),
    ("lpc-vq", {"deleted_interpolation": True, "convergence": "distance"}),
    ("lpc-gmm", {"covariance": "full", "mixtures": 1, "skips": True}),
    ("lpc-gmm", {"front_end.order": 10, "front_end.rate": 6667, "front_end.energy": False, "tied_covariance": True}),
    ("lpc-connected", {"models_per_word": 3, "mixtures": 2}),
    ("lpc-connected", {"tied_states": 12, "silence_topology": "parallel", "silence_states": 6}),
    *(
        ("lpc-connected", {"state_durations": "explicit", "duration_family": family})
        for family in ("table", "gaussian", "gamma")
    ),
    ("lpc-connected", {"mmi_passes": 2}),
    ("phones", {"units": "phones"}),
    ("mfcc-gmm", {"augmentation.copies": 1, "augmentation.spliced": 0.5}),
]
pytestmark = pytest.mark.filterwarnings("error::recognizer.RecognizerWarning", "error::RuntimeWarning")


def reloaded(model, tmp_path):
    model.save(tmp_path / "m.model")
    return recognizer.load_model(tmp_path / "m.model")


@pytest.mark.parametrize(("recipe", "settings"), SYSTEMS, ids=str)
def test_hmms_learn_words_from_strings_alone(recipe, settings, toy, tmp_path):
    settings = settings | ({"lexicon": str(toy.lexicon)} if recipe == "phones" else {})
    model = reloaded(recognizer.train(toy.strings, recipe, settings=settings), tmp_path)
    assert recognizer.evaluate(Recognizer(model, length=1), toy.test_words).errors == 0
    assert recognizer.evaluate(Recognizer(model), toy.test_strings).errors <= 1


@pytest.mark.parametrize("recipe", ["lpc-dtw", "lpc-dtw-vq"])
def test_templates(recipe, toy, tmp_path):
    model = reloaded(recognizer.train(toy.words, recipe, settings={"models_per_word": 3}), tmp_path)
    assert len(model.hmms.by_word["red"]) == 3
    assert recognizer.evaluate(Recognizer(model, length=1), toy.test_words).errors == 0
    with pytest.raises(RecognizerError, match="one word at a time"):
        Recognizer(model, length=3)


def test_a_word_that_was_never_heard_is_recognized_from_its_pronunciation(toy, rng):
    model = recognizer.train(toy.strings, "phones", settings={"lexicon": str(toy.lexicon)})
    samples, _ = toy_speech.say(["blue", "pink", "red"], rng)
    assert recognizer.recognize(samples, rate=toy_speech.RATE, model=model).text == "blue pink red"


@pytest.mark.parametrize(
    ("recipe", "settings"),
    [
        ("lpc-vq", {"probability_floor": 0.005}),
        ("lpc-connected", {"variance_floor": 0.2, "probability_floor": 0.05}),
        ("lpc-gmm", {"covariance": "full", "mixtures": 2, "skips": True}),
        ("lpc-ar", {}),
        ("mfcc-gmm", {"variance_smoothing": 0, "tied_covariance": True, "tied_states": 20}),
    ],
    ids=str,
)
def test_the_likelihood_never_falls_at_any_baum_welch_pass(recipe, settings, toy):
    model = recognizer.train(
        toy.strings, recipe, settings=settings | {"kmeans_passes": 1, "baum_welch_passes": 10, "tolerance": 0}
    )
    likelihoods = [entry["per_frame"] for entry in model.notes["passes"] if entry["stage"] == "Baum-Welch"]
    assert len(likelihoods) == 10
    assert all(later >= earlier - 1e-4 for earlier, later in itertools.pairwise(likelihoods))
    assert likelihoods[-1] > likelihoods[0] + 0.01


def test_mmi_raises_the_posterior_of_the_transcripts(toy):
    settings = {"mmi_passes": 4, "mixtures": 1, "states": 3, "decoding.posterior_scale": 0.005}
    posteriors = [
        entry["per_frame"]
        for entry in recognizer.train(toy.strings, "lpc-connected", settings=settings).notes["passes"][-4:]
    ]
    assert posteriors == sorted(set(posteriors))


def test_other_speech_trains_the_filler(toy, rng):
    model = recognizer.train(toy.strings, "mfcc-gmm", words=["red", "Blue"])
    assert model.words == ("blue", "red")
    samples, _ = toy_speech.say(["green", "red", "white", "blue"], rng)
    assert recognizer.recognize(samples, rate=toy_speech.RATE, model=model).text == "red blue"
    assert recognizer.recognize(toy_speech.say(["white"], rng)[0], rate=toy_speech.RATE, model=model).text == ""


def test_a_typed_zero_is_zero_or_oh_as_it_sounds(toy, tmp_path):
    rows = [json.loads(line) for line in toy.strings.read_text().splitlines()]
    for number, row in enumerate(rows):
        names = {"red": "zero", "green": "oh", "blue": "2", "white": "3"} | (
            {"red": "0", "green": "0"} if number % 2 else {}
        )
        row |= {
            "text": " ".join(names[word] for word in row["text"].split()),
            "audio_filepath": str(toy.root / row["audio_filepath"]),
        }
    (tmp_path / "m.jsonl").write_text("\n".join(map(json.dumps, rows)))
    model = recognizer.train(tmp_path / "m.jsonl", "mfcc-gmm")
    samples, _ = toy_speech.say(["green", "red", "blue"], np.random.default_rng(0))
    assert recognizer.recognize(samples, rate=toy_speech.RATE, model=model).text == "oh zero two"


@pytest.mark.parametrize("name", recipe_names())
def test_bundled_recipes_load(name):
    assert load_recipe(name, {"lexicon": "x", "states": 7}).states == 7


def test_the_lpc_recipes_have_the_papers_values():
    recipe = load_recipe("lpc-connected")
    assert (recipe.energy_weight, recipe.decoding.word_duration_weight, recipe.decoding.state_duration_weight) == (
        0.375,
        3,
        0.75,
    )
    assert (recipe.front_end.frame_ms, recipe.front_end.hop_ms, recipe.front_end.order, recipe.front_end.cepstra) == (
        45,
        15,
        8,
        12,
    )
    assert load_recipe("lpc-vq").codewords == 64


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("stats=3", "'stats'.*states"),
        ("order=3", "front_end.order"),
        ("states=0", "'states' must be from 1"),
        ("states=many", "'states' must be a whole number"),
        ("states=true", "'states' must be a whole number"),
        ("variance_floor=nan", "variance_floor"),
        ("covariance=round", "'covariance' must be one of"),
        ("front_end=3", "'front_end' is a table"),
        ("states.x=3", "'states'"),
        ("units=phones", "lexicon"),
        ("states", "KEY=VALUE"),
    ],
)
def test_a_wrong_key_or_value_is_named(assignment, message):
    with pytest.raises(RecognizerError, match=message):
        load_recipe("lpc-gmm", dict([parse_setting(assignment)]))


def test_a_recipe_file_builds_on_a_bundled_one(tmp_path):
    (tmp_path / "r.toml").write_text(
        'base = "lpc-vq"\r\nlexicon = "é.dict"\r\n[front_end]\r\norder = 10\r\n', encoding="utf-16"
    )
    recipe = load_recipe(tmp_path / "r.toml")
    assert (recipe.emission, recipe.front_end.order, recipe.front_end.energy) == ("discrete", 10, True)
    assert recipe.lexicon == str(tmp_path / "é.dict")


@pytest.mark.parametrize(
    ("recipe", "key", "value", "need"),
    [
        ("lpc-vq", "mixtures", 3, "mixture densities"),
        ("lpc-gmm", "codewords", 16, "a codebook"),
        ("lpc-gmm", "front_end.bands", 30, "mfcc"),
        ("mfcc-gmm", "front_end.order", 10, "linear prediction"),
        ("mfcc-gmm", "network.epochs", 3, "neural"),
        ("mfcc-gmm", "augmentation.noise", 1.0, "augmentation.copies"),
        ("mfcc-gmm", "embedding", False, "default recipe"),
        ("lpc-dtw", "states", 5, "HMMs"),
    ],
)
def test_a_key_that_does_nothing_draws_a_warning(recipe, key, value, need, toy, tmp_path):
    corpus = recognizer.read_corpus(toy.words)[::4]
    (tmp_path / "r.toml").write_text(f'base = "{recipe}"\n{key} = {json.dumps(value)}')
    with pytest.warns(recognizer.RecognizerWarning, match=f"'{key}' does nothing.*{need}"):
        changed = recognizer.train(corpus, tmp_path / "r.toml")
    features = changed.front_end.features(demo_samples()[0])
    np.testing.assert_array_equal(
        changed.emission.scores(features), recognizer.train(corpus, recipe).emission.scores(features)
    )
