"""Runs the search that a task calls for, and the postprocessor after it."""

from functools import cached_property

import numpy as np

from recognizer.hmm.graph import Graph
from recognizer.hmm.word_models import FILLER, SILENCE, WordModels
from recognizer.search.compiling import compile_grammar
from recognizer.search.confidence import MARGIN
from recognizer.search.decoding import Decoding, word_scores
from recognizer.search.lattice import (
    NO_MODEL,
    Endings,
    Hypothesis,
    Lattice,
    best_ending,
    best_strings,
    empty_lattice,
    offer,
    spelling_of,
)
from recognizer.search.level_building import Levels, build_levels
from recognizer.search.rescoring import rescored, state_durations
from recognizer.search.task import LEVEL_BUILDING, Task
from recognizer.search.token_passing import TokenPassing

_BEAM_GROWTH = 4.0
_MOST_ATTEMPTS = 8
_MOST_CANDIDATES = 16


class Searcher:
    def __init__(self, hmms: WordModels, decoding: Decoding, task: Task) -> None:
        self._hmms, self._decoding, self._task = hmms, decoding, task
        self._pauses = hmms.pauses if task.reject else (SILENCE,)
        self._filler_columns = (
            sorted({*hmms.columns_of(FILLER)} - {*hmms.columns_of(SILENCE)}) if FILLER in self._pauses else None
        )
        self._bank, self._durations = hmms.bank.unsigned(), word_scores(hmms, decoding)
        explicit = any(unit.explicit for unit in hmms.units)
        self._state_duration_weight = 0.0 if explicit else decoding.state_duration_weight
        self.spelling = spelling_of(hmms)
        words, pauses = (
            np.array([model for word in group for model in hmms.by_word[word]]) for group in (task.words, self._pauses)
        )
        lengths = None if task.lengths is None else frozenset(task.lengths)
        lead_in = np.array([decoding.lead_in_bonus * (model.word == FILLER) for model in hmms.models])
        self._levels = Levels(words, pauses, lengths, decoding.empty_bonus if task.reject else None, lead_in)
        # Pauses end at the same junctions as words, and mustn't take the words' places.
        self._candidates = max(decoding.candidates, _MOST_CANDIDATES if task.check else 0) + len(pauses)

    @cached_property
    def _graph(self) -> Graph:
        return compile_grammar(
            self._task.as_grammar(), self._hmms, self._pauses, self._levels.empty_weight, self._decoding.lead_in_bonus
        )

    def penalised(self, scores: np.ndarray) -> np.ndarray:
        """Charges the filler for each frame, in place."""
        if self._filler_columns is not None and self._decoding.filler_frame_penalty:
            scores[:, self._filler_columns] -= self._decoding.filler_frame_penalty
        return scores

    def token_passing(self, beam: float | None = None, candidates: int = 1) -> TokenPassing:
        return TokenPassing(self._bank, self._graph, self._durations, candidates, beam or self._decoding.beam)

    def warm_up(self, partials: bool) -> None:
        """Calls each kernel that later searches will need."""
        frames = np.zeros((1, self._hmms.column_count), np.float32)
        self._search(frames, self._decoding.beam, 1)
        start = empty_lattice(1, 1)
        offer(start, 0, 0.0, NO_MODEL, 0)
        best_strings(start, [(0, 0.0)], self.spelling, 1, 0.0)
        if partials:
            self.token_passing().feed(frames)
        if self._state_duration_weight:
            state_durations(
                frames, self._hmms.bank, np.zeros((0, 3), np.int64), self._hmms.state_duration_scores[1], False
            )

    def best(self, scores: np.ndarray, count: int, near_only: bool) -> list[Hypothesis]:
        """Up to `count` strings, best first. `near_only` leaves out those too unlikely to affect confidence."""
        beam = self._decoding.beam * (1 if near_only else _BEAM_GROWTH)
        candidates = self._candidates if near_only else min(self._candidates + count, _MOST_CANDIDATES)
        for _ in range(_MOST_ATTEMPTS):
            lattice, endings, peak = self._search(scores, beam, candidates)
            # If the constraints force a path far behind the best, a better such path may have been pruned.
            if best_ending(lattice, endings) > peak - beam / 2:
                break
            beam *= _BEAM_GROWTH
        margin = MARGIN / self._decoding.posterior_scale if near_only else beam
        hypotheses = best_strings(lattice, endings, self.spelling, count, margin)
        return rescored(hypotheses, scores, self._hmms, self._state_duration_weight)

    def _search(self, scores: np.ndarray, beam: float, candidates: int) -> tuple[Lattice, Endings, float]:
        if self._task.decoder == LEVEL_BUILDING:
            return build_levels(scores, self._bank, self._durations, self._levels, candidates, beam)
        search = self.token_passing(beam, candidates)
        search.feed(scores)
        return search.lattice, search.endings(), search.peak
