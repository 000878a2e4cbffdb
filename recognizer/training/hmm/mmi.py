"""Maximum mutual information (Rabiner IV-E, equation (86)), by extended Baum-Welch updates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.protocol import Floors, Statistics, TrainableEmission
from recognizer.hmm.forward_backward import forward_backward
from recognizer.hmm.word_models import FILLER, WordModels
from recognizer.language.grammar import word_loop, word_sequence
from recognizer.search.compiling import compile_grammar, compile_transcript
from recognizer.training.data.shards import Shard

_SMOOTHING_FRAMES = 50.0  # of the present Gaussian, so that one with few frames hardly moves
_BEAM = 25.0
_DAMPING = 2.0


# Turns the transcripts' log posteriors into their parts of the objective, and the slope of each part.
Criterion = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def mutual_information(log_posteriors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return log_posteriors, np.ones(len(log_posteriors))


def accumulate_discriminatively(
    shard: Shard, hmms: WordModels, emission: TrainableEmission, scale: float, isolated: bool, criterion: Criterion
) -> Statistics:
    """Gathers moments under the transcripts ("reference") and under every string that could have been said ("rival").

    `scale` flattens the emission scores, so that more rivals than the very best have a say.
    """
    bank = hmms.bank
    grammar = word_sequence([hmms.words], shortest=0) if isolated else word_loop(hmms.words)
    word_prior = -np.log(len(hmms.words))  # or the rivals would be mostly strings with extra words
    grammar = replace(grammar, arcs=tuple(arc._replace(weight=word_prior) for arc in grammar.arcs))
    rivals = compile_grammar(grammar, hmms, hmms.pauses)
    reference, rival, totals = Statistics(), Statistics(), Statistics()
    for batch in shard.batches():
        scores = np.float32(scale) * emission.scores(batch.features)
        right = forward_backward(scores, batch.bounds, bank, compile_transcript(batch.transcript, hmms))
        every = forward_backward(scores, batch.bounds, bank, rivals, _BEAM)
        fits = right.likelihoods > -np.inf
        prior = word_prior * sum(slot != (FILLER,) for slot in batch.transcript)
        slopes, lengths = np.zeros(len(fits), np.float32), np.diff(batch.bounds)
        objectives, slopes[fits] = criterion(right.likelihoods[fits] + prior - every.likelihoods[fits])
        for statistics, posteriors in [(reference, right), (rival, every)]:
            occupancy = posteriors.occupancy * np.repeat(slopes, lengths)[:, None]
            if len(columns := np.flatnonzero(occupancy.max(axis=0) > 1e-3)):
                emission.accumulate(statistics, batch.features, occupancy[:, columns], columns, hard=False)
        totals.add("objective", objectives.sum())
        totals.add("frames", lengths[fits].sum())
        totals.add("utterances", fits.sum())
    if reference.sums:
        totals.sums |= {"reference": reference["moments"], "rival": rival["moments"]}
    return totals


def extended_baum_welch(emission: GaussianMixtures, statistics: Statistics, floors: Floors) -> GaussianMixtures:
    """Moves each Gaussian toward its own frames and away from those that it wrongly claims."""
    reference, rival = statistics["reference"], statistics["rival"]
    current = np.concatenate(
        [np.ones_like(reference[..., :1]), emission.centred_means, emission.covariances + emission.centred_means**2],
        axis=2,
    )
    difference = reference - rival + _SMOOTHING_FRAMES * current
    damping = _DAMPING * rival[..., :1]
    while True:  # more damping wherever half of it would leave a variance negative
        unstable = (_gaussians(difference + damping / 2 * current)[1] <= 0).any(axis=2, keepdims=True)
        if not unstable.any():
            break
        damping = np.where(unstable, 2 * damping + 1, damping)
    means, variances = _gaussians(difference + damping * current)
    variances = emission.covariances if floors.tied_covariance else np.maximum(variances, floors.variance)
    return replace(emission.with_centred_means(means), covariances=variances)


def _gaussians(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    means, squares = np.split(moments[..., 1:] / moments[..., :1], 2, axis=2)
    return means, squares - means**2
