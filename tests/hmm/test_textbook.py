"""The public `recognizer.hmm` and `recognizer.features`, against hmmlearn and worked examples."""

import warnings

import numpy as np
import pytest
from hmmlearn import hmm as theirs

import recognizer
from recognizer import RecognizerError, RecognizerWarning, features
from recognizer.hmm import HMM, Gaussians, word_hmm
from tests import toy_speech
from tests.support import DEMO, demo_samples

WEATHER = HMM([[0.8, 0.05, 0.15], [0.2, 0.6, 0.2], [0.2, 0.3, 0.5]], [[0.9, 0.1], [0.2, 0.8], [0.7, 0.3]], [1 / 3] * 3)
EXACT = {"init_params": "", "n_iter": 3, "tol": -np.inf}


def pair(kind, rng):
    """The same random model, as ours and as hmmlearn's."""
    moves = rng.dirichlet(np.ones(3), 3) * [[1, 1, 0], [1, 1, 1], [1, 1, 1]]
    means, spreads = 1000 + rng.normal(0, 2, (3, 2, 2)), rng.uniform(0.5, 2, (3, 2, 2))
    if kind == "discrete":
        other = theirs.CategoricalHMM(3, n_features=4, **EXACT)
        other.emissionprob_ = densities = rng.dirichlet(np.ones(4), 3)
    elif kind == "mixture":
        other = theirs.GMMHMM(3, 2, **EXACT | {"n_iter": 1})
        other.means_, other.covars_, other.weights_ = means, spreads, rng.dirichlet(np.ones(2), 3)
        densities = Gaussians(means, spreads, other.weights_)
    else:
        covariances = spreads @ spreads.swapaxes(1, 2) + np.eye(2) if kind == "full" else spreads[:, 0]
        other = theirs.GaussianHMM(3, kind, covars_prior=0, **EXACT)
        other.means_, other.covars_, densities = means[:, 0], covariances, Gaussians(means[:, 0], covariances)
    other.transmat_, other.startprob_ = moves / moves.sum(axis=1, keepdims=True), rng.dirichlet(np.ones(3))
    return HMM(other.transmat_, densities, other.startprob_), other


@pytest.mark.parametrize("kind", ["discrete", "diag", "full", "mixture"])
def test_the_three_problems_match_hmmlearn(kind, rng):
    ours, other = pair(kind, rng)
    sequences = [ours.sample(length, seed=length).observations for length in (60, 1, 200)]
    rows = [sequence.reshape(len(sequence), -1) for sequence in sequences]
    for sequence, observed in zip(sequences, rows, strict=True):
        assert ours.forward(sequence).log_probability == pytest.approx(other.score(observed), rel=1e-8)
        assert ours.backward(sequence).log_probability == pytest.approx(other.score(observed), rel=1e-8)
        np.testing.assert_allclose(ours.gamma(sequence), other.predict_proba(observed), atol=1e-7)
        log_probability, states = other.decode(observed)
        assert ours.viterbi(sequence).log_probability == pytest.approx(log_probability, rel=1e-8)
        assert ours.viterbi(sequence).states.tolist() == states.tolist()
    trained, history = ours.baum_welch(sequences, passes=other.n_iter)
    other.fit(np.concatenate(rows), list(map(len, rows)))
    np.testing.assert_allclose(history, other.monitor_.history, rtol=1e-7)
    np.testing.assert_allclose(trained.A, other.transmat_, atol=1e-6)
    np.testing.assert_allclose(trained.pi, other.startprob_, atol=1e-6)
    if kind == "discrete":
        np.testing.assert_allclose(trained.B, other.emissionprob_, atol=1e-6)
    else:
        np.testing.assert_allclose(trained.B.means.ravel(), other.means_.ravel(), atol=1e-5)


def test_the_trellises_of_the_worked_example():
    path = WEATHER.viterbi([0, 1, 1])
    assert (path.states.tolist(), np.exp(path.log_probability)) == ([2, 1, 1], pytest.approx(0.02688))
    np.testing.assert_allclose(np.exp(path.log_delta[1]), [0.024, 0.056, 0.035])
    assert path.psi[:2].tolist() == [[-1, -1, -1], [0, 2, 2]]
    np.testing.assert_allclose(
        np.exp(WEATHER.forward([0, 1]).log_alpha), [[0.3, 0.2 / 3, 0.7 / 3], [0.03, 0.1, 0.0525]]
    )
    np.testing.assert_allclose(np.exp(WEATHER.backward([0, 1]).log_beta), [[0.165, 0.56, 0.41], [1, 1, 1]])


def test_samples_follow_the_model_and_distance_is_the_divergence():
    observations, states = WEATHER.sample(20_000, seed=1)
    assert observations[states == 1].mean() == pytest.approx(0.8, abs=0.02)
    assert (states[1:][states[:-1] == 2] == 1).mean() == pytest.approx(0.3, abs=0.02)
    first, second = (HMM([[1]], Gaussians([mean], [1]), [1]) for mean in (0, 2))
    assert first.distance(second) == pytest.approx(2, rel=0.1)
    assert first.distance(first) == 0


