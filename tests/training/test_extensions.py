"""The methods that the papers only outline, each against enumeration or a numerical gradient."""

import itertools

import numpy as np
import pytest
import scipy.stats

import recognizer
from recognizer.emissions.conditional import Conditional
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import ALL, Floors, Statistics
from recognizer.hmm.forward_backward import forward_backward
from recognizer.hmm.graph import build_graph
from recognizer.hmm.second_order import second_order, state_pairs
from recognizer.hmm.topologies import ergodic, left_right
from recognizer.hmm.word_models import SILENCE, WordModel, WordModels
from recognizer.training.data.shards import Shard
from recognizer.training.hmm.mce import expected_correct
from recognizer.training.hmm.mmi import accumulate_discriminatively, extended_baum_welch, mutual_information
from tests.support import all_paths, random_scores, randomised

FLOORS = Floors(np.full(1, 1e-3), 0.0)


def posteriors(unit, scores):
    hmms = WordModels((unit,), (WordModel("a", (0,)),))
    graph = build_graph(2, [(0, 1, 0, 0.0)], {1: 0.0})
    return hmms, forward_backward(scores, np.array([0, len(scores)]), hmms.bank, graph)


@pytest.mark.parametrize("shape", [ergodic, lambda *arguments: left_right(*arguments, skips=True)])
def test_second_order_likelihood_and_reestimation_equal_enumeration(shape, rng):
    first, scores = randomised(shape("a", np.arange(3)), rng), random_scores(rng, 6)
    assert posteriors(second_order(first), scores)[1].likelihoods == pytest.approx(
        posteriors(first, scores)[1].likelihoods
    )

    unit, pairs = randomised(second_order(first), rng), state_pairs(first)
    a, counts, total = np.zeros((4, 3, 4)), np.zeros((4, 3, 4)), 0.0  # a[i, j, k], where -1 is outside
    for row, (i, j) in enumerate(pairs):
        a[i, j, -1] = unit.transitions[row, -1]
        for column, (source, k) in enumerate(pairs):
            a[i, j, k] += unit.transitions[row, column] * (source == j)
    for states in itertools.product(range(3), repeat=len(scores)):
        if (-1, states[0]) in pairs:
            triples = (-1, *states[:-1]), states, (*states[1:], -1)
            probability = unit.entry[pairs.index((-1, states[0]))] * a[triples].prod()
            probability *= np.exp(scores[np.arange(len(scores)), states].sum(dtype=float))
            np.add.at(counts, triples, probability)
            total += probability
    hmms, found = posteriors(unit, scores)
    assert found.likelihoods[0] == pytest.approx(np.log(total))
    learned = hmms.reestimated(found.state_counts, found.arc_counts).units[0].transitions
    for (row, (i, j)), (column, (source, k)) in itertools.product(enumerate(pairs), repeat=2):
        assert learned[row, column] == pytest.approx((source == j) * counts[i, j, k] / counts[i, j].sum(), abs=4e-3)


def gaussians_at(means):
    means = np.array(means, float).reshape(-1, 1, 1)
    return GaussianMixtures(np.ones((len(means), 1)), means, np.ones(means.shape))


def test_a_conditional_density_follows_the_previous_frames_codeword(rng):
    means = np.array([[1.0, -1.0], [0.5, 2.0]])  # by column, and by whether the previous frame is above zero
    emission = Conditional(np.array([[-1], [1]], np.float32), gaussians_at(means))
    features = rng.normal(size=(30, 1)).astype(np.float32)
    previous = (np.concatenate([features[:1], features[:-1]])[:, 0] > 0).astype(int)
    expected = scipy.stats.norm(means.T[previous]).logpdf(features)
    np.testing.assert_allclose(emission.scores(features), expected, atol=1e-5)
    score = emission.stream()
    np.testing.assert_allclose(
        np.vstack([score(part, False) for part in np.split(features, [0, 1, 9])]), expected, atol=1e-5
    )

    drawn = emission.sample(np.zeros(10_000, int), rng)
    learner = Conditional.like(gaussians_at([0, 0]), emission.codebook)
    learner.accumulate(statistics := Statistics(), drawn, np.tile(np.float32([1, 0]), (len(drawn), 1)), ALL, False)
    np.testing.assert_allclose(learner.updated(statistics, FLOORS).gaussians.means.ravel(), [1, -1, 0, 0], atol=0.08)


@pytest.mark.parametrize(("criterion", "of_posterior"), [(expected_correct, float), (mutual_information, np.log)])
def test_discriminative_statistics_are_the_gradient_of_the_enumerated_objective(criterion, of_posterior, rng):
    units = left_right(SILENCE, [0]), left_right("a", [1, 2]), left_right("b", [3])
    hmms = WordModels(units, tuple(WordModel(unit.name, (index,)) for index, unit in enumerate(units)))
    frames, scale, start = rng.normal(size=(8, 1)).astype(np.float32), 0.7, rng.normal(size=4)
    shard = Shard(np.hstack([frames, frames]), [((("a",),), [0], [4]), ((("b",),), [1], [4])], [])

    def objective(means):
        total = 0.0
        for word, said in (("a", frames[:4]), ("b", frames[4:])):
            paths = all_paths(hmms, scale * scipy.stats.norm(means).logpdf(said))
            weights = [(words, np.exp(score) / 2 ** len(words)) for words, score, _ in paths if len(words) <= 1]
            total += of_posterior(sum(p for words, p in weights if words == (word,)) / sum(p for _, p in weights))
        return total

    statistics = accumulate_discriminatively(shard, hmms, gaussians_at(start), scale, True, criterion)
    assert statistics["objective"] == pytest.approx(objective(start), abs=1e-5)
    count, total, _ = (statistics["reference"] - statistics["rival"])[:, 0].T
    numerical = [(objective(start + step) - objective(start - step)) / 2e-4 for step in 1e-4 * np.eye(4)]
    np.testing.assert_allclose(scale * (total - count * start), numerical, atol=1e-4)
    assert objective(extended_baum_welch(gaussians_at(start), statistics, FLOORS).means.ravel()) > objective(start)


def test_each_stage_of_training_has_a_name_of_its_own(toy):
    model = recognizer.train(toy.words, "mfcc-gmm", settings={"augmentation.spliced": 0.5, "mce_passes": 1})
    passes = [(entry["stage"], entry["pass"]) for entry in model.notes["passes"]]
    assert len(set(passes)) == len(passes)
    assert len({stage for stage, _ in passes}) == 8
