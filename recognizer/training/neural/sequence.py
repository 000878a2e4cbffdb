"""Sequence training: the MMI gradient over a loop of all the words, for the network's scores."""

import numpy as np

from recognizer.hmm.forward_backward import forward_backward
from recognizer.hmm.graph import Graph
from recognizer.hmm.word_models import WordModels
from recognizer.language.grammar import Arc, Grammar, word_loop
from recognizer.search.compiling import compile_grammar
from recognizer.training.neural.examples import Tape, WordChoices

_BEAM = 16.0


class SequenceCriterion:
    """Raises the posterior of the words said. Their timing is free, so a poor alignment does no harm here."""

    def __init__(self, hmms: WordModels, boost: float, word_weights: np.ndarray | None = None) -> None:
        """`word_weights` are added for each use of a word model, as the search will add them."""
        self._hmms, self._boost = hmms, np.float32(boost)
        self._word_weights = np.zeros(len(hmms.models)) if word_weights is None else word_weights
        self._any_string = self._compiled(word_loop(hmms.words))
        # Columns belong together where they are states of one word, or are both pauses.
        self._kin = np.zeros((hmms.column_count, hmms.column_count), np.float32)
        groups = [hmms.columns_of(word) for word in hmms.words] + [
            np.concatenate([hmms.columns_of(pause) for pause in hmms.pauses])
        ]
        for columns in groups:
            self._kin[np.ix_(columns, columns)] = 1

    def gradient(self, scores: np.ndarray, tape: Tape) -> tuple[np.ndarray, float]:
        """Computes the gradient. Of minus the log posterior, and that loss itself."""
        gradient, loss = np.zeros(scores.shape, np.float32), 0.0
        for start, end, said in tape.examples:
            if said is None:
                continue
            own, bounds = scores[start:end], np.array([0, end - start])
            right = forward_backward(own, bounds, self._hmms.bank, self._graph(said))
            if right.likelihoods[0] == -np.inf:
                continue
            # Rivals get a head start in every frame where they have another word, which asks for a margin.
            boosted = own + self._boost * (1 - np.minimum(right.occupancy @ self._kin, 1))
            every = forward_backward(boosted, bounds, self._hmms.bank, self._any_string, _BEAM)
            gradient[start:end] = every.occupancy - right.occupancy
            loss += every.likelihoods[0] - right.likelihoods[0]
        return gradient, float(loss)

    def _graph(self, said: WordChoices) -> Graph:
        arcs = [Arc(place, place + 1, word) for place, choices in enumerate(said) for word in choices]
        return self._compiled(Grammar(len(said) + 1, tuple(arcs), {len(said): 0.0}))

    def _compiled(self, grammar: Grammar) -> Graph:
        graph = compile_grammar(grammar, self._hmms, self._hmms.pauses)
        return graph._replace(weight=graph.weight + self._word_weights[graph.model])
