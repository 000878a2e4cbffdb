"""What the HMM searches share: a beam that widens as needed, the best strings, and the postprocessor."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from recognizer.hmm.graph import Graph, with_loops_at_ends
from recognizer.hmm.word_models import SILENCE, WordModels
from recognizer.language.grammar import Grammar
from recognizer.search.compiling import compile_grammar
from recognizer.search.lattice import Endings, Lattice, best_ending, best_strings, spelling_of, started_lattice
from recognizer.search.protocol import MARGIN, Hypothesis, SearchSpace
from recognizer.search.rescoring import rescored, word_states
from recognizer.search.weights import SearchWeights, sentence_bonuses, word_scores

MOST_CANDIDATES = 16
_BEAM_GROWTH = 4.0
_MOST_ATTEMPTS = 8


class Pass(NamedTuple):
    """One search through an utterance."""

    lattice: Lattice
    endings: Endings
    peak: float  # the best score of any path, whether or not it may end there


class LatticeSearch(ABC):
    def __init__(self, hmms: WordModels, weights: SearchWeights, space: SearchSpace) -> None:
        self.hmms, self.weights, self.space = hmms, weights, space
        self.bank, self.spelling = hmms.bank.unsigned(), spelling_of(hmms, space.words)
        self.word_scores = word_scores(hmms, weights, space.is_sentence)
        self._bonuses = sentence_bonuses(hmms, weights).tolist() if space.is_sentence else None
        self.pauses = hmms.pauses if space.reject else (SILENCE,)
        self.empty_weight = weights.empty_bonus if space.reject else None
        explicit = any(unit.explicit for unit in hmms.units)
        self._state_duration_weight = 0.0 if explicit else weights.state_duration_weight
        # Pauses end at the same junctions as words, and mustn't take the words' places.
        self._candidates = weights.candidates + sum(len(hmms.by_word[pause]) for pause in self.pauses)

    @abstractmethod
    def search(self, scores: np.ndarray, beam: float, candidates: int) -> Pass:
        """Searches once, keeping so many word ends at each junction."""

    def best(self, scores: np.ndarray, count: int, near_only: bool, least: float = -np.inf) -> list[Hypothesis]:
        beam = self.weights.beam * (1 if near_only else _BEAM_GROWTH)
        candidates = self._candidates if near_only else min(self._candidates + count, MOST_CANDIDATES)
        for _ in range(_MOST_ATTEMPTS):
            lattice, endings, peak = self.search(scores, beam, candidates)
            # If the constraints force a path far behind the best, a better such path may have been pruned.
            if max(best_ending(lattice, endings), least) > peak - beam / 2:
                break
            beam *= _BEAM_GROWTH
        margin = MARGIN / self.weights.posterior_scale if near_only else beam
        hypotheses = best_strings(lattice, endings, self.spelling, count, margin, self._bonuses)
        return rescored(hypotheses, scores, self.hmms, self._state_duration_weight)

    def warm_up(self) -> None:
        frame = np.zeros((2, self.hmms.column_count), np.float32)
        self.search(frame, self.weights.beam, 1)
        best_strings(started_lattice(1, 1), [(0, 0.0)], self.spelling, 1, 0.0)
        word_states(frame, self.hmms.bank, np.zeros((0, 3), np.int64))


class GraphSearch(LatticeSearch):
    """A search that can follow any grammar."""

    @cached_property
    def graph(self) -> Graph:
        return self._compiled(self.space.as_grammar())

    def _compiled(self, grammar: Grammar) -> Graph:
        interruption = -self.weights.interruption_penalty if self.space.is_sentence else 0.0
        return compile_grammar(
            grammar, self.hmms, self.pauses, self.empty_weight, self.weights.lead_in_bonus, interruption
        )

    def for_utterance(self, grammar: Grammar | None, other_words: Mapping[int, float]) -> Self:
        """Makes a search of another grammar, if one is given, that allows these word models before and after it."""
        search, graph = copy.copy(self), self.graph if grammar is None else self._compiled(grammar)
        search.graph = with_loops_at_ends(graph, other_words)
        return search
