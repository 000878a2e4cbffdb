"""A trained model's words as public HMMs."""

import numpy as np

from recognizer.common.errors import UsageError, nearest
from recognizer.emissions.discrete import Discrete
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.hmm.word_models import joined_units
from recognizer.model.model import Model, as_model
from recognizer.recognition.options import FilePath
from recognizer.textbook.densities import Gaussians
from recognizer.textbook.hmm import HMM


def plain_densities(model: Model) -> Discrete | GaussianMixtures:
    """Gives a model's B, without the energy's density or the filler's."""
    if not isinstance(densities := model.emission.of_spectra, Discrete | GaussianMixtures):
        raise UsageError(
            "This model's states have neither a table of codewords nor Gaussians of their own. Use digits-lpc, or "
            "train with lpc-vq, lpc-gmm or mfcc-gmm."
        )
    return densities


def word_hmm(model: Model | FilePath, word: str, variant: int = 0) -> HMM:
    """Gives a word's HMM, or one `variant` of several. As in the paper, its last state is never left."""
    hmms, densities = (model := as_model(model)).hmms, plain_densities(model)
    if word not in hmms.by_word:
        raise UsageError(f"The model has no word '{word}'. Its nearest are: {nearest(str(word), model.words)}.")
    if variant not in range(count := len(hmms.by_word[word])):
        raise UsageError(f"'{word}' has {count} HMM(s), so the variant must be from 0 to {count - 1}.")
    units = [hmms.units[index] for index in hmms.models[hmms.by_word[word][variant]].units]
    (entry, transitions), columns = joined_units(units), np.concatenate([unit.columns for unit in units])
    moves = transitions[:, :-1] + np.diag(transitions[:, -1])
    if isinstance(densities, Discrete):
        return HMM(moves, densities.weights[columns], entry)
    of_word = densities.selected(columns)
    return HMM(moves, Gaussians(of_word.means, of_word.covariances, of_word.weights), entry)
