"""The front end: its settings, and the road from samples to features."""

from dataclasses import dataclass

import numpy as np

from recognizer.errors import UsageError
from recognizer.features.deltas import deltas
from recognizer.features.framing import windowed_frames
from recognizer.features.lpc import autocorrelation, levinson_durbin, lifter, lpc_cepstra
from recognizer.features.mel import cosine_transform, mel_energies
from recognizer.features.network import Layer, Network
from recognizer.features.normalisation import DECIBEL, loud_mean, running_normalised, sustained_peak
from recognizer.settings import between, one_of

STACKED_FRAMES = 2  # a network takes its frames in pairs, which halves its work and the search's


@dataclass(frozen=True)
class Analysis:
    """The defaults are the paper's, at 8 kHz."""

    kind: str = one_of("lpc", "mfcc", "autocorrelation", "filterbank")
    rate: int = between(8000, 4000, 48000)
    frame_ms: float = between(45.0, 10, 100)
    hop_ms: float = between(15.0, 5, 50)
    preemphasis: float = between(0.95, 0, 1)
    order: int = between(8, 1, 32)
    cepstra: int = between(12, 1, 40)
    lifter: bool = True
    bands: int = between(24, 4, 80)
    low_hz: float = between(100.0, 0, 2000)
    high_hz: float = between(3800.0, 1000, 24000)
    derivatives: int = between(1, 0, 2)
    delta_window: int = between(2, 1, 10)
    delta_gain: float = between(0.375, 0.001, 10)
    mean_normalisation: float = between(0.0, 0, 1)
    range_db: float = between(60.0, 10, 120)
    energy: bool = False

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
        return self.hop * (STACKED_FRAMES if self.kind == "filterbank" else 1)

    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        """[T, D] float32. With `energy`, the last column is the level in dB below the peak."""
        if len(samples) < self.frame_step * tempo + 1:
            return self.features(np.zeros(2 * self.frame_step, np.float32))[:0]
        frames = windowed_frames(samples, self.width, self.hop * tempo, self.preemphasis)
        if self.kind == "filterbank":
            return self._stacked_bands(frames, warp)
        energy = np.vecdot(frames, frames)
        peak = sustained_peak(energy)
        # A floor under the spectrum keeps digital silence finite and makes quiet rooms sound alike.
        floor = peak * 10 ** (-self.range_db / 10)
        level_db = np.log((energy + floor) / peak) / np.float32(DECIBEL)
        static = self._mel_cepstra(frames, floor, peak, warp) if self.kind == "mfcc" else self._lpc(frames, floor)
        if self.mean_normalisation:
            static -= self.mean_normalisation * loud_mean(static, level_db)
        parts = [static]
        for _ in range(self.derivatives):
            parts.append(deltas(parts[-1], self.delta_window, self.delta_gain))
        if self.energy:
            parts.append(level_db[:, None])
        return np.concatenate(parts, axis=1, dtype=np.float32)

    def _lpc(self, frames: np.ndarray, floor: float) -> np.ndarray:
        correlation = autocorrelation(frames, self.order)
        correlation[:, 0] = correlation[:, 0] * (1 + 1e-5) + floor  # keeps a pure tone's filter stable
        filters, residual = levinson_durbin(correlation)
        if self.kind == "autocorrelation":
            return correlation / residual[:, None]  # equation (59)
        return lpc_cepstra(filters, self.cepstra) * (lifter(self.cepstra) if self.lifter else 1.0)

    def _mel_cepstra(self, frames: np.ndarray, floor: float, peak: float, warp: float) -> np.ndarray:
        energies = mel_energies(frames, self.rate, self.bands, self.low_hz, self.high_hz, warp)
        logs = np.log((energies + floor / self.bands) * (1 / peak))
        return logs @ cosine_transform(self.bands, self.cepstra + 1)

    def _stacked_bands(self, frames: np.ndarray, warp: float) -> np.ndarray:
        count = len(frames) // STACKED_FRAMES
        energies = mel_energies(frames, self.rate, self.bands, self.low_hz, self.high_hz, warp)
        planes = running_normalised(energies[: count * STACKED_FRAMES], self.hop / self.rate)
        pairs = planes.view(np.complex64).reshape(count, STACKED_FRAMES, self.bands)  # moves both planes as one
        return np.ascontiguousarray(pairs.transpose(0, 2, 1)).view(np.float32).reshape(count, -1)


@dataclass(frozen=True, eq=False)
class Embedding:
    """A trained network's hidden layer as features. A model keeps its own copy."""

    analysis: Analysis
    network: Network
    projection: Layer

    def features(self, samples: np.ndarray, tempo: float, warp: float) -> np.ndarray:
        return self.projection(self.network.hidden(self.analysis.features(samples, tempo, warp)))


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
        """[T, D]: the embedding's columns, if there is one, and then the analysis's."""
        analysed = self.analysis.features(samples, tempo, warp)
        if self.embedding is None:
            return analysed
        step = self.embedding.analysis.frame_step
        shortfall = max(int(step * tempo) + 2 - len(samples), 0)
        embedded = self.embedding.features(np.pad(samples, (0, shortfall)), tempo, warp)
        nearest = ((np.arange(len(analysed)) + 0.5) * self.analysis.frame_step / step).astype(np.intp)
        return np.concatenate([embedded[np.minimum(nearest, len(embedded) - 1)], analysed], axis=1)
