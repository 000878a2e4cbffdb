import itertools
from dataclasses import replace

import librosa
import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from recognizer.common import kernel
from recognizer.hmm.durations import LONGEST
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import FILLER, SILENCE, WordModel, WordModels
from recognizer.language.grammar import Arc, Grammar
from recognizer.recognition.options import DECODERS
from recognizer.search.dtw import accumulated_distances
from recognizer.search.level_building import LevelBuilding
from recognizer.search.protocol import SearchSpace
from recognizer.search.stack import StackDecoding
from recognizer.search.token_passing import TokenPassing
from recognizer.search.weights import SearchWeights
from tests.support import best_by_string, random_hmms, random_scores

EXACT = SearchWeights(word_duration_weight=0, state_duration_weight=0, beam=1e9, candidates=12)


SEARCHES = {"level-building": LevelBuilding, "token-passing": TokenPassing, "stack": StackDecoding}


def search(hmms, scores, weights=EXACT, count=1, decoder="level-building", **space):
    return SEARCHES[decoder](hmms, weights, SearchSpace(hmms.words, **{"reject": False} | space)).best(
        scores, count, False
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("lengths", [None, (1,), (2,), (1, 3)])
def test_the_best_string_equals_enumeration(seed, decoder, lengths):
    rng = np.random.default_rng(seed)
    hmms, scores = random_hmms(rng), random_scores(rng, 5)
    truth = {
        words: score for words, score in best_by_string(hmms, scores).items() if len(words) in (lengths or range(1, 9))
    }
    found = search(hmms, scores, count=4, decoder=decoder, lengths=lengths)
    assert bool(found) == bool(truth)
    if truth:
        assert found[0].score == pytest.approx(max(truth.values()))
        assert found[0].score == pytest.approx(truth[found[0].words])
        assert len({each.words for each in found}) == len(found) >= min(len(truth), 2)
        assert all(each.score <= truth[each.words] + 1e-9 for each in found)
        assert [each.score for each in found] == sorted((each.score for each in found), reverse=True)


@given(st.integers(0, 10**6), st.integers(1, 80), st.sampled_from([None, (1,), (4,), (2, 3, 16)]), st.booleans())
def test_the_three_searches_agree(seed, frames, lengths, reject):
    rng = np.random.default_rng(seed)
    hmms, scores = random_hmms(rng, "abcd"), random_scores(rng, frames)
    levels, *others = (search(hmms, scores, decoder=decoder, lengths=lengths, reject=reject) for decoder in DECODERS)
    for other in others:
        assert [each.score for each in levels] == pytest.approx([each.score for each in other])
        assert [each.words for each in levels] == [each.words for each in other]
    folded = search(hmms, scores, replace(EXACT, folds_levels=True), lengths=lengths, reject=reject)
    assert [each[:2] for each in folded] == [(pytest.approx(each.score), each.words) for each in levels]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("decoder", ["token-passing", "stack"])
def test_null_arcs_and_weights_equal_enumeration(seed, decoder):
    rng = np.random.default_rng(seed)
    hmms, scores = random_hmms(rng), random_scores(rng, 5)
    arcs = (
        Arc(0, 1, None, -0.5),
        Arc(1, 0, None),
        Arc(1, 1, "a", -1.0),
        Arc(1, 2, "b"),
        Arc(1, 2, None, -2.0),
        Arc(2, 3, None),
    )
    truth = {
        words: score - 0.5 - words.count("a") - 2 * ("b" not in words) - 0.25
        for words, score in best_by_string(hmms, scores).items()
        if "b" not in words[:-1]
    }
    (best,) = search(hmms, scores, decoder=decoder, grammar=Grammar(4, arcs, {3: -0.25}))
    assert best.score == pytest.approx(max(truth.values())) == pytest.approx(truth[best.words])


def twins(**first):
    """Two words that sound the same, of which the first is changed."""
    flat = np.full((2, LONGEST + 1), 1 / (LONGEST + 1))
    units = (
        left_right(SILENCE, [0]),
        replace(left_right("a", [1, 2]), durations=first.pop("durations", flat)),
        replace(left_right("b", [1, 2]), durations=flat),
    )
    return WordModels(units, (WordModel(SILENCE, (0,)), WordModel("a", (1,), **first), WordModel("b", (2,))))


def clearly(*stays):
    return np.where(np.eye(3)[np.repeat(*zip(*stays, strict=True))], 0, -50).astype(np.float32)


@pytest.mark.parametrize("decoder", DECODERS)
def test_word_duration_is_a_weighted_gaussian(decoder):
    decoding, scores = replace(EXACT, word_duration_weight=3.0), clearly((0, 2), (1, 4), (2, 3), (0, 5))
    found = {
        each.words: each
        for each in search(twins(mean_frames=9, deviation_frames=2), scores, decoding, 2, decoder=decoder, lengths=(1,))
    }
    assert found["a",].score - found["b",].score == pytest.approx(3 * scipy.stats.norm(9, 2).logpdf(7))
    assert found["a",].spans[0][1:3] == (2, 9)


@pytest.mark.parametrize(("stays", "winner"), [((4, 3), "a"), ((3, 4), "b")])
def test_the_postprocessor_reorders_by_state_durations(stays, winner):
    durations = np.full((2, LONGEST + 1), 0.01)
    durations[[0, 1], [4, 3]] = 0.75
    decoding = replace(EXACT, state_duration_weight=0.75)
    first, second = search(twins(durations=durations), clearly((1, stays[0]), (2, stays[1])), decoding, 2, lengths=(1,))
    assert first.words == (winner,)
    assert first.score - second.score == pytest.approx(
        0.75 * abs(np.log(durations[[0, 1], stays] * (LONGEST + 1)).sum())
    )


@pytest.mark.parametrize("decoder", DECODERS)
def test_long_strings_have_no_cap_and_a_narrow_beam_still_meets_a_length(decoder):
    scores, narrow = clearly(*itertools.chain(*[[(1, 3), (2, 3)]] * 40)), replace(EXACT, beam=20.0)
    assert len(search(twins(), scores, narrow, decoder=decoder)[0].words) == 40
    for length in (16, 41):
        (pruned,), (exact,) = (
            search(twins(), scores, decoding, decoder=decoder, lengths=(length,)) for decoding in (narrow, EXACT)
        )
        assert len(pruned.words) == length
        assert pruned.score == pytest.approx(exact.score)


@pytest.mark.parametrize(("decoder", "folded"), [*((decoder, False) for decoder in DECODERS), ("level-building", True)])
def test_plain_and_compiled_searches_agree(decoder, folded, rng, monkeypatch):
    hmms, scores = random_hmms(rng, "abcd", durations=True), random_scores(rng, 60)
    weights = SearchWeights(beam=15.0, folds_levels=folded)
    compiled = search(hmms, scores, weights, 5, decoder=decoder)
    monkeypatch.setattr(kernel, "_plain_steps_left", 1e9)
    plain = search(hmms, scores, weights, 5, decoder=decoder)
    assert [each.words for each in plain] == [each.words for each in compiled]
    assert [each.score for each in plain] == pytest.approx([each.score for each in compiled])


@pytest.mark.parametrize("decoder", DECODERS)
def test_only_filler_before_the_first_word_gets_the_lead_in_bonus(decoder):
    hmms = twins()
    hmms = WordModels((*hmms.units, left_right(FILLER, [3])), (*hmms.models, WordModel(FILLER, (3,))))
    scores = np.where(np.eye(4)[np.repeat([3, 1, 2, 3], 3)], 0, -50).astype(np.float32)
    plain, favoured = (
        search(hmms, scores, replace(EXACT, lead_in_bonus=bonus), decoder=decoder, reject=True)[0]
        for bonus in (0.0, 5.0)
    )
    assert favoured.score - plain.score == pytest.approx(5)


def test_token_passing_is_the_same_in_any_chunks(rng):
    hmms, scores = random_hmms(rng, durations=True), random_scores(rng, 3000)
    passing = TokenPassing(hmms, SearchWeights(), SearchSpace(hmms.words))
    whole, pieces = passing.start(), passing.start()
    whole.feed(scores)
    for piece in np.split(scores, np.sort(rng.integers(3000, size=50))):
        pieces.feed(piece)
    assert (whole.peak, whole.endings()) == (pieces.peak, pieces.endings())


def test_dtw_on_the_worked_example():
    local = np.array([[1, 4, 5, 8], [4, 3, 2, 7], [7, 4, 9, 0]], np.float32)
    assert accumulated_distances(local).tolist() == [[1, 5, 10, 18], [5, 4, 6, 13], [12, 8, 13, 6]]


def test_dtw_matches_librosa(rng):
    local = rng.random((12, 17)).astype(np.float32)
    theirs = librosa.sequence.dtw(C=local.astype(float), backtrack=False)
    np.testing.assert_allclose(accumulated_distances(local), theirs)
