"""A network's input: log mel bands, normalised by the past alone, a few frames at a time."""

import numpy as np

from recognizer.features.analysis import Analysis, Extractor
from recognizer.features.framing import windowed_frames
from recognizer.features.mel import mel_energies
from recognizer.features.normalisation import CLICK_FRAMES, RunningNormaliser, click_gains


class FilterBank(Extractor):
    """Each row is [bands, stacked frames, two normalisations], flattened."""

    @property
    def width(self) -> int:
        return 2 * self.analysis.stacked * self.analysis.bands

    def features(self, samples: np.ndarray, tempo: float = 1.0, warp: float = 1.0) -> np.ndarray:
        return self.rows(self._frames(samples, tempo), slice(None), self.new_normaliser(), warp)

    def new_normaliser(self) -> RunningNormaliser:
        return RunningNormaliser(self.analysis.hop / self.analysis.rate, self.analysis.bands)

    def rows(self, frames: np.ndarray, wanted: slice, normaliser: RunningNormaliser, warp: float = 1.0) -> np.ndarray:
        """Turns the `wanted` ones of some windowed frames into as many whole rows as they make."""
        analysis = self.analysis
        count, stacked, bands = len(frames[wanted]) // analysis.stacked, analysis.stacked, analysis.bands
        if not count:
            return np.zeros((0, self.width), np.float32)
        energies = mel_energies(
            frames[wanted][: count * stacked], analysis.rate, bands, analysis.low_hz, analysis.high_hz, warp
        )
        if analysis.click_db:
            energies *= click_gains(frames, analysis.click_db)[wanted][: len(energies), None]
        planes = normaliser(energies).reshape(2, count, stacked, bands)
        rows = np.empty((count, bands, stacked, 2), np.float32)
        rows[..., 0], rows[..., 1] = planes.swapaxes(2, 3)  # numpy copies slowly along an axis as short as two
        return rows.reshape(count, -1)


class FilterBankStream:
    """The same rows from samples as they arrive, each computed once."""

    def __init__(self, analysis: Analysis) -> None:
        self._bank = FilterBank(analysis)
        self._normaliser = self._bank.new_normaliser()
        self._samples = np.zeros(0, np.float32)
        self._done = 0  # rows already given, among those of self._samples

    def feed(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        analysis, self._samples = self._bank.analysis, np.concatenate([self._samples, samples])
        step, overhang = analysis.frame_step, (analysis.width - analysis.hop) // 2 + 1
        overhang += CLICK_FRAMES * analysis.hop if analysis.click_db else 0
        ready = max((len(self._samples) - (0 if last else overhang)) // step, self._done)
        frames = windowed_frames(self._samples, analysis.width, analysis.hop, analysis.preemphasis)
        rows = self._bank.rows(frames, slice(self._done * analysis.stacked, ready * analysis.stacked), self._normaliser)
        self._done = min(ready, -(-overhang // step))  # kept for the next window to reach back into
        self._samples = self._samples[(ready - self._done) * step :]
        return rows
