from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.stats
from scipy.special import logsumexp

from recognizer.common import kernel
from recognizer.emissions.autoregressive import Autoregressive
from recognizer.emissions.background import WithBackground
from recognizer.emissions.codebook import distortion, train_codebook
from recognizer.emissions.discrete import Discrete
from recognizer.emissions.energy import BINS, WithEnergy
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import ALL, Floors, Statistics
from recognizer.emissions.tied import TiedMixtures

FLOORS = Floors(np.full(2, 1e-3), 1e-4)


def gaussians(rng, full=False, columns=2, components=2):
    means = rng.normal(size=(columns, components, 2)) + 6 * np.arange(columns * components).reshape(
        columns, components, 1
    )
    variances = rng.uniform(0.5, 2, means.shape)
    covariances = variances[..., None] * np.eye(2) + 0.3 if full else variances
    return GaussianMixtures(rng.dirichlet(np.full(components, 20), columns), means, covariances)


def reestimated(start, truth, rng, floors=FLOORS, hard=False, passes=8):
    columns = rng.integers(2, size=20_000)
    features, occupancy = truth.sample(columns, rng), np.eye(2, dtype=np.float32)[columns]
    for _ in range(passes):
        start.accumulate(statistics := Statistics(), features, occupancy, ALL, hard)
        start = start.updated(statistics, floors)
    return start


@pytest.mark.parametrize("hard", [False, True])
def test_compiled_sums_match_those_of_numpy(hard, rng, monkeypatch):
    model, columns = gaussians(rng, columns=5, components=3), np.array([0, 2, 3])
    model = replace(model, means=model.means / 20)  # so that the components overlap
    features = rng.normal(2, 2, (300, 2)).astype(np.float32)
    occupancy = (rng.random((300, 3)) * (rng.random((300, 3)) < 0.5)).astype(np.float32)
    model.accumulate(compiled := Statistics(), features, occupancy, columns, hard)
    monkeypatch.setattr(kernel, "_plain_steps_left", 1e9)
    model.accumulate(plain := Statistics(), features, occupancy, columns, hard)
    np.testing.assert_allclose(compiled["moments"], plain["moments"], rtol=1e-4, atol=1e-4)
    np.testing.assert_allclose(plain["moments"][columns, :, 0].sum(axis=1), occupancy.sum(axis=0), rtol=1e-4)


@pytest.mark.parametrize("full", [False, True])
def test_gaussian_scores_match_scipy(full, rng):
    mixtures, features = gaussians(rng, full), rng.normal(5, 4, (20, 2)).astype(np.float32)
    for column in range(2):
        parts = zip(mixtures.weights[column], mixtures.means[column], mixtures.covariances[column], strict=True)
        expected = logsumexp(
            [np.log(weight) + scipy.stats.multivariate_normal(*shape).logpdf(features) for weight, *shape in parts],
            axis=0,
        )
        np.testing.assert_allclose(mixtures.scores(features)[:, column], expected, atol=2e-3)
    np.testing.assert_allclose(mixtures.scores(features, np.array([1])), mixtures.scores(features)[:, 1:], atol=1e-3)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("hard", [False, True])
def test_gaussians_are_recovered_from_their_samples(full, hard, rng):
    truth = gaussians(rng, full)
    found = reestimated(replace(truth, means=truth.means + 1, covariances=3 * truth.covariances), truth, rng, hard=hard)
    np.testing.assert_allclose(found.means, truth.means, atol=0.1)
    np.testing.assert_allclose(found.covariances, truth.covariances, atol=0.15)
    np.testing.assert_allclose(found.weights, truth.weights, atol=0.03)


def test_a_tied_covariance_is_the_pooled_one(rng):
    truth = gaussians(rng)
    found = reestimated(truth, truth, rng, replace(FLOORS, tied_covariance=True), passes=1)
    pooled = (truth.weights[..., None] * truth.covariances).sum(axis=(0, 1)) / 2
    np.testing.assert_allclose(found.covariances, np.broadcast_to(pooled, (2, 2, 2)), atol=0.06)


@pytest.mark.parametrize("full", [False, True])
def test_floors_hold_for_constant_frames_and_an_unseen_column_is_kept(full, rng):
    start, statistics = gaussians(rng, full), Statistics()
    start.accumulate(statistics, np.zeros((50, 2), np.float32), np.ones((50, 1), np.float32), np.array([0]), False)
    found = start.updated(statistics, FLOORS)
    assert found.variances.min() >= 1e-3 * (1 - 1e-6)
    assert found.weights.min() == pytest.approx(1e-4)
    np.testing.assert_array_equal(found.means[1], start.means[1])
    assert np.isfinite(found.scores(np.ones((3, 2), np.float32))).all()


def test_only_columns_with_enough_frames_are_split(rng):
    start, statistics = gaussians(rng, components=1), Statistics()
    occupancy = np.eye(2, dtype=np.float32)[[0] * 100 + [1] * 10]
    start.accumulate(statistics, rng.normal(size=(110, 2)).astype(np.float32), occupancy, ALL, False)
    assert start.split(statistics, 2, least_frames=20).weights.tolist() == [[0.5, 0.5], [1, 0]]


def test_statistics_of_parts_add_up_to_the_whole(rng):
    mixtures, features = gaussians(rng), rng.normal(5, 4, (60, 2)).astype(np.float32)
    occupancy, parts = rng.dirichlet([1, 1], 60).astype(np.float32), [Statistics() for _ in range(3)]
    for statistics, rows in zip(parts, [slice(25), slice(25, None), ALL], strict=True):
        mixtures.accumulate(statistics, features[rows], occupancy[rows], ALL, False)
    np.testing.assert_allclose((parts[0] + parts[1])["moments"], parts[2]["moments"], rtol=1e-4, atol=1e-5)


