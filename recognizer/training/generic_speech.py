"""What is known of speech in general, bundled for `train` to copy into the models of small corpora."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import scipy.linalg

from recognizer.common.files import write_atomically
from recognizer.emissions.background import WithBackground
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import Floors, TrainableEmission
from recognizer.emissions.tied import TiedMixtures
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import Embedding, FrontEnd
from recognizer.features.network import Layer
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import FILLER, WordModel
from recognizer.model import file as model_file
from recognizer.model.model import Model, bundled_folder

_FILE_NAME = "generic-speech.bin"
_DIMENSIONS = 48
_COMPONENTS = 192
_SHORTEST_BACKGROUND_FRAMES = 3


class GenericSpeech(NamedTuple):
    front_end: FrontEnd  # with the embedding
    background: GaussianMixtures  # over that front end's features

    def save(self, folder: Path) -> None:
        write_atomically(folder / _FILE_NAME, model_file.encode(self._asdict()))


def load_generic_speech() -> GenericSpeech:
    return GenericSpeech(**model_file.decode(bundled_folder() / _FILE_NAME))


def with_background(model: Model, generic: GenericSpeech) -> Model:
    """Adds the general model of sound as a filler.

    The embedding's features come first, so a model without them takes the rest of each Gaussian.
    """
    assert generic.front_end.embedding is not None
    kept = slice(0 if model.front_end.embedding else len(generic.front_end.embedding.projection.bias), None)
    weights, means, variances = (generic.background.weights, generic.background.means, generic.background.covariances)
    hmms = model.hmms
    unit = left_right(FILLER, np.full(_SHORTEST_BACKGROUND_FRAMES, hmms.column_count))
    return replace(
        model,
        hmms=replace(hmms, units=(*hmms.units, unit), models=(*hmms.models, WordModel(FILLER, (len(hmms.units),)))),
        emission=WithBackground(
            cast(TrainableEmission, model.emission), GaussianMixtures(weights, means[..., kept], variances[..., kept])
        ),
    )


def fit_generic_speech(
    model: Model, analysis: Analysis, sounds: Sequence[np.ndarray], labelled: Sequence[tuple[np.ndarray, np.ndarray]]
) -> GenericSpeech:
    """Fits the projection and the background.

    From a neural model, samples of any sounds, and pairs of its features with their phone states.
    """
    network = cast(Neural, model.emission).network
    hidden = np.concatenate([network.hidden(features) for features, _ in labelled])
    projection = discriminant_projection(hidden, np.concatenate([classes for _, classes in labelled]), _DIMENSIONS)
    front_end = FrontEnd(analysis, Embedding(model.front_end.analysis, network, projection))
    frames = np.concatenate([front_end.features(samples) for samples in sounds])
    floors = Floors(0.01 * frames.var(axis=0), 0.0, variance_smoothing=10.0)
    cells = TiedMixtures.untrained(frames, 1, _COMPONENTS, 1, floors).codebook
    background = GaussianMixtures(
        np.full((1, _COMPONENTS), 1 / _COMPONENTS), cells.means.swapaxes(0, 1), cells.covariances.swapaxes(0, 1)
    )
    return GenericSpeech(front_end, background)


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
