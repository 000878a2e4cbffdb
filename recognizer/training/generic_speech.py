"""What is known of speech in general, bundled for `train` to copy into the models of small corpora."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from recognizer.common.files import bundled_folder
from recognizer.emissions.background import WithBackground
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import TrainableEmission
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import Embedding, FrontEnd
from recognizer.features.network.forward import Network
from recognizer.features.network.layers import Layer
from recognizer.hmm.topologies import left_right
from recognizer.hmm.word_models import FILLER, WordModel
from recognizer.model import file as model_file
from recognizer.model.model import Model, as_model

FILE_NAME = "generic-speech.bin"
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
    projection, backgrounds = model_file.decode(bundled_folder() / FILE_NAME)[size]
    analysis, background = min(backgrounds, key=lambda pair: abs(pair[0].rate - rate))
    return GenericSpeech(embedding_front_end(analysis, as_model(SOURCES[size][0]), size, projection), background)


def embedding_front_end(analysis: Analysis, source: Model, size: str, projection: Layer) -> FrontEnd:
    embedding = Embedding(source.front_end.analysis, kept_network(source, size), projection, is_normalised=True)
    return FrontEnd(analysis, embedding, source.front_end.encoder_checksum)


def kept_network(source: Model, size: str) -> Network:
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
