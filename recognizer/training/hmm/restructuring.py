"""Changing whole-word units to suit the data: their number of states, and several HMMs for one word.

Each function takes HMMs with one Gaussian per state, and returns new ones that can segment the speech.
"""

from dataclasses import replace

import numpy as np

from recognizer.emissions.codebook import quantize, train_codebook
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Statistics
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import PAUSES, WordModel, WordModels
from recognizer.training.data.shards import Shard
from recognizer.training.hmm.accumulation import trellises

Bootstrap = tuple[WordModels, GaussianMixtures]

_FEWEST_STATES, _MOST_STATES = 3, 40
_TOKENS_PER_MODEL = 8


def whole_word_models(hmms: WordModels) -> list[int]:
    return [
        index
        for index, model in enumerate(hmms.models)
        if model.word not in PAUSES and hmms.units[model.units[0]].name == model.word
    ]


def resized(
    hmms: WordModels, gaussians: GaussianMixtures, tokens: np.ndarray, state_frames: float, skips: bool
) -> Bootstrap:
    """Makes one state for every `state_frames` of a word's median duration, but few enough for its quick tokens."""
    _, owners, starts, ends = tokens.T
    units = list(hmms.units)
    for index in whole_word_models(hmms):
        lengths, place = (ends - starts)[owners == index], hmms.models[index].units[0]
        if len(lengths):
            wanted = min(np.median(lengths) / state_frames, np.quantile(lengths, 0.02) * (1.5 if skips else 1))
            count = int(np.clip(round(wanted), _FEWEST_STATES, _MOST_STATES))
            parents = units[place].columns[((np.arange(count) + 0.5) * len(units[place]) / count).astype(int)]
            units[place] = left_right(units[place].name, parents, skips)
    return untied(replace(hmms, units=tuple(units)), gaussians)


def untied(hmms: WordModels, gaussians: GaussianMixtures) -> Bootstrap:
    """Gives every state a column of its own, a copy of the one that it had."""
    ends = np.cumsum([len(unit) for unit in hmms.units])
    units = tuple(
        replace(unit, columns=np.arange(end - len(unit), end)) for unit, end in zip(hmms.units, ends, strict=True)
    )
    return replace(hmms, units=units), gaussians.selected(np.concatenate([unit.columns for unit in hmms.units]))


def token_vectors(shard: Shard, hmms: WordModels, gaussians: GaussianMixtures) -> Statistics:
    """Describes the tokens, for clustering.

    For each whole-word model, a list with one vector per token: its mean features in each state.
    """
    vectors: dict[int, list[np.ndarray]] = {index: [] for index in whole_word_models(hmms)}
    for trellis in trellises(shard, hmms, gaussians):
        for (_, rows), path in zip(trellis.batch.takes(), trellis.best_paths(), strict=True):
            for model, start, end in path.spans():
                if model in vectors:
                    columns = hmms.units[hmms.models[model].units[0]].columns
                    members = hmms.bank.column[path.states[start:end]] == columns[:, None]
                    sums = members @ trellis.batch.features[rows][start:end] + 1e-3 * gaussians.means[columns, 0]
                    vectors[model].append(sums / (members.sum(axis=1, keepdims=True) + 1e-3))
    return Statistics(lists={str(model): np.array(found) for model, found in vectors.items() if found})


def clustered(hmms: WordModels, gaussians: GaussianMixtures, vectors: Statistics, count: int) -> Bootstrap:
    """Makes up to `count` HMMs for each word, one per cluster of its tokens (Rabiner VII-E)."""
    units, models, centres = list(hmms.units), list(hmms.models), {}
    for index in whole_word_models(hmms):
        tokens, place = vectors.lists.get(str(index)), hmms.models[index].units[0]
        if tokens is None:
            continue
        spread = np.sqrt(gaussians.variances[units[place].columns, 0])
        points = (tokens / spread).reshape(len(tokens), -1)
        codebook = train_codebook(points, max(min(count, len(tokens) // _TOKENS_PER_MODEL), 1))
        members = np.bincount(quantize(points, codebook), minlength=len(codebook))
        first, *others = codebook[members >= min(_TOKENS_PER_MODEL // 2, members.max())].reshape(-1, *spread.shape)
        centres[place] = first * spread
        for centre in others:
            centres[len(units)] = centre * spread
            models.append(WordModel(hmms.models[index].word, (len(units),)))
            units.append(units[place])
    hmms, gaussians = untied(replace(hmms, units=tuple(units), models=tuple(models)), gaussians)
    for place, centre in centres.items():
        gaussians.means[hmms.units[place].columns, 0] = centre
    return hmms, gaussians
