"""The settings of a front end, and what every kind of feature extractor does with them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from recognizer.common.errors import UsageError
from recognizer.common.settings import between, one_of
from recognizer.features.framing import windowed_frames

NETWORK_KINDS = ("filterbank", "whisper")


@dataclass(frozen=True)
class Analysis:
    """The defaults are the paper's, at 8 kHz."""

    kind: str = one_of("lpc", "mfcc", "autocorrelation", "filterbank", "whisper")
    rate: int = between(8000, 4000, 48000)
    frame_ms: float = between(45.0, 10, 100)
    hop_ms: float = between(15.0, 5, 50)
    preemphasis: float = between(0.95, 0, 1)
    order: int = between(8, 1, 32)
    cepstra: int = between(12, 1, 40)
    lifter: bool = True
    gain: bool = False  # adds the LPC model's log gain, c0
    bands: int = between(24, 4, 80)
    low_hz: float = between(100.0, 0, 2000)
    high_hz: float = between(3800.0, 1000, 24000)
    derivatives: int = between(1, 0, 2)
    delta_window: int = between(2, 1, 10)
    delta_gain: float = between(0.375, 0.001, 10)
    mean_normalisation: float = between(0.0, 0, 1)
    range_db: float = between(60.0, 10, 120)
    energy: bool = False
    click_db: float = between(0.0, 0, 60)  # if given, a filter bank lets no click stand further above its surroundings
    stacked: int = between(2, 1, 8)  # a network takes so many frames at a time, which divides its work and the search's

    def __post_init__(self) -> None:
        if self.kind in ("mfcc", "filterbank") and not self.low_hz < self.high_hz <= self.rate / 2:
            raise UsageError("'front_end.high_hz' must be above front_end.low_hz and at most half the rate.")
        if self.kind == "mfcc" and self.cepstra >= self.bands:
            raise UsageError("'front_end.cepstra' must be less than front_end.bands.")
        if self.hop_ms > self.frame_ms:
            raise UsageError("'front_end.hop_ms' must be at most front_end.frame_ms.")

    @property
    def width(self) -> int:
        return round(self.rate * self.frame_ms / 1000)

    @property
    def hop(self) -> int:
        return round(self.rate * self.hop_ms / 1000)

    @property
    def frame_step(self) -> int:
        """Samples from one feature vector to the next."""
        return self.hop * (self.stacked if self.kind in NETWORK_KINDS else 1)


WHISPER_ANALYSIS = Analysis("whisper", 16000, frame_ms=25.0, hop_ms=10.0, stacked=4)


class Extractor(ABC):
    """One kind of features."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis

    @abstractmethod
    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        """Turns samples into [T, D] float32. Augmentation changes the `tempo`, and `warp`s any mel bands."""

    def _frames(self, samples: np.ndarray, tempo: float) -> np.ndarray:
        analysis = self.analysis
        return windowed_frames(samples, analysis.width, analysis.hop * tempo, analysis.preemphasis)
