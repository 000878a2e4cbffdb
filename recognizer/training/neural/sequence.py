"""Sequence training: the MMI gradient over a loop of words, for the network's scores."""

from collections.abc import Sequence

import numpy as np

from recognizer.hmm.graph import Graph
from recognizer.hmm.scaling import scaled_posteriors
from recognizer.hmm.word_models import WordModels
from recognizer.language.grammar import Arc, Grammar, word_loop
from recognizer.search.compiling import compile_grammar
from recognizer.training.neural.clips import WordChoices
from recognizer.training.neural.examples import Batch


class SequenceCriterion:
    """Raises the posterior of the words said. Their timing is free, so a poor alignment does no harm here.

    Each word model pays its `penalty`, as it will in the search. The `other_words` compete with the rest, and any of
    them will do where some word outside the vocabulary was said.
    """

    def __init__(self, hmms: WordModels, boost: float, other_words: Sequence[str] = ()) -> None:
        self._hmms, self._boost, self._other_words = hmms, np.float32(boost), other_words
        self.words = frozenset(hmms.words) - {*other_words}
        self._penalties = np.array([model.penalty for model in hmms.models])
        self._any_string = self._compiled(word_loop(hmms.words))
        # Columns belong together where they are states of one word, or are both outside the vocabulary.
        self._kin = np.zeros((hmms.column_count, hmms.column_count), np.float32)
        for group in [*([word] for word in self.words), [*hmms.pauses, *other_words]]:
            columns = np.unique(np.concatenate([hmms.columns_of(word) for word in group]))
            self._kin[np.ix_(columns, columns)] = 1

    def gradient(self, scores: np.ndarray, said: WordChoices) -> tuple[np.ndarray, float]:
        """Gives the gradient of minus the log posterior of one example's words, and that loss itself."""
        likelihood, right = scaled_posteriors(scores, self._hmms.bank, self._graph(said))
        if likelihood == -np.inf:
            return np.zeros_like(scores), 0.0
        # Rivals get a head start in every frame where they have another word, which asks for a margin.
        used, boosted = np.flatnonzero(right[:, : len(self._kin)].any(axis=0)), scores.copy()
        boosted[:, : len(self._kin)] += self._boost * (1 - np.minimum(right[:, used] @ self._kin[used], 1))
        total, every = scaled_posteriors(boosted, self._hmms.bank, self._any_string)
        return every - right, total - likelihood

    def _graph(self, said: WordChoices) -> Graph:
        arcs, node, amid_others = [], 0, set()
        for choices in said:
            if choices[0] not in self.words or None in choices:
                amid_others.add(node)
            if choices[0] in self.words:
                arcs += [Arc(node, node + 1, word) for word in choices]
                node += 1
        arcs += [Arc(place, place, word) for place in sorted(amid_others) for word in self._other_words]
        return self._compiled(Grammar(node + 1, tuple(arcs), {node: 0.0}))

    def _compiled(self, grammar: Grammar) -> Graph:
        graph = compile_grammar(grammar, self._hmms, self._hmms.pauses)
        return graph._replace(weight=graph.weight - self._penalties[graph.model])


def sequence_gradient(
    criteria: Sequence[SequenceCriterion], scores: np.ndarray, batch: Batch
) -> tuple[np.ndarray, float]:
    """Trains each example on the criterion that knows the most of the words that were surely said."""
    gradient, loss = np.zeros(scores.shape, np.float32), 0.0
    for start, end, said in zip(batch.bounds, batch.bounds[1:], batch.said, strict=False):
        if said is not None:
            known = [sum(criterion.words.issuperset(choices) for choices in said) for criterion in criteria]
            gradient[start:end], part = criteria[known.index(max(known))].gradient(scores[start:end], said)
            loss += part
    return gradient, loss
