"""Whisper's own log mel spectrum, and two of its encoder's layers as features every 40 ms."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from recognizer.features.analysis import WHISPER_ANALYSIS, Analysis, Extractor
from recognizer.features.framing import windowed_frames
from recognizer.features.mel import triangles
from recognizer.features.normalisation import sustained_peak
from recognizer.features.whisper.encoders import Encoder
from recognizer.features.whisper.forward import encoder_network

_BANDS, _WIDTH = 80, 400
_RANGE_DECADES = 8.0
_PEAK_DECADES = 1.0  # where speech at a usual level has its peak; setting it there makes the level irrelevant
# In frames of 10 ms. Attention costs the square of the length, and the networks on top learned from short pieces.
_WINDOW, _OVERLAP = 1200, 200


class WhisperFeatures(Extractor):
    def __init__(self, analysis: Analysis, encoder: Encoder) -> None:
        super().__init__(analysis)
        self._encoder = encoder

    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        return self.of_spectra([log_mel(samples, tempo, warp)])[0]

    def of_spectra(self, spectra: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Encodes spectra of any length. Short ones are encoded together."""
        encoder = self._encoder
        pending = [(place, *cut) for place, spectrum in enumerate(spectra) for cut in windows(len(spectrum))]
        parts = [[np.zeros((0, encoder.feature_count), np.float32)] for _ in spectra]
        while pending:
            frames = np.cumsum([len(spectra[place][window]) for place, window, _ in pending])
            batch, pending = pending[: (count := np.searchsorted(frames, 2 * _WINDOW, "right"))], pending[count:]
            encoded = encoder_network(encoder).encode([spectra[place][window] for place, window, _ in batch])
            for (place, _, kept), features in zip(batch, encoded, strict=True):
                parts[place].append(features[kept])
        return [np.concatenate(each) for each in parts]


def windows(frames: int) -> Iterator[tuple[slice, slice]]:
    """Yields overlapping stretches of 10 ms frames, each with the 40 ms frames to keep from it."""
    done = 0
    while done < frames:
        start = max(min(done - _OVERLAP, frames - _WINDOW), 0)
        end = frames if start + _WINDOW >= frames else start + _WINDOW - _OVERLAP
        yield slice(start, start + _WINDOW), slice((done - start) // 4, (end - start) // 4)
        done = end


def log_mel(samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
    """Turns 16 kHz samples into [T, 80], where T is a multiple of four."""
    hop = WHISPER_ANALYSIS.hop * tempo
    frames = windowed_frames(samples, _WIDTH, hop, preemphasis=0.0, window=_hann)
    parts = np.fft.rfft(frames[: len(frames) // 4 * 4], norm="ortho").view(np.float32)
    energies = (parts * parts) @ _interleaved_bank(round(warp, 2))
    peak = sustained_peak(energies.max(axis=1), frames=3) if len(energies) else 1.0
    decades = np.log10(np.maximum(energies / np.float32(peak), 10**-_RANGE_DECADES)) + _PEAK_DECADES
    return (decades + 4) / 4


def slaney_bank(warp: float = 1.0) -> np.ndarray:
    """Makes Whisper's filters [201, 80]: triangles of equal area, evenly spaced to 1 kHz and in logs above."""
    mels_per_log = 27 / np.log(6.4)
    mels = np.linspace(0, 15 + mels_per_log * np.log(8), _BANDS + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp((mels - 15) / mels_per_log))
    return triangles(edges, WHISPER_ANALYSIS.rate, _WIDTH, warp) * 2 / (edges[2:] - edges[:-2])


@functools.lru_cache(maxsize=64)
def _interleaved_bank(warp: float) -> np.ndarray:
    return np.repeat(slaney_bank(warp), 2, axis=0).astype(np.float32)


@functools.cache
def _hann(width: int) -> np.ndarray:
    return np.hanning(width + 1)[:-1].astype(np.float32)
