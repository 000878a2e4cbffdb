"""What the best paths say about the words: where they lie and how long they and their states last."""

from dataclasses import replace

import numpy as np

from recognizer.emissions.protocol import Statistics, TrainableEmission
from recognizer.hmm.durations import LONGEST, duration_densities
from recognizer.hmm.word_models import PAUSES, WordModels
from recognizer.search.rescoring import state_durations
from recognizer.training.data.shards import Shard
from recognizer.training.hmm.accumulation import trellises

_PRIOR_SPREAD = 0.3  # a word's deviation as a share of its mean, before any tokens are seen
_PRIOR_TOKENS = 5


def segment(shard: Shard, hmms: WordModels, emission: TrainableEmission, with_states: bool = False) -> Statistics:
    """Lists "tokens" (take, word model, first frame, end frame) and "unfit" takes, and sums state "stays".

    `with_states` adds the list "states": every frame's (take, bank state).
    """
    table, first_row = hmms.state_duration_scores
    stays = np.zeros(table.shape)
    tokens, unfit, states = [], [], [np.zeros((0, 2), np.int32)]
    for trellis in trellises(shard, hmms, emission):
        for (number, frames), path in zip(trellis.batch.takes(), trellis.best_paths(), strict=True):
            if path.score == -np.inf:
                unfit.append(number)
                continue
            spans = [span for span in path.spans() if hmms.models[span[0]].word not in PAUSES]
            tokens += [(number, *span) for span in spans]
            if with_states:
                states.append(np.column_stack([np.full(len(path.states), number), path.states]).astype(np.int32))
            if spans:
                rows, bins, _ = state_durations(
                    trellis.scores[frames], trellis.bank, np.array(spans), first_row, hmms.relative_durations
                )
                np.add.at(stays, (rows, bins), 1)
    lists = {"tokens": np.array(tokens, np.int64).reshape(-1, 4), "unfit": np.array(unfit, np.int64)}
    return Statistics({"stays": stays}, lists | {"states": np.concatenate(states)})


def with_word_durations(hmms: WordModels, segmentation: Statistics) -> WordModels:
    """Applies equation (120). A word that was never heard gets the duration that its transitions imply."""
    _, owners, starts, ends = segmentation["tokens"].T
    models = []
    for index, model in enumerate(hmms.models):
        if model.word not in PAUSES:
            lengths = (ends - starts)[owners == index]
            mean = lengths.mean() if len(lengths) else sum(hmms.units[unit].mean_frames() for unit in model.units)
            scatter = ((lengths - mean) ** 2).sum() + _PRIOR_TOKENS * (_PRIOR_SPREAD * mean) ** 2
            deviation = np.sqrt(scatter / (len(lengths) + _PRIOR_TOKENS))
            model = replace(model, mean_frames=float(mean), deviation_frames=float(deviation))
        models.append(model)
    return replace(hmms, models=tuple(models))


def with_state_durations(hmms: WordModels, segmentation: Statistics, family: str, explicit: bool) -> WordModels:
    """Estimates histograms of the stays in each state (section VI-G).

    For the postprocessor or for the search itself.
    """
    stays, first_row = segmentation["stays"], hmms.state_duration_scores[1]
    counts: dict[int, np.ndarray] = {}
    for model, row in zip(hmms.models, first_row, strict=False):
        for index in model.units if model.word not in PAUSES else ():
            size = len(hmms.units[index])
            counts[index] = counts.get(index, 0) + stays[row : row + size]
            row += size
    # A few tokens' worth of the overall shape keeps a rare word's histograms from being all gaps.
    prior = _PRIOR_TOKENS * (stays.sum(axis=0) + 1 / LONGEST) / (stays.sum() + 1)
    units = [
        replace(unit, durations=duration_densities(counts[index] + prior, family), explicit=explicit)
        if index in counts
        else unit
        for index, unit in enumerate(hmms.units)
    ]
    return replace(hmms, units=tuple(units))
