"""Following one utterance as it is spoken: its scores, each computed once, and its words so far."""

import numpy as np

from recognizer.recognition.pipeline import Pipeline, search_scores
from recognizer.recognition.result import Result
from recognizer.search.lattice import best_strings
from recognizer.search.protocol import Hypothesis
from recognizer.search.token_passing import TokenPassing


class Tracker:
    def __init__(self, pipeline: Pipeline, search: TokenPassing, lead: np.ndarray) -> None:
        """`lead` is the utterance's first samples. Later calls are given all of its samples that have come."""
        self._pipeline, self._search = pipeline, search
        self._scorer, self._running = pipeline.model.live_scorer(), search.start()
        self._start = self._fed = pipeline.audible_span(lead)[0]
        self._scores: list[np.ndarray] = []
        self._unsearched = np.zeros((0, pipeline.model.hmms.column_count), np.float32)
        self._step = pipeline.model.front_end.analysis.frame_step
        self.leading = Hypothesis(0.0, (), ())
        self.is_in_word = False

    def sample_of(self, frame: int) -> int:
        return self._start + frame * self._step

    @property
    def searched(self) -> int:
        """How many samples the words so far account for."""
        return self.sample_of(self._running.frames)

    def advance(self, samples: np.ndarray, end: int, ahead: int) -> None:
        """Follows the words up to sample `end`, less what the scores look ahead.

        It may score `ahead` samples further, since a network is far quicker on many frames at once.
        """
        if self._fed < end:
            self._score(samples, min(end + ahead, len(samples)), last=False)
        lag = self._fed - self.sample_of(self._running.frames + len(self._unsearched))
        count = len(self._unsearched) if self._fed <= end else max((end - lag - self.searched) // self._step, 0)
        self._running.feed(self._unsearched[:count])
        self._unsearched, spelling = self._unsearched[count:], self._search.spelling
        if leading := best_strings(self._running.lattice, self._running.leading_junctions(), spelling, 1, 1e-6):
            self.leading, self.is_in_word = leading[0], spelling.numbers[self._running.leading_model()] >= 0

    def result(self, samples: np.ndarray, offset: float) -> Result:
        """Gives the final result. Only a model whose live scores are an estimate has to score the audio again."""
        model = self._pipeline.model
        if not model.front_end.is_causal:
            return self._pipeline.recognize(samples, offset)
        self._score(samples, max(len(samples), self._fed), last=True)
        scores = np.concatenate(self._scores)[: (len(samples) - self._start) // self._step]
        return self._pipeline.result(scores, samples[self._start :], offset + self._start / model.front_end.rate)

    def _score(self, samples: np.ndarray, end: int, last: bool) -> None:
        scores = search_scores(self._pipeline.model, self._scorer.feed(samples[self._fed : end], last))
        self._scores.append(scores)
        self._unsearched, self._fed = np.concatenate([self._unsearched, scores]), end
