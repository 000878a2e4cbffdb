import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from scipy.special import logsumexp

from recognizer.hmm.durations import LONGEST, duration_densities
from recognizer.hmm.forward_backward import forward_backward
from recognizer.hmm.graph import build_graph
from recognizer.hmm.topologies import left_right
from recognizer.hmm.viterbi import viterbi
from recognizer.hmm.word_models import WordModel, WordModels

ONE_MODEL = build_graph(2, [(0, 1, 0, 0.0)], {1: 0.0})
LENGTHS = np.arange(LONGEST + 1)


def explicit(durations):
    unit = replace(left_right("word", np.arange(len(durations))), durations=durations, explicit=True)
    return WordModels((unit,), (WordModel("word", (0,)),))


def test_explicit_durations_equal_enumeration_of_all_segmentations(rng):
    durations = np.pad(rng.dirichlet(np.ones(LONGEST), 3), ((0, 0), (1, 0)))
    scores = rng.normal(size=(9, 3)).astype(np.float32)
    totals = [
        sum(
            np.log(durations[state, end - start]) + scores[start:end, state].sum(dtype=float)
            for state, (start, end) in enumerate(itertools.pairwise((0, *cuts, 9)))
        )
        for cuts in itertools.combinations(range(1, 9), 2)
    ]
    bank = explicit(durations).bank
    assert forward_backward(scores, np.array([0, 9]), bank, ONE_MODEL).likelihoods[0] == pytest.approx(
        logsumexp(totals)
    )
    assert viterbi(scores, bank, ONE_MODEL).score == pytest.approx(max(totals))


@pytest.mark.parametrize("family", ["table", "gaussian", "gamma"])
def test_reestimation_recovers_known_durations(family, rng):
    stays = np.column_stack([rng.integers(3, 6, 300), rng.integers(8, 13, 300)])
    states = np.concatenate([np.repeat([0, 1], pair) for pair in stays])
    scores = (-0.5 * ((3 * states + rng.normal(size=len(states)))[:, None] - [0, 3]) ** 2).astype(np.float32)
    hmms = explicit(np.full((2, LONGEST + 1), 1 / (LONGEST + 1)))
    for _ in range(4):
        counts = forward_backward(scores, np.cumsum([0, *stays.sum(axis=1)]), hmms.bank, ONE_MODEL)
        hmms = hmms.reestimated(counts.state_counts, counts.arc_counts, family)
    durations = hmms.units[0].durations
    assert durations[0, 3:6].sum() > 0.85
    assert durations[1, 8:13].sum() > 0.85


@pytest.mark.parametrize(
    ("family", "density"), [("gaussian", scipy.stats.norm(10, 2)), ("gamma", scipy.stats.gamma(9, scale=0.8))]
)
def test_fitted_curves_match_scipy(family, density):
    np.testing.assert_allclose(
        duration_densities(1000 * density.pdf(LENGTHS)[None], family)[0], density.pdf(LENGTHS), atol=4e-3
    )
