"""A recording as the observations of an HMM."""

import numbers as kinds

import numpy as np
from numpy.typing import ArrayLike

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import AudioSource, read_audio
from recognizer.common.errors import UsageError
from recognizer.emissions import codebook as quantizer
from recognizer.emissions.discrete import Discrete
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import FrontEnd
from recognizer.model.model import Model, as_model
from recognizer.recognition.options import FilePath
from recognizer.textbook.densities import numbers
from recognizer.textbook.words import plain_densities

_LONGEST_SECONDS = 600.0


def _features(front_end: FrontEnd, audio: AudioSource, rate: int | None) -> np.ndarray:
    return front_end.features(read_audio(audio, front_end.rate, _LONGEST_SECONDS, AudioOptions(rate)))


def lpc_cepstra(audio: AudioSource, *, rate: int | None = None) -> np.ndarray:
    """Gives [T, 24], a row every 15 ms: 12 weighted LPC cepstra and their derivatives (section VI-C)."""
    return _features(FrontEnd(Analysis()), audio, rate)


def train_codebook(vectors: ArrayLike, size: int = 64) -> np.ndarray:
    """Gives [size, D], a vector quantizer for vectors [T, D], by binary splitting (section VI-D)."""
    rows = numbers(vectors, "vectors")
    if rows.ndim != 2 or not isinstance(size, kinds.Integral) or not 1 <= size <= len(rows):
        raise UsageError("Give vectors of the shape (T, D), and a size from 1 to T.")
    return quantizer.train_codebook(rows, size)


def codewords(vectors: ArrayLike, codebook: ArrayLike) -> np.ndarray:
    """Gives [T], the number of the nearest codeword to each vector."""
    rows, table = numbers(vectors, "vectors"), numbers(codebook, "codebook")
    if rows.ndim != 2 or rows.shape[1:] != table.shape[1:]:
        raise UsageError(f"The vectors {rows.shape} and the codebook {table.shape} must be rows of one length.")
    return quantizer.quantize(rows, table)


def observations(audio: AudioSource, model: Model | FilePath, *, rate: int | None = None) -> np.ndarray:
    """Gives what a trained model's word HMMs observe: its own codewords [T], or else its own vectors [T, D]."""
    densities, front_end = plain_densities(model := as_model(model)), model.front_end
    vectors = _features(front_end, audio, rate)
    vectors = vectors[:, :-1] if front_end.analysis.energy else vectors
    return quantizer.quantize(vectors, densities.codebook) if isinstance(densities, Discrete) else vectors