def test_an_impossible_sequence_and_the_floor():
    model = HMM([[0.5, 0.5], [0, 1]], [[1, 0], [0, 1]], [1, 0])
    assert model.forward([1, 0]).log_probability == model.viterbi([1, 0]).log_probability == -np.inf
    with pytest.raises(RecognizerError, match="sequence 1"):
        model.baum_welch([[0, 1], [1, 0]])
    assert WEATHER.baum_welch([[0] * 9], floor=0.01).model.B.min() == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: HMM([[0.5, 0.6], [0, 1]], [[1], [1]], [1, 0]), "row of A"),
        (lambda: HMM([[1]], [[1], [1]], [1]), "B must have the shape 1 by M"),
        (lambda: HMM([[1]], Gaussians([0, 1], [1, 1]), [1]), "B has 2"),
        (lambda: HMM([[1, 0], [1]], [[1]], [1]), "rows of one length"),
        (lambda: Gaussians([0], [0]), "above 0"),
        (lambda: WEATHER.forward([0, 2]), "from 0 to 1"),
        (lambda: WEATHER.forward([]), "empty"),
        (lambda: WEATHER.baum_welch([[0, 1], 1]), "list of symbols"),
        (lambda: WEATHER.sample(0), "length"),
        (lambda: word_hmm("digits", "five"), "digits-lpc"),
        (lambda: word_hmm("digits-lpc", "fife"), "five"),
        (lambda: features.codewords([[1, 2]], [[1]]), "one length"),
    ],
)
def test_mistakes_get_a_sentence(make, message):
    with pytest.raises(RecognizerError, match=message):
        make()


def two_states(means=(-1.0, 1.0), dimensions=1):
    centres = np.array(means)[:, None].repeat(dimensions, axis=1)
    return HMM([[0.6, 0.4], [0.4, 0.6]], Gaussians(centres, np.ones(centres.shape)), [0.5, 0.5])


@pytest.fixture
def runs(rng):
    return (np.repeat([-3.0, 3.0] * 2, 50) + rng.normal(size=200))[:, None]


def test_one_sequence_may_be_given_by_itself(runs):
    expected = two_states().baum_welch([runs]).model.A
    assert expected[0, 0] > 0.9
    for given in (runs, runs.ravel(), runs.tolist(), runs.T):
        np.testing.assert_allclose(two_states().baum_welch(given).model.A, expected)
    assert WEATHER.baum_welch([0, 1, 1]).log_probabilities == WEATHER.baum_welch([[0, 1, 1]]).log_probabilities


def test_data_far_from_zero_keeps_its_variances(runs):
    near, far = (two_states((shift - 1, shift + 1)).baum_welch([runs + shift]) for shift in (0, 1e9))
    np.testing.assert_allclose(far.model.B.covariances, near.model.B.covariances, rtol=1e-4)
    assert far.log_probabilities[-1] == pytest.approx(near.log_probabilities[-1], abs=1e-2)


def test_a_constant_feature_is_floored_by_the_scale_of_the_rest_with_a_warning(runs):
    data = np.column_stack([runs, np.full(200, 0.1)])
    with pytest.warns(RecognizerWarning, match="Feature 1 is constant"):
        trained = two_states(dimensions=2).baum_welch([data])
    assert trained.model.B.covariances[:, 0, 1] == pytest.approx(1e-3 * runs.var())
    assert trained.log_probabilities[-1] < 200
    with warnings.catch_warnings(action="error"):
        assert two_states(dimensions=2).baum_welch([data], floor=0.5).model.B.covariances.min() == 0.5


@pytest.mark.parametrize("recipe", ["lpc-vq", "lpc-gmm", None])
def test_a_trained_models_words_recognize_as_plain_hmms(recipe, toy, rng):
    model = recognizer.train(toy.words, recipe, settings={"held_out_check": False} if recipe is None else {})
    for word in model.words:
        samples = toy_speech.say([word], rng)[0]
        (heard,) = recognizer.recognize(samples, rate=toy_speech.RATE, model=model, length=1).words
        frames = slice(*(round(time / model.front_end.frame_seconds) for time in (heard.start, heard.end)))
        observed = features.observations(samples, model, rate=toy_speech.RATE)[frames]
        assert max(model.words, key=lambda each: word_hmm(model, each).forward(observed).log_probability) == word


def test_the_cepstra_and_codewords_of_a_recording():
    (samples, rate), cepstra = demo_samples(), recognizer.features.lpc_cepstra(DEMO)
    assert cepstra.shape == (int(len(samples) / rate / 0.015), 24)
    np.testing.assert_array_equal(features.lpc_cepstra(samples, rate=rate), cepstra)
    codebook = features.train_codebook(cepstra, 8)
    nearest = np.linalg.norm(cepstra[:, None] - codebook, axis=2).argmin(axis=1)
    assert features.codewords(cepstra, codebook).tolist() == nearest.tolist()
    assert len(set(nearest)) == 8
