import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from scipy.special import logsumexp

from recognizer.common import kernel
from recognizer.hmm.floors import floored_distributions
from recognizer.hmm.forward_backward import forward_backward, hard_posteriors
from recognizer.hmm.graph import build_graph
from recognizer.hmm.scaling import scaled_posteriors
from recognizer.hmm.topologies import ergodic, parallel_paths
from recognizer.hmm.unit import Unit
from recognizer.hmm.viterbi import viterbi
from recognizer.hmm.word_models import WordModel, WordModels
from recognizer.language.grammar import word_loop
from recognizer.search.compiling import compile_grammar, compile_transcript
from tests.support import all_paths, random_hmms, random_scores, randomised

ONE_MODEL = build_graph(2, [(0, 1, 0, 0.0)], {1: 0.0})
SEEDS = range(12)


def alone(unit):
    return WordModels((unit,), (WordModel("word", (0,)),))


def endless(entry, transitions):
    """A textbook HMM, which may stop anywhere: leaving costs nothing."""
    return alone(
        Unit("word", np.arange(len(entry)), np.array(entry), np.column_stack([transitions, np.ones(len(entry))]))
    )


def test_viterbi_on_the_weather_example():
    hmms = endless([1 / 3] * 3, [[0.8, 0.05, 0.15], [0.2, 0.6, 0.2], [0.2, 0.3, 0.5]])
    umbrella = np.array([0.1, 0.8, 0.3])
    path = viterbi(np.log([1 - umbrella, umbrella, umbrella]).astype(np.float32), hmms.bank, ONE_MODEL)
    assert path.states.tolist() == [2, 1, 1]
    assert np.exp(path.score) == pytest.approx(0.02688)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("transcript", [None, ("a",), ("a", "a"), ("b", "a")])
def test_forward_backward_and_viterbi_equal_enumeration(seed, transcript):
    rng = np.random.default_rng(seed)
    hmms, scores = random_hmms(rng), random_scores(rng, 5)
    if transcript is None:
        graph = compile_grammar(word_loop("ab"), hmms)
    else:
        graph = compile_transcript(tuple((word,) for word in transcript), hmms)
    paths = [(score, columns) for words, score, columns in all_paths(hmms, scores) if transcript in (None, words)]
    posteriors, best = (forward_backward(scores, np.array([0, 5]), hmms.bank, graph), viterbi(scores, hmms.bank, graph))
    scaled_likelihood, scaled_occupancy = scaled_posteriors(scores, hmms.bank, graph)
    if not paths:
        assert posteriors.likelihoods[0] == scaled_likelihood == best.score == -np.inf
        assert not posteriors.occupancy.any()
        assert not scaled_occupancy.any()
        return
    total = logsumexp([score for score, _ in paths])
    occupancy = np.zeros(scores.shape)
    for score, columns in paths:
        occupancy[np.arange(5), columns] += np.exp(score - total)
    assert posteriors.likelihoods[0] == pytest.approx(total)
    assert scaled_likelihood == pytest.approx(total, abs=1e-5)  # its emissions are float32
    np.testing.assert_allclose([posteriors.occupancy, scaled_occupancy], [occupancy, occupancy], atol=1e-5)
    assert best.score == pytest.approx(max(paths)[0])
    assert tuple(hmms.bank.column[best.states]) == max(paths)[1]


def test_scaling_agrees_with_logs_far_below_the_range_of_a_float(rng):
    hmms, scores = random_hmms(rng), random_scores(rng, 3000)
    graph = compile_grammar(word_loop("ab"), hmms)
    graph = graph._replace(
        weight=-rng.random(len(graph.weight)), null_weight=graph.null_weight - rng.random(len(graph.null_weight))
    )
    in_logs = forward_backward(scores, np.array([0, 3000]), hmms.bank, graph)
    likelihood, occupancy = scaled_posteriors(scores, hmms.bank, graph)
    assert abs(likelihood) > 1000
    assert likelihood == pytest.approx(in_logs.likelihoods[0])
    np.testing.assert_allclose(occupancy, in_logs.occupancy, atol=1e-5)


def test_one_baum_welch_pass_matches_hmmlearn(rng):
    oracle = CategoricalHMM(3, n_features=4, init_params="", n_iter=1)
    oracle.startprob_, oracle.transmat_ = rng.dirichlet(np.ones(3)), rng.dirichlet(np.ones(3), 3)
    oracle.emissionprob_ = rng.dirichlet(np.ones(4), 3)
    symbols, lengths = rng.integers(4, size=(900, 1)), [400, 500]
    bank = endless(oracle.startprob_, oracle.transmat_).bank
    scores = np.log(oracle.emissionprob_.T[symbols[:, 0]]).astype(np.float32)
    posteriors = forward_backward(scores, np.cumsum([0, *lengths]), bank, ONE_MODEL)
    assert posteriors.likelihoods.sum() == pytest.approx(oracle.score(symbols, lengths))
    np.testing.assert_allclose(posteriors.occupancy, oracle.predict_proba(symbols, lengths), atol=1e-5)
    moves = posteriors.arc_counts.reshape(3, 3).T
    np.testing.assert_allclose(
        moves / moves.sum(axis=1, keepdims=True), oracle.fit(symbols, lengths).transmat_, atol=1e-5
    )


def test_hard_counts_follow_the_path(rng):
    hmms = alone(ergodic("word", np.arange(2)))
    scores = np.log(np.eye(2)[[0, 0, 1, 1, 1, 0]] + 1e-9).astype(np.float32)
    counts = hard_posteriors(scores, hmms.bank, [viterbi(scores, hmms.bank, ONE_MODEL)])
    unit = hmms.reestimated(counts.state_counts, counts.arc_counts).units[0]
    np.testing.assert_allclose(unit.transitions, [[1 / 3, 1 / 3, 1 / 3], [1 / 3, 2 / 3, 0]], atol=2e-3)
    np.testing.assert_allclose(unit.entry, [1, 0], atol=2e-3)


def test_parallel_paths_never_cross():
    unit = parallel_paths("word", np.arange(7))
    assert np.flatnonzero(unit.entry).tolist() == [0, 3]
    assert np.flatnonzero(unit.transitions[:, -1]).tolist() == [2, 6]
    assert not unit.transitions[:3, 3:7].any()


def test_a_floor_gives_the_constrained_maximum():
    np.testing.assert_allclose(
        floored_distributions(np.array([[0.0, 10, 30, 60]]), 0.1), [[0.1, 0.1, 0.8 / 3, 1.6 / 3]]
    )


def test_plain_and_compiled_kernels_agree(rng, monkeypatch):
    hmms, scores = alone(randomised(ergodic("word", np.arange(6)), rng)), random_scores(rng, 40)

    def both():
        return viterbi(scores, hmms.bank, ONE_MODEL), forward_backward(scores, np.array([0, 40]), hmms.bank, ONE_MODEL)

    compiled = both()
    monkeypatch.setattr(kernel, "_plain_steps_left", 1e9)
    for ours, theirs in zip(both(), compiled, strict=True):
        for part, other in zip(ours, theirs, strict=True):
            np.testing.assert_allclose(part, other, atol=1e-6)
