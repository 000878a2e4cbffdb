"""Tied states: word-internal triphones clustered by decision trees, and like states of whole words."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Floors, Statistics
from recognizer.hmm.word_models import PAUSES, WordModels
from recognizer.training.hmm.restructuring import Bootstrap, untied
from recognizer.training.hmm.ward import ward_clusters, ward_merges

_EDGE = -1  # the context at either end of a word
Context = tuple[int, int, int]  # the monophone units to the left, in the centre and to the right

_LEAST_LEAF_FRAMES = 100


def triphones(hmms: WordModels, gaussians: GaussianMixtures) -> tuple[Bootstrap, list[Context]]:
    """Makes a unit for each phone in each context that the vocabulary has, heard or not."""
    places: dict[Context, int] = {}
    models = []
    for model in hmms.models:
        padded = (_EDGE, *model.units, _EDGE)
        contexts = zip(padded, padded[1:], padded[2:], strict=False)
        models.append(replace(model, units=tuple(places.setdefault(context, len(places)) for context in contexts)))
    names = [unit.name for unit in hmms.units] + ["#"]
    units = tuple(
        replace(
            hmms.units[centre],
            name=names[centre] if names[centre] in PAUSES else f"{names[left]}-{names[centre]}+{names[right]}",
        )
        for left, centre, right in places
    )
    return untied(replace(hmms, units=units, models=tuple(models)), gaussians), list(places)


def phone_classes(hmms: WordModels, gaussians: GaussianMixtures) -> list[list[int]]:
    """Finds the questions that a tree may ask. Clustering the phones by sound finds them for any language."""
    centres = _whitened_means(gaussians)[[unit.columns[len(unit) // 2] for unit in hmms.units]]
    return [[_EDGE], *sound_classes(centres)]


def sound_classes(centres: np.ndarray) -> list[list[int]]:
    """Lists every cluster of a hierarchy over the rows, from single rows up to all of them."""
    return [*([row] for row in range(len(centres))), *ward_merges(centres)]


def tree_groups(
    hmms: WordModels,
    contexts: list[Context],
    classes: list[list[int]],
    moments: np.ndarray,
    floor: np.ndarray,
    most: int,
) -> np.ndarray:
    """Gives each column's group. Splits go by the gain in likelihood, until there are `most` groups."""
    column_contexts = np.repeat(np.array(contexts), [len(unit) for unit in hmms.units], axis=0)
    answers = np.array([np.isin(column_contexts[:, side], members) for members in classes for side in (0, 2)])
    positions = np.concatenate([np.arange(len(unit)) for unit in hmms.units])
    groups = np.unique(np.column_stack([column_contexts[:, 1], positions]), axis=0, return_inverse=True)[1].ravel()
    return grow_trees(groups, answers, moments, floor, most)


def grow_trees(
    groups: np.ndarray, answers: np.ndarray, moments: np.ndarray, floor: np.ndarray, most: int
) -> np.ndarray:
    """Splits the columns' `groups`, in place, by the questions whose `answers` [Q, columns] gain the most."""

    def best_split(group: int) -> Iterator[tuple[float, int, int]]:
        inside = groups == group
        whole = moments[inside].sum(axis=0)
        yes = answers[:, inside] @ moments[inside]
        allowed = np.flatnonzero(np.minimum(yes[:, 0], whole[0] - yes[:, 0]) >= _LEAST_LEAF_FRAMES)
        if len(allowed):
            parts = _log_likelihood(yes[allowed], floor) + _log_likelihood(whole - yes[allowed], floor)
            yield (float(_log_likelihood(whole[None], floor)[0] - parts.max()), group, int(allowed[parts.argmax()]))

    count = int(groups.max()) + 1
    queue = sorted(split for group in range(count) for split in best_split(group))
    while queue and count < most:
        _, group, question = heapq.heappop(queue)
        groups[(groups == group) & answers[question]] = count
        for split in [*best_split(group), *best_split(count)]:
            heapq.heappush(queue, split)
        count += 1
    return groups


def _log_likelihood(moments: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Computes log likelihoods. Of each row's frames under their own Gaussian, less a constant per frame."""
    means, squares = np.split(moments[:, 1:] / moments[:, :1], 2, axis=1)
    return -0.5 * moments[:, 0] * np.log(np.maximum(squares - means**2, floor)).sum(axis=1)


def similarity_groups(hmms: WordModels, gaussians: GaussianMixtures, most: int) -> np.ndarray:
    """Gives each column's group, merging the words' nearest states until `most` are left. Pauses stay apart."""
    groups = hmms.column_count + np.arange(hmms.column_count)
    spoken = hmms.word_columns
    if len(spoken) > most:
        groups[spoken] = ward_clusters(_whitened_means(gaussians)[spoken], most)
    return np.unique(groups, return_inverse=True)[1]


def _whitened_means(gaussians: GaussianMixtures) -> np.ndarray:
    return gaussians.means[:, 0] / np.sqrt(gaussians.variances.mean(axis=(0, 1)))


def tied(
    hmms: WordModels, gaussians: GaussianMixtures, statistics: Statistics, groups: np.ndarray, floors: Floors
) -> Bootstrap:
    """Ties states. The states of each group share one column, estimated from all their frames."""
    pooled = np.zeros((groups.max() + 1, *statistics["moments"].shape[1:]))
    np.add.at(pooled, groups, statistics["moments"])
    shared = gaussians.selected(np.unique(groups, return_index=True)[1])
    units = tuple(replace(unit, columns=groups[unit.columns].astype(np.int64)) for unit in hmms.units)
    return replace(hmms, units=units), shared.updated(Statistics({"moments": pooled}), floors)
