"""A model's front end: one kind of features, with or without a network's hidden layer beside them."""

from dataclasses import dataclass

import numpy as np

from recognizer.audio.resampling import resampled
from recognizer.features.analysis import NETWORK_KINDS, Analysis, Extractor
from recognizer.features.cepstra import LpcCepstra, MelCepstra, NormalisedAutocorrelation
from recognizer.features.filter_bank import FilterBank, FilterBankStream
from recognizer.features.network.forward import Network
from recognizer.features.network.layers import Layer

_CONTEXT_SECONDS = 1.5  # analysed again before the new frames, for the normalisation to settle
_UNSETTLED_SECONDS = 0.12  # the latest frames wait for some of what follows them
_EXTRACTORS: dict[str, type[Extractor]] = {
    "lpc": LpcCepstra,
    "mfcc": MelCepstra,
    "autocorrelation": NormalisedAutocorrelation,
    "filterbank": FilterBank,
}


def extractor_of(analysis: Analysis, encoder_checksum: str = "") -> Extractor:
    if analysis.kind == "whisper":  # few models use it, so the others don't wait for its import
        from recognizer.features.whisper.encoders import ENCODERS
        from recognizer.features.whisper.extractor import WhisperFeatures

        return WhisperFeatures(analysis, ENCODERS[encoder_checksum])
    return _EXTRACTORS[analysis.kind](analysis)


@dataclass(frozen=True, eq=False)
class Embedding:
    """A trained network's hidden layer as features. A model keeps its own copy."""

    analysis: Analysis
    network: Network
    projection: Layer
    # Whether each frame is scaled to one length. The length says how sure the network is, and the direction what it
    # hears, so sounds that it doesn't know would otherwise all lie close together.
    is_normalised: bool = False

    def features(self, samples: np.ndarray, tempo: float, warp: float, encoder_checksum: str) -> np.ndarray:
        inputs = extractor_of(self.analysis, encoder_checksum).features(samples, tempo, warp)
        values = self.projection(self.network.hidden(inputs))
        return values / np.sqrt(np.mean(values**2, axis=1, keepdims=True)) if self.is_normalised else values


@dataclass(frozen=True, eq=False)
class FrontEnd:
    analysis: Analysis
    embedding: Embedding | None = None
    encoder_checksum: str = ""  # of the pretrained encoder that it needs, whose weights are never in a model

    @property
    def rate(self) -> int:
        return self.analysis.rate

    @property
    def lowest_rate(self) -> int:
        """Of the audio that it can use. Networks also learn from speech that has lost its upper band."""
        return min(self.rate, 8000) if self.analysis.kind in NETWORK_KINDS or self.embedding else self.rate

    @property
    def is_causal(self) -> bool:
        """Whether `stream` gives the same features as `features` does."""
        return self.analysis.kind == "filterbank" and self.embedding is None

    def stream(self) -> "FilterBankStream | _SlidingFeatures":
        return FilterBankStream(self.analysis) if self.is_causal else _SlidingFeatures(self)

    @property
    def frame_seconds(self) -> float:
        return self.analysis.frame_step / self.rate

    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        """Gives [T, D]: the embedding's columns, if there is one, and then the analysis's."""
        analysed = extractor_of(self.analysis, self.encoder_checksum).features(samples, tempo, warp)
        if self.embedding is None:
            return analysed
        rate, step = self.embedding.analysis.rate, self.embedding.analysis.frame_step
        samples = resampled(samples, self.rate, rate)
        shortfall = max(int(step * tempo) + 2 - len(samples), 0)
        embedded = self.embedding.features(np.pad(samples, (0, shortfall)), tempo, warp, self.encoder_checksum)
        nearest = ((np.arange(len(analysed)) + 0.5) * self.frame_seconds * rate / step).astype(np.intp)
        return np.concatenate([embedded[np.minimum(nearest, len(embedded) - 1)], analysed], axis=1)


class _SlidingFeatures:
    """A live estimate of features that depend on the whole utterance, made from its latest stretch."""

    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end = front_end
        self._samples = np.zeros(0, np.float32)
        self._done = 0  # frames already given, among those of self._samples

    def feed(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        front_end, self._samples = self._front_end, np.concatenate([self._samples, samples])
        features = front_end.features(self._samples)
        ready = max(len(features) - (0 if last else round(_UNSETTLED_SECONDS / front_end.frame_seconds)), self._done)
        fresh, self._done = features[self._done : ready], min(ready, round(_CONTEXT_SECONDS / front_end.frame_seconds))
        self._samples = self._samples[(ready - self._done) * front_end.analysis.frame_step :]
        return fresh
