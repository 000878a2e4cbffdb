"""How well the words of a hypothesis fit their sound. The decision asks for these measures, and changes nothing."""

import itertools
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from recognizer.audio.levels import frame_levels
from recognizer.hmm.word_models import WordModels
from recognizer.search.protocol import WordSpan
from recognizer.search.rescoring import word_states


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

    def shortfalls(self, spans: Sequence[WordSpan]) -> list[float]:
        """Gives the most that the filler gains on each word in any one stretch, however long the rest of it fits.

        So one wrong word in a phrase shows as much as it would alone.
        """
        keys = [span[:3] for span in spans]
        if (new := [key for key in keys if key not in self._shortfalls]) and len(self._filler_columns):
            columns = self._hmms.bank.column[word_states(self.scores, self._hmms.bank, np.array(new))]
            frames = [frame for _, start, end in new for frame in range(start, end)]
            gains = iter((self._filler[frames] - self.scores[frames, columns]).tolist())
            self._shortfalls |= {key: _best_stretch(itertools.islice(gains, key[2] - key[1])) for key in new}
        return [self._shortfalls.get(key, 0.0) for key in keys]

    def level(self, span: WordSpan) -> float:
        """Gives the loudest frame's level, in dB."""
        return max(self._levels[span.start : span.end], default=-np.inf)

    @cached_property
    def _filler(self) -> np.ndarray:
        return self.scores[:, self._filler_columns].max(axis=1)

    @cached_property
    def _attainable(self) -> np.ndarray:
        return np.concatenate([[0.0], np.cumsum(self.scores.max(axis=1), dtype=np.float64)])

    @cached_property
    def _levels(self) -> list[float]:
        return frame_levels(self._samples, self._step, emphasis=0.0).tolist()


def _best_stretch(gains: Iterable[float]) -> float:
    """Gives the greatest sum of any neighbouring gains, or zero."""
    best = total = 0.0
    for gain in gains:
        total = total + gain if total > 0 else gain
        best = total if total > best else best
    return best
