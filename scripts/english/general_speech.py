"""What `train` knows of speech in general: a projection of each network's hidden layer, and a mixture over it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from english.corpora import is_held_out
from english.speech.store import RATE, read_speech
from recognizer.audio.resampling import resampled
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import Floors
from recognizer.emissions.tied import TiedMixtures
from recognizer.features.front_end import FrontEnd
from recognizer.features.network.layers import Layer
from recognizer.model.model import Model
from recognizer.training.data.augmentation import vary
from recognizer.training.generic_speech import SOURCES, embedding_front_end, kept_network
from recognizer.training.recipe import AUTOMATIC, load_recipe

_RATES = (8000, 16000)
_DIMENSIONS = 128
_COMPONENTS = 192


def general_sounds(people: Sequence[Utterance], noises: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Draws about 40 minutes of real sentences, words and noises, and varies them as `train` does a user's takes."""
    rng, real = np.random.default_rng(0), [each for each in people if not is_held_out(each)]
    sentences, words = [each for each in real if len(each.words) > 3], [each for each in real if len(each.words) == 1]
    drawn = [
        group[place]
        for group, count in ((sentences, 500), (words, 300))
        for place in rng.permutation(len(group))[:count]
    ]
    sounds = [samples[: 4 * RATE].astype(np.float32) for samples in read_speech(drawn) if len(samples)]
    sounds += [noise[: 2 * RATE] for noise in noises]
    plan = replace(load_recipe(AUTOMATIC).augmentation, narrowband=0.3, speed=0.18, colouring=0.9)
    return [vary(samples, RATE, plan, noises, rng).samples for samples in sounds]


def fit_general_speech(models: Mapping[str, Model], sounds: Sequence[np.ndarray]) -> dict[str, Any]:
    """Fits each size's projection and backgrounds to the sounds, which the large network labels."""
    inputs = {size: [models[name].front_end.features(each) for each in sounds] for size, (name, _) in SOURCES.items()}
    teacher = cast(Neural, models[SOURCES["large"][0]].emission)
    classes = np.concatenate(
        [teacher.network.stream(teacher.heads)(each, True)[1].argmax(axis=1) for each in inputs["large"]]
    )
    analysis, parts = load_recipe(AUTOMATIC).front_end, {}
    for size, (name, _) in SOURCES.items():
        values = np.concatenate(list(map(kept_network(models[name], size).hidden, inputs[size])))
        projection = discriminant_projection(values, classes, _DIMENSIONS)
        front_ends = [
            embedding_front_end(replace(analysis, rate=rate), models[name], size, projection) for rate in _RATES
        ]
        parts[size] = (projection, tuple((each.analysis, _background(each, sounds)) for each in front_ends))
    return parts


def _background(front_end: FrontEnd, sounds: Sequence[np.ndarray]) -> GaussianMixtures:
    frames = np.concatenate([front_end.features(resampled(samples, RATE, front_end.rate)) for samples in sounds])
    floors = Floors(0.01 * frames.var(axis=0), 0.0, variance_smoothing=10.0)
    cells = TiedMixtures.untrained(frames, 1, _COMPONENTS, 1, floors).codebook
    weights = np.full((1, _COMPONENTS), 1 / _COMPONENTS)
    return GaussianMixtures(weights, cells.means.swapaxes(0, 1), cells.covariances.swapaxes(0, 1))


def discriminant_projection(values: np.ndarray, classes: np.ndarray, dimensions: int) -> Layer:
    """Fits a projection.

    Linear discriminant analysis: the directions that tell classes apart, with unit spread within a class. Frames of a
    negative class are left out.
    """
    values, (_, members) = (
        values[classes >= 0].astype(np.float64),
        np.unique(classes[classes >= 0], return_inverse=True),
    )
    centres = np.array([values[members == member].mean(axis=0) for member in range(members.max() + 1)])
    weights = 1 / np.sqrt(np.bincount(members))[members]  # or silence, which is most frames, would set the spread
    within = np.cov((values - centres[members]).T, aweights=weights)
    ridge = 1e-3 * np.trace(within) / len(within) * np.eye(len(within))
    whitening = np.linalg.inv(np.linalg.cholesky(within + ridge)).T
    directions = whitening @ np.linalg.eigh(np.cov((centres @ whitening).T))[1][:, : -dimensions - 1 : -1]
    return Layer(directions.astype(np.float32), (-centres.mean(axis=0) @ directions).astype(np.float32))
