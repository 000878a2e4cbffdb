"""A network's input: log mel bands, normalised by the past alone, a few frames at a time."""

import numpy as np

from recognizer.features.analysis import STACKED_FRAMES, Extractor
from recognizer.features.mel import mel_energies
from recognizer.features.normalisation import running_normalised


class FilterBank(Extractor):
    def _from_frames(self, frames: np.ndarray, warp: float) -> np.ndarray:
        """Computes the features. Each row is [bands, stacked frames, two normalisations], flattened."""
        analysis = self.analysis
        count = len(frames) // STACKED_FRAMES
        energies = mel_energies(frames, analysis.rate, analysis.bands, analysis.low_hz, analysis.high_hz, warp)
        planes = running_normalised(energies[: count * STACKED_FRAMES], analysis.hop / analysis.rate)
        return planes.reshape(count, STACKED_FRAMES, analysis.bands, 2).transpose(0, 2, 1, 3).reshape(count, -1)
