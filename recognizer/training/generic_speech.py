"""What is known of speech in general, bundled for `train` to copy into the models of small corpora."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import scipy.linalg

from recognizer.audio.resampling import resampled
from recognizer.common.files import write_atomically
from recognizer.emissions.background import WithBackground
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import Floors, TrainableEmission
from recognizer.emissions.tied import TiedMixtures
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import Embedding, FrontEnd
from recognizer.features.network import Layer, Network
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import FILLER, WordModel
from recognizer.model import file as model_file
from recognizer.model.model import Model, as_model, bundled_folder

_FILE_NAME = "generic-speech.bin"
_RATES = (8000, 16000)
_DIMENSIONS = 64
_COMPONENTS = 192
_SHORTEST_BACKGROUND_FRAMES = 3
_OWN_SHARE = 0.5
# For each size of embedding: the model whose network it is, and how many blocks it keeps. The later ones know
# English better, and other languages worse.
SOURCES = {"small": ("digits", 6), "large": ("digits-large", 0)}


class GenericSpeech(NamedTuple):
    front_end: FrontEnd  # with the embedding
    background: GaussianMixtures  # over that front end's features


def load_generic_speech(size: str, rate: int) -> GenericSpeech:
    """Loads it for a size of embedding, at the nearest rate that there is."""
    projection, backgrounds = model_file.decode(bundled_folder() / _FILE_NAME)[size]
    analysis, background = min(backgrounds, key=lambda pair: abs(pair[0].rate - rate))
    return GenericSpeech(_front_end(analysis, as_model(SOURCES[size][0]), size, projection), background)


def _front_end(analysis: Analysis, source: Model, size: str, projection: Layer) -> FrontEnd:
    embedding = Embedding(source.front_end.analysis, _kept_network(source, size), projection)
    return FrontEnd(analysis, embedding, source.front_end.encoder_checksum)


def _kept_network(source: Model, size: str) -> Network:
    network = cast(Neural, source.emission).network
    return replace(network, blocks=network.blocks[: SOURCES[size][1]])


def with_background(model: Model, generic: GenericSpeech) -> Model:
    """Adds the general model of sound as a filler.

    The embedding's features come first, so a model without them takes the rest of each Gaussian.
    """
    assert generic.front_end.embedding is not None
    kept = slice(0 if model.front_end.embedding else len(generic.front_end.embedding.projection.bias), None)
    weights, means, variances = (generic.background.weights, generic.background.means, generic.background.covariances)
    background, hmms = GaussianMixtures(weights, means[..., kept], variances[..., kept]), model.hmms
    unit = left_right(FILLER, np.full(_SHORTEST_BACKGROUND_FRAMES, hmms.column_count))
    return replace(
        model,
        hmms=replace(hmms, units=(*hmms.units, unit), models=(*hmms.models, WordModel(FILLER, (len(hmms.units),)))),
        emission=WithBackground(cast(TrainableEmission, model.emission), background, _OWN_SHARE),
    )


def write_generic_speech(
    models: Mapping[str, Model], analysis: Analysis, sounds: Sequence[np.ndarray], folder: Path
) -> None:
    """Fits each size's projection and backgrounds to varied sounds at 16 kHz. The large network labels them."""
    teacher = models[SOURCES["large"][0]]
    neural = cast(Neural, teacher.emission)
    assert neural.phones is not None
    hidden = (neural.network.hidden(teacher.front_end.features(samples)) for samples in sounds)
    classes = np.concatenate([neural.phones.output(values).argmax(axis=1) for values in hidden])
    parts = {}
    for size, (name, _) in SOURCES.items():
        source, network = models[name], _kept_network(models[name], size)
        values = np.concatenate([network.hidden(source.front_end.features(samples)) for samples in sounds])
        projection = discriminant_projection(values, classes, _DIMENSIONS)
        front_ends = [_front_end(replace(analysis, rate=rate), source, size, projection) for rate in _RATES]
        backgrounds = [(each.analysis, _background(each, sounds, source.front_end.rate)) for each in front_ends]
        parts[size] = (projection, tuple(backgrounds))
    write_atomically(folder / _FILE_NAME, model_file.encode(parts))


def _background(front_end: FrontEnd, sounds: Sequence[np.ndarray], rate: int) -> GaussianMixtures:
    frames = np.concatenate([front_end.features(resampled(samples, rate, front_end.rate)) for samples in sounds])
    floors = Floors(0.01 * frames.var(axis=0), 0.0, variance_smoothing=10.0)
    cells = TiedMixtures.untrained(frames, 1, _COMPONENTS, 1, floors).codebook
    return GaussianMixtures(
        np.full((1, _COMPONENTS), 1 / _COMPONENTS), cells.means.swapaxes(0, 1), cells.covariances.swapaxes(0, 1)
    )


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
    directions = scipy.linalg.eigh(np.cov(centres.T), within + ridge)[1][:, : -dimensions - 1 : -1]
    return Layer(directions.astype(np.float32), (-centres.mean(axis=0) @ directions).astype(np.float32))
