"""Speaker adaptation of Gaussian means: one linear transform for them all (MLLR), then each by itself (MAP)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from recognizer.emissions.background import WithBackground
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Statistics
from recognizer.hmm.word_models import WordModels

_TRANSFORM_PRIOR_FRAMES = 1000.0
_MEAN_PRIOR_FRAMES = 5.0
_WRAPPED = ("spectral", "codebook")  # the fields in which other emissions keep their Gaussians


class Aligned(NamedTuple):
    features: np.ndarray  # [T, D]
    columns: np.ndarray  # [T] along the best path


def has_gaussians(emission: Any) -> bool:
    return isinstance(emission, GaussianMixtures) or any(
        has_gaussians(getattr(emission, name)) for name in _WRAPPED if hasattr(emission, name)
    )


def adapted_gaussians(emission: Any, hmms: WordModels, aligned: Sequence[Aligned]) -> Any:
    pause_columns = np.concatenate([hmms.columns_of(pause) for pause in hmms.pauses])
    if isinstance(emission, WithBackground):  # which stands for other sounds, and so stays as it is
        own = hmms.column_count - 1
        aligned = [Aligned(features[path < own], path[path < own]) for features, path in aligned if (path < own).any()]
        return replace(emission, spectral=_adapted(emission.spectral, pause_columns[pause_columns < own], aligned))
    return _adapted(emission, pause_columns, aligned)


def _adapted(emission: Any, pause_columns: np.ndarray, aligned: Sequence[Aligned]) -> Any:
    statistics = _gather(emission, aligned)
    emission = _changed(
        emission, lambda gaussians, tied: mllr(gaussians, statistics, pause_columns[: 0 if tied else None])
    )
    statistics = _gather(emission, aligned)
    return _changed(emission, lambda gaussians, _: map_means(gaussians, statistics))


def _gather(emission: Any, aligned: Sequence[Aligned]) -> Statistics:
    statistics = Statistics()
    for features, path in aligned:
        columns = np.unique(path)
        emission.accumulate(statistics, features, (path[:, None] == columns).astype(np.float32), columns, hard=False)
    return statistics


def _changed(emission: Any, change: Any, tied: bool = False) -> Any:
    if isinstance(emission, GaussianMixtures):
        return replace(emission, means=change(emission, tied))
    name = next(name for name in _WRAPPED if hasattr(emission, name))
    return replace(emission, **{name: _changed(getattr(emission, name), change, name == "codebook")})


def mllr(gaussians: GaussianMixtures, statistics: Statistics, left_out: np.ndarray) -> np.ndarray:
    """The means under the likeliest affine transform, solved one row at a time.

    Every Gaussian also gets a few imaginary frames at its own mean. They hold the transform near the
    identity wherever the speech says nothing, so that one utterance can't ruin the words that it lacks.
    """
    counts, sums, _ = gaussians.moments(statistics)
    moved = np.ones(len(counts), bool)
    moved[left_out] = False
    size = gaussians.means.shape[2]
    means, precisions = (gaussians.means[moved].reshape(-1, size), 1 / gaussians.variances[moved].reshape(-1, size))
    prior = (_TRANSFORM_PRIOR_FRAMES * gaussians.weights[moved] / moved.sum()).reshape(-1, 1)
    weights = (counts[moved].reshape(-1, 1) + prior) * precisions
    targets = (sums[moved].reshape(-1, size) + prior * means) * precisions
    extended = np.column_stack([np.ones(len(means)), means])
    rows = [
        np.linalg.lstsq((extended.T * weights[:, row]) @ extended, extended.T @ targets[:, row], rcond=1e-10)[0]
        for row in range(size)
    ]
    adapted = gaussians.means.copy()
    adapted[moved] = (extended @ np.array(rows).T).reshape(moved.sum(), -1, size)
    return adapted


def map_means(gaussians: GaussianMixtures, statistics: Statistics) -> np.ndarray:
    """Each mean moves toward its own frames, the further the more there are."""
    counts, sums, _ = gaussians.moments(statistics)
    return (sums + _MEAN_PRIOR_FRAMES * gaussians.means) / (counts[..., None] + _MEAN_PRIOR_FRAMES)
