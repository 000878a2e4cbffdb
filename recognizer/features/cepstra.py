"""The features of Gaussian and discrete models: a short spectral vector, its derivatives, and the energy."""

from abc import abstractmethod

import numpy as np

from recognizer.features.analysis import Extractor
from recognizer.features.deltas import deltas
from recognizer.features.lpc import autocorrelation, levinson_durbin, lifter, lpc_cepstra
from recognizer.features.mel import cosine_transform, mel_energies
from recognizer.features.normalisation import DECIBEL, loud_mean, sustained_peak


class _SpectralVectors(Extractor):
    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        """Computes the features. With `energy`, the last column is the level in dB below the peak."""
        analysis = self.analysis
        if len(samples) < analysis.hop * tempo + 1:  # no frames, but the right number of columns
            return self.features(np.zeros(2 * analysis.hop, np.float32))[:0]
        frames = self._frames(samples, tempo)
        energy = np.vecdot(frames, frames)
        peak = sustained_peak(energy)
        # A floor under the spectrum keeps digital silence finite and makes quiet rooms sound alike.
        floor = peak * 10 ** (-analysis.range_db / 10)
        level_db = np.log((energy + floor) / peak) / np.float32(DECIBEL)
        static = self._static(frames, floor, peak, warp)
        if analysis.mean_normalisation:
            static -= analysis.mean_normalisation * loud_mean(static, level_db)
        parts = [static]
        for _ in range(analysis.derivatives):
            parts.append(deltas(parts[-1], analysis.delta_window, analysis.delta_gain))
        if analysis.energy:
            parts.append(level_db[:, None])
        return np.concatenate(parts, axis=1, dtype=np.float32)

    @abstractmethod
    def _static(self, frames: np.ndarray, floor: float, peak: float, warp: float) -> np.ndarray:
        """Gives each frame's own vector. `floor` and `peak` are frame energies."""

    def _correlation(self, frames: np.ndarray, floor: float) -> np.ndarray:
        correlation = autocorrelation(frames, self.analysis.order)
        correlation[:, 0] = correlation[:, 0] * (1 + 1e-5) + floor  # keeps a pure tone's filter stable
        return correlation


class LpcCepstra(_SpectralVectors):
    """Rabiner's front end (VI-C)."""

    def _static(self, frames: np.ndarray, floor: float, peak: float, warp: float) -> np.ndarray:
        analysis, count = self.analysis, self.analysis.cepstra
        filters, residual = levinson_durbin(self._correlation(frames, floor))
        cepstra = lpc_cepstra(filters, count) * (lifter(count) if analysis.lifter else 1.0)
        return np.column_stack([0.5 * np.log(residual / peak), cepstra]) if analysis.gain else cepstra


class NormalisedAutocorrelation(_SpectralVectors):
    """For autoregressive densities: equation (59)."""

    def _static(self, frames: np.ndarray, floor: float, peak: float, warp: float) -> np.ndarray:
        correlation = self._correlation(frames, floor)
        return correlation / levinson_durbin(correlation)[1][:, None]


class MelCepstra(_SpectralVectors):
    def _static(self, frames: np.ndarray, floor: float, peak: float, warp: float) -> np.ndarray:
        analysis = self.analysis
        energies = mel_energies(frames, analysis.rate, analysis.bands, analysis.low_hz, analysis.high_hz, warp)
        logs = np.log((energies + floor / analysis.bands) * (1 / peak))
        return logs @ cosine_transform(analysis.bands, analysis.cepstra + 1)
