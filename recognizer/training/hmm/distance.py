"""The distance between two sets of HMMs (Rabiner IV-F), measured on speech that they generate."""

import numpy as np

from recognizer.emissions.mixtures import draw
from recognizer.emissions.protocol import TrainableEmission
from recognizer.hmm.durations import expanded
from recognizer.hmm.forward_backward import forward_backward
from recognizer.hmm.graph import build_graph
from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import PAUSES, WordModels

Hmms = tuple[WordModels, TrainableEmission]

_TOKENS = 200


def model_distance(first: Hmms, second: Hmms, rng: np.random.Generator) -> float:
    """Computes equation (89), per frame, averaged over the words."""
    return (_directed_distance(first, second, rng) + _directed_distance(second, first, rng)) / 2


def _directed_distance(judge: Hmms, source: Hmms, rng: np.random.Generator) -> float:
    """Computes equation (88), negated: how much worse the judge explains the source's output than the source does."""
    hmms, emission = source
    words = [index for index, model in enumerate(hmms.models) if model.word not in PAUSES]
    loss = frames = 0.0
    for index in words:
        tokens = [
            np.concatenate([generate_columns(hmms.units[unit], rng) for unit in hmms.models[index].units])
            for _ in range(max(_TOKENS // len(words), 1))
        ]
        features, bounds = emission.sample(np.concatenate(tokens), rng), np.cumsum([0, *map(len, tokens)])
        graph = build_graph(2, [(0, 1, index, 0.0)], {1: 0.0})
        by_source, judged = (
            forward_backward(density.scores(features), bounds, models.bank, graph).likelihoods.sum()
            for models, density in (source, judge)
        )
        loss, frames = loss + by_source - judged, frames + len(features)
    return loss / frames


def generate_columns(unit: Unit, rng: np.random.Generator) -> np.ndarray:
    """Draws the columns along one random walk through a unit."""
    unit = expanded(unit) if unit.explicit else unit
    states = [draw(unit.entry[None], rng)[0]]
    while states[-1] < len(unit):
        states.append(draw(unit.transitions[states[-1], None], rng)[0])
    return unit.columns[states[:-1]]
