"""Stack decoding: a forward, best-first (A*) search that extends the most promising word end by one more word."""

import heapq

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.common.errors import UsageError
from recognizer.common.kernel import expect_work, kernel
from recognizer.hmm.graph import Graph, state_shifts
from recognizer.hmm.viterbi import Tokens, advance, clear, no_tokens
from recognizer.hmm.word_models import Bank
from recognizer.search.lattice import NO_MODEL, Lattice, empty_lattice, offer
from recognizer.search.lattice_search import GraphSearch, Pass
from recognizer.search.weights import WordScores, word_score

_MOST_JUNCTIONS = 2_000_000
_STEPS_PER_STATE = 30  # against a frame-synchronous search, since each word is matched from many starts


class StackDecoding(GraphSearch):
    def search(self, scores: np.ndarray, beam: float, candidates: int) -> Pass:
        """Junction `node * (T + 1) + t` of the lattice holds the best ways to reach a node after t frames."""
        graph, stride, nodes = self.graph, len(scores) + 1, len(self.graph.final)
        if nodes * stride > _MOST_JUNCTIONS:
            raise UsageError("The grammar and the recording are too large for the stack decoder. Use token-passing.")
        shifts, size = state_shifts(graph, self.bank.first_state)
        expect_work(_STEPS_PER_STATE * len(scores) * size)
        check_deadline()
        ahead = np.full((stride, nodes + 1), -np.inf)
        ahead[-1, :-1] = graph.final
        _look_ahead(scores, self.hmms.bank, graph, shifts, size, self.word_scores.constant, ahead)
        lattice = empty_lattice(nodes * stride, candidates)
        lattice.frame[:] = np.tile(np.arange(stride), nodes)
        tokens = no_tokens(len(self.bank.column)), no_tokens(len(self.bank.column))
        promise = _extend_best_first(scores, self.bank, graph, self.word_scores, ahead, lattice, beam, tokens)
        finals = np.flatnonzero(graph.final > -np.inf).tolist()
        return Pass(lattice, [(node * stride + len(scores), graph.final.item(node)) for node in finals], promise)


@kernel
def _look_ahead(
    scores: np.ndarray, bank: Bank, graph: Graph, shifts: np.ndarray, size: int, bonus: np.ndarray, ahead: np.ndarray
) -> None:
    """Fills in the heuristic [T + 1, nodes + 1]: the best score of the frames from t on, by a backward Viterbi pass.

    The last column is that from inside any word. Each word gets its best duration score, so nothing is underrated.
    """
    later = np.full(size, -np.inf)
    for t in range(len(scores) - 1, -1, -1):
        earlier = np.full(size, -np.inf)
        for arc in range(len(graph.model)):
            model, shift, source, target = graph.model[arc], shifts[arc], graph.source[arc], graph.target[arc]
            after_word = -np.inf
            for null in range(graph.first_null[target], graph.first_null[target + 1]):
                after_word = max(after_word, graph.null_weight[null] + ahead[t + 1, graph.null_target[null]])
            for state in range(bank.first_state[model], bank.first_state[model + 1]):
                onward = max(later[state + shift], bank.leave[state] + bonus[model] + after_word)
                ahead[t + 1, -1] = max(ahead[t + 1, -1], onward)
                onward += float(scores[t, bank.column[state]])
                ahead[t, source] = max(ahead[t, source], graph.weight[arc] + bank.entry[state] + onward)
                for move in range(bank.first_arc[state], bank.first_arc[state + 1]):
                    previous = bank.arc_source[move] + shift
                    earlier[previous] = max(earlier[previous], bank.arc_score[move] + onward)
        later = earlier


@kernel
def _extend_best_first(
    scores: np.ndarray,
    bank: Bank,
    graph: Graph,
    durations: WordScores,
    ahead: np.ndarray,
    lattice: Lattice,
    beam: float,
    tokens: tuple[Tokens, Tokens],
) -> float:
    """Extends junctions in the order of their score and heuristic, down to `beam` below the first, which it returns.

    The heuristic never underrates, so a junction has its best score by the time that it comes off the stack.
    """
    stride, (before, after) = len(scores) + 1, tokens
    stack = [(np.inf, 0)]
    for null in range(graph.first_null[1]):
        start = graph.null_target[null] * stride
        offer(lattice, start, graph.null_weight[null], NO_MODEL, start)
        heapq.heappush(stack, (-(graph.null_weight[null] + ahead[0, graph.null_target[null]]), start))
    promise, is_extended = -stack[0][0], np.zeros(len(lattice.frame), np.bool_)
    while -stack[0][0] > promise - beam:
        junction = heapq.heappop(stack)[1]
        if is_extended[junction]:
            continue
        is_extended[junction] = True
        node, first = junction // stride, junction % stride
        for arc in range(len(graph.model)):
            if graph.source[arc] != node:
                continue
            model, target = graph.model[arc], graph.target[arc]
            clear(bank, model, before, after, 0)
            for t in range(first, len(scores)):
                entering = lattice.score[junction, 0] + graph.weight[arc] if t == first else -np.inf
                peak, leaving, _ = advance(bank, model, scores[t], before, after, 0, entering, 0)
                before, after = after, before
                if peak + ahead[t + 1, -1] <= promise - beam:
                    break
                leaving += word_score(durations, model, t + 1 - first)
                for null in range(graph.first_null[target], graph.first_null[target + 1]):
                    score, reached = leaving + graph.null_weight[null], graph.null_target[null]
                    if score + ahead[t + 1, reached] > promise - beam:
                        if score > lattice.score[reached * stride + t + 1, 0]:
                            heapq.heappush(stack, (-(score + ahead[t + 1, reached]), reached * stride + t + 1))
                        offer(lattice, reached * stride + t + 1, score, model, junction)
    return promise
