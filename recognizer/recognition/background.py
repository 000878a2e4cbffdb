"""A second look at what surrounds the words that were heard: fainter talkers, and short asides."""

import itertools
from collections.abc import Iterator

import numpy as np

from recognizer.audio.endpointing import frame_levels
from recognizer.hmm.word_models import FILLER, SILENCE
from recognizer.model.model import Model
from recognizer.search.protocol import Hypothesis

# Voices fade within a string, and most at its end, so only words before the caller's are held to this share of the
# model's `background_db`.
_LEADING_SHARE = 0.66
_DIGIT_SECONDS, _PHRASE_SECONDS = 0.45, 0.7


class Background:
    """Its revisions change the scores in place, and say whether there was anything to change."""

    def __init__(self, model: Model) -> None:
        self._weights, self._front_end, hmms = model.decoding, model.front_end, model.hmms
        self._silence_columns = hmms.columns_of(SILENCE) if SILENCE in hmms.by_word else np.zeros(0, np.intp)
        filler = {*hmms.columns_of(FILLER)} - {*self._silence_columns} if FILLER in hmms.by_word else ()
        self.filler_columns = np.array(sorted(filler), np.intp)

    def rule_out_faint_words(self, scores: np.ndarray, samples: np.ndarray, best: Hypothesis) -> bool:
        """Leaves only silence wherever someone fainter spoke."""
        if not self._weights.background_db or len(best.words) < 2:
            return False
        faint = _faint_frames(best, samples, self._front_end.analysis.frame_step, self._weights.background_db)
        if len(frames := np.flatnonzero(faint[: len(scores)])):
            scores[frames] = -self._weights.beam
            scores[np.ix_(frames, self._silence_columns)] = 0.0
        return bool(len(frames))

    def charge_asides(self, scores: np.ndarray, best: Hypothesis) -> bool:
        """Makes short filler beside a number dearer.

        The filler must be cheap enough to turn away a lone word that is no digit. Beside a number, a sound of that
        length is more often an unclear digit.
        """
        if not self._weights.aside_penalty or len(best.words) < 2:
            return False
        shares = np.zeros(len(scores), np.float32)
        for frames, seconds in self._other_speech(scores, best):
            shares[frames] = np.interp(seconds, (_DIGIT_SECONDS, _PHRASE_SECONDS), (1, 0))
        scores[:, self.filler_columns] -= self._weights.aside_penalty * shares[:, None]
        return bool(shares.any())

    def _other_speech(self, scores: np.ndarray, best: Hypothesis) -> Iterator[tuple[slice, float]]:
        """Yields each stretch outside the words that has speech in it, with the seconds of that speech."""
        if not len(self.filler_columns):
            return
        is_speech = scores[:, self.filler_columns].max(axis=1) > scores[:, self._silence_columns].max(axis=1)
        edges = [0, *itertools.chain.from_iterable((span.start, span.end) for span in best.spans), len(scores)]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if (count := np.count_nonzero(is_speech[start:end])) > 2:
                yield slice(start, end), float(count * self._front_end.frame_seconds)


def _faint_frames(heard: Hypothesis, samples: np.ndarray, step: int, background_db: float) -> np.ndarray:
    """Marks the frames of the words that are far below the loudest, and all frames before the first that isn't.

    A live network normalises by the past alone, so whoever speaks first sounds as loud to it as the caller will.
    """
    levels = frame_levels(samples, step, emphasis=0.0)
    faint = np.zeros(len(levels), bool)
    peaks = np.array([levels[span.start : span.end].max(initial=-np.inf) for span in heard.spans])
    below = peaks.max() - peaks
    first_loud = int(np.argmax(below < _LEADING_SHARE * background_db))
    if first_loud:
        faint[: heard.spans[first_loud - 1].end] = True
    for span in itertools.compress(heard.spans, below > background_db):
        faint[span.start : span.end] = True
    return faint
