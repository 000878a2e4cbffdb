"""A model's front end: one kind of features, with or without a network's hidden layer beside them."""

from dataclasses import dataclass

import numpy as np

from recognizer.features.analysis import Analysis, Extractor
from recognizer.features.cepstra import LpcCepstra, MelCepstra, NormalisedAutocorrelation
from recognizer.features.filter_bank import FilterBank
from recognizer.features.network import Layer, Network

_EXTRACTORS: dict[str, type[Extractor]] = {
    "lpc": LpcCepstra,
    "mfcc": MelCepstra,
    "autocorrelation": NormalisedAutocorrelation,
    "filterbank": FilterBank,
}


def extractor_of(analysis: Analysis) -> Extractor:
    return _EXTRACTORS[analysis.kind](analysis)


@dataclass(frozen=True, eq=False)
class Embedding:
    """A trained network's hidden layer as features. A model keeps its own copy."""

    analysis: Analysis
    network: Network
    projection: Layer

    def features(self, samples: np.ndarray, tempo: float, warp: float) -> np.ndarray:
        return self.projection(self.network.hidden(extractor_of(self.analysis).features(samples, tempo, warp)))


@dataclass(frozen=True, eq=False)
class FrontEnd:
    analysis: Analysis
    embedding: Embedding | None = None

    @property
    def rate(self) -> int:
        return self.analysis.rate

    @property
    def frame_seconds(self) -> float:
        return self.analysis.frame_step / self.rate

    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        """Gives [T, D]: the embedding's columns, if there is one, and then the analysis's."""
        analysed = extractor_of(self.analysis).features(samples, tempo, warp)
        if self.embedding is None:
            return analysed
        step = self.embedding.analysis.frame_step
        shortfall = max(int(step * tempo) + 2 - len(samples), 0)
        embedded = self.embedding.features(np.pad(samples, (0, shortfall)), tempo, warp)
        nearest = ((np.arange(len(analysed)) + 0.5) * self.analysis.frame_step / step).astype(np.intp)
        return np.concatenate([embedded[np.minimum(nearest, len(embedded) - 1)], analysed], axis=1)
