"""How well the words of a hypothesis fit their sound. The decision asks for these measures, and changes nothing."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from recognizer.audio.levels import frame_levels
from recognizer.hmm.word_models import SILENCE, WordModels
from recognizer.search.protocol import WordSpan
from recognizer.search.rescoring import word_states

_BARRIER = 100.0  # a loss that no stretch would reach across


class Acoustics:
    """Of one utterance. Each measure is computed when it is first needed."""

    def __init__(self, scores: np.ndarray, samples: np.ndarray, step: int, rate: int, hmms: WordModels) -> None:
        self.scores, self.frame_seconds = scores, step / rate
        self._samples, self._step, self._hmms, self._filler_columns = samples, step, hmms, hmms.filler_columns
        self._shortfalls: dict[tuple[int, int, int], float] = {}

    def fit(self, span: WordSpan) -> float:
        """Gives the score per frame, relative to each frame's best state: low where nothing matches well."""
        ideal = self._attainable.item(span.end) - self._attainable.item(span.start)
        return (span.score - ideal) / (span.end - span.start)

    def shortfall(self, span: WordSpan) -> float:
        """Gives the most that the filler gains on the word in any one stretch, however long the rest of it fits.

        So one wrong word in a phrase shows as much as it would alone.
        """
        _, start, end = key = span[:3]
        if key not in self._shortfalls and len(self._filler_columns):
            rows = self.scores[start:end]
            columns = self._hmms.bank.column[word_states(self.scores, self._hmms.bank, np.array([key]))]
            self._shortfalls[key] = _best_stretch(self._filler[start:end] - rows[np.arange(len(rows)), columns])
        return self._shortfalls.get(key, 0.0)

    def stray_sound(self, spans: Sequence[WordSpan]) -> float:
        """Gives the most that the filler gains on silence in any one stretch outside these words."""
        if not len(self._filler_columns):
            return 0.0
        gains = self._filler - self.scores[:, self._hmms.columns_of(SILENCE)].max(axis=1)
        for span in spans:
            gains[span.start : span.end] = -_BARRIER
        return _best_stretch(gains)

    def level(self, span: WordSpan) -> float:
        """Gives the loudest frame's level, in dB."""
        return float(self._levels[span.start : span.end].max(initial=-np.inf))

    @cached_property
    def _filler(self) -> np.ndarray:
        return self.scores[:, self._filler_columns].max(axis=1)

    @cached_property
    def _attainable(self) -> np.ndarray:
        return np.concatenate([[0.0], np.cumsum(self.scores.max(axis=1), dtype=np.float64)])

    @cached_property
    def _levels(self) -> np.ndarray:
        return frame_levels(self._samples, self._step, emphasis=0.0)


def _best_stretch(gains: np.ndarray) -> float:
    """Gives the greatest sum of any neighbouring gains, or zero."""
    sums = np.cumsum(gains)
    return float((sums - np.minimum.accumulate(np.minimum(sums, 0))).max())
