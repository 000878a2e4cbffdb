"""The smaller training methods, each against a case whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster import hierarchy

from recognizer.audio import effects
from recognizer.emissions.discrete import Discrete
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Floors, Statistics
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import WordModel, WordModels
from recognizer.language.transcripts import TranscriptReader
from recognizer.training.data.augmentation import splice, vary
from recognizer.training.hmm import tying
from recognizer.training.hmm.distance import model_distance
from recognizer.training.hmm.interpolation import interpolated, interpolation_weights
from recognizer.training.hmm.mmi import extended_baum_welch
from recognizer.training.hmm.restructuring import clustered
from recognizer.training.hmm.ward import ward_clusters, ward_merges
from recognizer.training.recipe import Augmentation, Recipe
from recognizer.training.templates import medoids
from recognizer.training.vocabulary import borrowed_words
from tests.toy_speech import RATE, say

ONE_STATE = WordModels((left_right("a", [0]),), (WordModel("a", (0,)),))


def unit_gaussians(means):
    means = np.array(means, float).reshape(len(means), 1, -1)
    return GaussianMixtures(np.ones((len(means), 1)), means, np.ones(means.shape))


def test_the_model_distance_is_the_divergence_per_frame(rng):
    first, second = (
        (ONE_STATE, Discrete(np.eye(2, dtype=np.float32), np.array([weights]))) for weights in ([0.8, 0.2], [0.3, 0.7])
    )
    divergence = 0.5 * (0.5 * np.log(0.8 / 0.3) + 0.5 * np.log(0.7 / 0.2))
    assert model_distance(first, second, rng) == pytest.approx(divergence, rel=0.15)
    assert model_distance(first, first, rng) == 0


def test_deleted_interpolation_trusts_a_state_as_far_as_its_data_goes(rng):
    truth = rng.dirichlet(np.ones(20), 2)
    counts = np.array(
        [[rng.multinomial(size, row) for size, row in zip((5000, 3), truth, strict=True)] for _ in range(4)], float
    )
    own_weights = interpolation_weights(counts, np.array([0, 0]))[0]
    assert own_weights[0] > 0.45 > own_weights[1]
    smoothed, raw = interpolated(counts, np.array([0, 0])), counts.sum(axis=0)[1] / 12
    np.testing.assert_allclose(smoothed[0], truth[0], atol=0.01)
    assert np.abs(smoothed[1] - truth[1]).sum() < np.abs(raw - truth[1]).sum()
    assert smoothed.min() > 0


def test_mmi_moves_a_mean_away_from_rival_frames_and_not_without_them():
    gaussians, floors, sums = unit_gaussians([0.0]), Floors(np.full(1, 0.01), 0), np.array([[[100.0, 0, 100]]])
    assert extended_baum_welch(
        gaussians, Statistics({"reference": sums, "rival": sums}), floors
    ).means.item() == pytest.approx(0)
    moved = extended_baum_welch(
        gaussians, Statistics({"reference": sums, "rival": sums + np.array([20, 40, 100])}), floors
    )
    assert moved.means.item() == pytest.approx(-40 / (100 - 120 + 50 + 2 * 120))
    assert 0 < moved.covariances.item() < 1


def test_a_tree_ties_an_unheard_triphone_with_those_of_a_like_context():
    names = ["b", "p", "m", "n", "a"]
    monophones = WordModels(
        tuple(left_right(name, [index]) for index, name in enumerate(names)),
        tuple(WordModel(name + "a", (index, 4)) for index, name in enumerate(names[:4])),
    )
    gaussians = unit_gaussians([0, 0.1, 10, 10.1, 30])
    (hmms, _), contexts = tying.triphones(monophones, gaussians)
    vowels = [model.units[1] for model in hmms.models]
    moments = np.zeros((len(contexts), 3))
    for column, mean in zip(vowels, (28, 28, 33), strict=False):  # "na" is never heard
        moments[column] = 500 * np.array([1, mean, mean**2 + 1])
    classes = [members for members in tying.phone_classes(monophones, gaussians) if len(members) > 1]
    ba, pa, ma, na = tying.tree_groups(hmms, contexts, classes, moments, np.full(1, 0.01), most=6)[vowels]
    assert ba == pa != ma == na


def test_tokens_of_two_voices_give_two_hmms(rng):
    tokens = rng.normal(size=(60, 1, 2)) + np.repeat([-5, 5], 30)[:, None, None]
    hmms, gaussians = clustered(ONE_STATE, unit_gaussians([[0, 0]]), Statistics(lists={"0": tokens}), 2)
    assert hmms.by_word == {"a": [0, 1]}
    np.testing.assert_allclose(sorted(gaussians.means[:, 0, 0]), [-5, 5], atol=0.5)


def test_medoids_are_the_middles_of_their_clusters():
    points = np.array([0, 1, 2, 20, 21, 22, 50.0])
    assert sorted(medoids(np.abs(points[:, None] - points), 3)) == [1, 4, 6]


def test_homophones_of_the_words_never_train_the_filler():
    words = {"two", "four", "for"}
    assert TranscriptReader(words, borrowed_words(Recipe(), words)).read(["to", "for", "go", "2"]) == (
        ("two",),
        ("for",),
        ("<filler>",),
        ("two",),
    )


def test_augmentation_is_seeded_and_keeps_track_of_time():
    samples, [(start, end)] = say(["red"], np.random.default_rng(0))
    every_effect = Augmentation(
        speed=0.3, pauses=1, reverberation=1, colouring=1, telephone=1, noise=1, codec=1, clipping=1, gain=1
    )
    first, again, other = (
        vary(samples, RATE, every_effect, [samples], np.random.default_rng(seed)).samples for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    for seed in range(5):
        dry = vary(
            samples, RATE, replace(every_effect, reverberation=0, noise=0, codec=0), [], np.random.default_rng(seed)
        )
        step = 80 * dry.tempo
        loud = (np.flatnonzero(np.abs(dry.samples) > 0.3 * np.abs(dry.samples).max())[[0, -1]] / step).astype(int)
        assert dry.original_samples(1000, 80)[loud] / RATE == pytest.approx([start, end], abs=0.03)


def test_the_telephone_band_passes_the_middle_alone(rng):
    gains = effects.telephone_band(effects.filter_frequencies(RATE), rng)
    tones = [np.sin(2 * np.pi * hertz * np.arange(RATE) / RATE).astype(np.float32) for hertz in (80, 1000, 3950)]
    assert [round(effects.filtered(tone, gains=gains).std() / tone.std()) for tone in tones] == [0, 1, 0]


def test_spliced_pieces_begin_where_it_says(rng):
    pieces = [rng.normal(0, level, 900).astype(np.float32) for level in (0.001, 1, 0.1)]
    samples, starts = splice(pieces, RATE, rng, pause_chance=1)
    for piece, start in zip(pieces, starts, strict=True):
        assert np.corrcoef(piece, samples[start : start + 900])[0, 1] > 0.95


@pytest.mark.parametrize("count", [2, 7, 60])
def test_wards_clusters_are_scipys(count, rng):
    points = rng.normal(size=(count, 4))
    _, clusters = hierarchy.to_tree(tree := hierarchy.linkage(points, "ward"), rd=True)
    assert [sorted(rows) for rows in ward_merges(points)] == [sorted(each.pre_order()) for each in clusters[count:]]
    ours, theirs = ward_clusters(points, 5), hierarchy.fcluster(tree, 5, "maxclust")
    np.testing.assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)
