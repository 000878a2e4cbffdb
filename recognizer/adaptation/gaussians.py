"""Speaker adaptation of Gaussian means: one linear transform for them all (MLLR), then each by itself (MAP)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from recognizer.adaptation.aligned import AlignedFrames
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Emission, Statistics
from recognizer.hmm.word_models import WordModels

_TRANSFORM_PRIOR_FRAMES = 1000.0
_MEAN_PRIOR_FRAMES = 5.0


def adapted_gaussians(emission: Any, hmms: WordModels, aligned: Sequence[AlignedFrames]) -> Emission:
    """Moves the means by MLLR and then by MAP. The transform leaves out the pauses, where they have Gaussians."""
    pauses = np.concatenate([hmms.columns_of(pause) for pause in hmms.pauses])
    left_out = pauses if emission.adaptation == "gaussians" else np.zeros(0, int)
    statistics = _gather(emission, aligned)
    emission = emission.with_gaussians(
        lambda gaussians: gaussians.with_centred_means(mllr(gaussians, statistics, left_out))
    )
    statistics = _gather(emission, aligned)
    return emission.with_gaussians(lambda gaussians: gaussians.with_centred_means(map_means(gaussians, statistics)))


def _gather(emission: Any, aligned: Sequence[AlignedFrames]) -> Statistics:
    statistics = Statistics()
    for features, path in aligned:
        columns = np.unique(path)
        emission.accumulate(statistics, features, (path[:, None] == columns).astype(np.float32), columns, hard=False)
    return statistics


def mllr(gaussians: GaussianMixtures, statistics: Statistics, left_out: np.ndarray) -> np.ndarray:
    """Finds the centred means under the likeliest affine transform, solved one row at a time.

    Every Gaussian also gets a few imaginary frames at its own mean. They hold the transform near the
    identity wherever the speech says nothing, so that one utterance can't ruin the words that it lacks.
    """
    counts, sums, _ = gaussians.moments(statistics)
    moved = np.isin(np.arange(len(counts)), left_out, invert=True)
    size = gaussians.means.shape[2]
    means, precisions = (
        gaussians.centred_means[moved].reshape(-1, size),
        1 / gaussians.variances[moved].reshape(-1, size),
    )
    prior = (_TRANSFORM_PRIOR_FRAMES * gaussians.weights[moved] / moved.sum()).reshape(-1, 1)
    weights = (counts[moved].reshape(-1, 1) + prior) * precisions
    targets = (sums[moved].reshape(-1, size) + prior * means) * precisions
    extended = np.column_stack([np.ones(len(means)), means])
    rows = [
        np.linalg.lstsq((extended.T * weights[:, row]) @ extended, extended.T @ targets[:, row], rcond=1e-10)[0]
        for row in range(size)
    ]
    adapted = gaussians.centred_means.copy()
    adapted[moved] = (extended @ np.array(rows).T).reshape(moved.sum(), -1, size)
    return adapted


def map_means(gaussians: GaussianMixtures, statistics: Statistics) -> np.ndarray:
    """Adapts each mean by MAP. Each mean moves toward its own frames, the further the more there are."""
    counts, sums, _ = gaussians.moments(statistics)
    return (sums + _MEAN_PRIOR_FRAMES * gaussians.centred_means) / (counts[..., None] + _MEAN_PRIOR_FRAMES)