def test_the_codebook_finds_clusters_and_distortion_falls_with_size(rng):
    centres = np.array([[0, 0], [10, 1], [21, 12], [33, 30], [50, 45]], np.float32)
    vectors = (centres[rng.integers(5, size=2000)] + rng.normal(0, 0.5, (2000, 2))).astype(np.float32)
    np.testing.assert_allclose(sorted(train_codebook(vectors, 5).tolist()), centres, atol=0.15)
    distortions = [distortion(vectors, train_codebook(vectors, size)) for size in (1, 2, 4, 8, 16)]
    assert distortions == sorted(distortions, reverse=True)


def test_discrete_densities_are_recovered_and_floored(rng):
    truth = Discrete(np.array([[0, 0], [1, 0], [0, 1]], np.float32), np.array([[0.7, 0.3, 0], [0.1, 0.2, 0.7]]))
    found = reestimated(replace(truth, weights=np.full((2, 3), 1 / 3)), truth, rng, passes=1)
    np.testing.assert_allclose(found.weights, truth.weights, atol=0.02)
    assert found.weights[0, 2] == pytest.approx(1e-4)


def test_tied_mixtures_sum_over_the_top_gaussians(rng):
    codebook, weights = gaussians(rng, columns=4, components=1), rng.dirichlet(np.ones(4), 2)
    features = rng.normal(8, 2, (10, 2)).astype(np.float32)
    densities = np.exp(codebook.scores(features).astype(float))
    for top in (1, 2, 4):
        kept = densities * (densities >= np.sort(densities)[:, -top, None])
        np.testing.assert_allclose(
            TiedMixtures(codebook, weights, top).scores(features), np.log(kept @ weights.T), atol=1e-3
        )


def test_tied_mixtures_are_recovered_from_their_samples(rng):
    truth = TiedMixtures(gaussians(rng, columns=4, components=1), rng.dirichlet(np.full(4, 3), 2), 3)
    start = TiedMixtures(replace(truth.codebook, means=truth.codebook.means + 1), np.full((2, 4), 0.25), 3)
    found = reestimated(start, truth, rng)
    np.testing.assert_allclose(found.weights, truth.weights, atol=0.02)
    np.testing.assert_allclose(found.codebook.means, truth.codebook.means, atol=0.1)


FILTERS = np.array([[[1, -1.2, 0.7], [1, 0.9, 0.5]], [[1, 0.0, 0.8], [1, -0.5, 0.0]]])


def test_the_autoregressive_distance_is_the_prediction_error(rng):
    emission = Autoregressive(np.ones((2, 1)), FILTERS[:, :1], 100.0)
    features = emission.sample(np.array([0, 1, 1]), rng)
    errors = [[a @ scipy.linalg.toeplitz(row) @ a for a in FILTERS[:, 0]] for row in features]
    np.testing.assert_allclose(emission.scores(features), -50 * (np.array(errors) + np.log(2 * np.pi / 100)), rtol=1e-4)


def test_autoregressive_mixtures_are_recovered_from_their_samples(rng):
    truth = Autoregressive(np.array([[0.3, 0.7], [0.5, 0.5]]), FILTERS, 100.0)
    found = reestimated(Autoregressive(np.full((2, 2), 0.5), FILTERS * [1, 0.7, 0.5], 100.0), truth, rng, passes=3)
    np.testing.assert_allclose(found.filters, truth.filters, atol=0.03)
    np.testing.assert_allclose(found.weights, truth.weights, atol=0.02)


def test_the_energy_density_is_recovered_and_added_with_its_weight(rng):
    spectral = gaussians(rng)
    truth = WithEnergy(spectral, rng.dirichlet(np.full(BINS, 5), 2), 0.375)
    found = reestimated(WithEnergy.untrained(spectral, 2, 0.375), truth, rng, passes=1)
    np.testing.assert_allclose(found.probabilities, truth.probabilities, atol=0.01)
    frame = np.array([[1, 2, -4]], np.float32)
    np.testing.assert_allclose(
        truth.scores(frame) - spectral.scores(frame[:, :2]), [0.375 * np.log(truth.probabilities[:, 2])], atol=1e-4
    )


def test_the_background_moves_toward_the_best_state_by_its_share():
    def normals(*means):
        count = len(means)
        return GaussianMixtures(np.ones((count, 1)), np.reshape(means, (count, 1, 1)), np.ones((count, 1, 1)))

    scores = WithBackground(normals(1.0, 9.0), normals(4.0), 0.25).scores(np.zeros((1, 1), np.float32))
    np.testing.assert_allclose(scores + np.log(2 * np.pi) / 2, [[-0.5, -40.5, 0.25 * -0.5 + 0.75 * -8]], rtol=1e-5)


def test_gaussians_far_from_zero_keep_their_variances_in_single_precision(rng):
    frames, floors = (1e5 + rng.normal(size=(2000, 3))).astype(np.float32), Floors(np.full(3, 1e-4), 0.0)
    start = GaussianMixtures.untrained(frames, 1, floors)
    start.accumulate(statistics := Statistics(), frames, np.ones((2000, 1), np.float32), ALL, hard=False)
    trained = start.updated(statistics, floors)
    np.testing.assert_allclose(trained.covariances.ravel(), frames.var(axis=0, dtype=float), rtol=1e-3)
    assert trained.scores(frames).mean() == pytest.approx(-1.5 * np.log(2 * np.pi * np.e), abs=0.1)
