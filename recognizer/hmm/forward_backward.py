"""The forward-backward procedure (Rabiner III-A and III-C) over a graph, for several utterances at once.

It works in logs. Scaling by each frame's sum, as in section V-A, underflows when the only paths
that finish a transcript are far behind the best partial ones.
"""

from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import expect_work, helper, kernel
from recognizer.hmm.graph import Graph, log_add, state_shifts
from recognizer.hmm.viterbi import StatePath
from recognizer.hmm.word_models import Bank

_NEGLIGIBLE = -25.0  # log posterior


class Posteriors(NamedTuple):
    likelihoods: np.ndarray  # [utterances] log P(O | graph); minus infinity where no path fits
    occupancy: np.ndarray  # [T, columns] gamma, equation (27), summed over tied states
    state_counts: np.ndarray  # [bank states] gamma summed over time
    arc_counts: np.ndarray  # [bank arcs] xi, equation (37), summed over time


def _nothing_counted(scores: np.ndarray, bank: Bank, utterances: int) -> Posteriors:
    occupancy = np.zeros(scores.shape, scores.dtype)
    return Posteriors(np.zeros(utterances), occupancy, np.zeros(len(bank.column)), np.zeros(len(bank.arc_score)))


def forward_backward(
    scores: np.ndarray, bounds: np.ndarray, bank: Bank, graph: Graph, beam: float = np.inf
) -> Posteriors:
    """Computes the posteriors. Utterance u is rows bounds[u] to bounds[u + 1] of the emission scores [T, columns].

    A `beam` drops states that far behind the frame's best. It suits a loop, where any path can finish.
    """
    posteriors = _nothing_counted(scores, bank, len(bounds) - 1)
    shifts, size = state_shifts(graph, bank.first_state)
    expect_work(4 * len(scores) * size)
    _run_all(scores, bounds, bank, graph, shifts, size, beam, posteriors)
    return posteriors


def forward_trellis(scores: np.ndarray, bank: Bank, graph: Graph) -> tuple[float, np.ndarray]:
    """Gives one utterance's log likelihood, and its log alpha [T, states of the graph's word models]."""
    shifts, size = state_shifts(graph, bank.first_state)
    expect_work(2 * len(scores) * len(bank.arc_score))
    alpha, node_alpha = (np.full((len(scores) + 1, width), -np.inf) for width in (size, len(graph.final)))
    return float(_forward_alone(scores, bank, graph, shifts, alpha, node_alpha)), alpha[1:]


@kernel
def _forward_alone(
    scores: np.ndarray, bank: Bank, graph: Graph, shifts: np.ndarray, alpha: np.ndarray, node_alpha: np.ndarray
) -> float:
    return _forward(scores, bank, graph, shifts, alpha, node_alpha, np.inf)


def hard_posteriors(scores: np.ndarray, bank: Bank, paths: list[StatePath]) -> Posteriors:
    """Gives the same counts when each utterance is taken to follow one path for certain."""
    posteriors = _nothing_counted(scores, bank, len(paths))
    posteriors.likelihoods[:] = [path.score for path in paths]
    fits = np.repeat(posteriors.likelihoods > -np.inf, [len(path.states) for path in paths])
    frames = np.flatnonzero(fits)
    states = np.concatenate([path.states for path in paths])[frames]
    posteriors.occupancy[frames, bank.column[states]] = 1.0
    _count_path(states, np.concatenate([path.entered for path in paths])[frames], bank, posteriors)
    return posteriors


@kernel
def _count_path(states: np.ndarray, entered: np.ndarray, bank: Bank, posteriors: Posteriors) -> None:
    for t in range(len(states)):
        posteriors.state_counts[states[t]] += 1.0
        if not entered[t]:
            for arc in range(bank.first_arc[states[t]], bank.first_arc[states[t] + 1]):
                if bank.arc_source[arc] == states[t - 1]:
                    posteriors.arc_counts[arc] += 1.0


@kernel
def _run_all(
    scores: np.ndarray,
    bounds: np.ndarray,
    bank: Bank,
    graph: Graph,
    shifts: np.ndarray,
    size: int,
    beam: float,
    out: Posteriors,
) -> None:
    node_count = len(graph.final)
    for utterance in range(len(bounds) - 1):
        first, end = bounds[utterance], bounds[utterance + 1]
        # Row t holds the variables after t frames.
        alpha = np.full((end - first + 1, size), -np.inf)
        node_alpha = np.full((end - first + 1, node_count), -np.inf)
        total = _forward(scores[first:end], bank, graph, shifts, alpha, node_alpha, beam)
        out.likelihoods[utterance] = total
        if total == -np.inf:
            continue
        beta, earlier_beta = np.full(size, -np.inf), np.full(size, -np.inf)
        node_beta, earlier_node_beta = np.asarray(graph.final).copy(), np.full(node_count, -np.inf)
        for t in range(end - first, 0, -1):
            earlier_beta[:] = -np.inf
            earlier_node_beta[:] = -np.inf
            now, earlier = (alpha[t], beta, node_beta), (alpha[t - 1], earlier_beta, earlier_node_beta)
            _backward_step(scores[first + t - 1], bank, graph, shifts, now, earlier, total, out, first + t - 1)
            beta, earlier_beta = earlier_beta, beta
            node_beta, earlier_node_beta = earlier_node_beta, node_beta


@helper
def _forward(
    scores: np.ndarray,
    bank: Bank,
    graph: Graph,
    shifts: np.ndarray,
    alpha: np.ndarray,
    node_alpha: np.ndarray,
    beam: float,
) -> float:
    """Computes equations (19) to (21)."""
    _spread(graph, node_alpha[0], 0, 0.0)
    for t in range(len(scores)):
        peak = -np.inf
        for copy in range(len(graph.model)):
            model, shift = graph.model[copy], shifts[copy]
            entering = node_alpha[t, graph.source[copy]] + graph.weight[copy]
            leaving = -np.inf
            for state in range(bank.first_state[model], bank.first_state[model + 1]):
                total = entering + bank.entry[state]
                for arc in range(bank.first_arc[state], bank.first_arc[state + 1]):
                    total = log_add(total, alpha[t, bank.arc_source[arc] + shift] + bank.arc_score[arc])
                total += np.float64(scores[t, bank.column[state]])
                if total < peak - beam:
                    continue
                alpha[t + 1, state + shift], peak = total, max(peak, total)
                leaving = log_add(leaving, total + bank.leave[state])
            _spread(graph, node_alpha[t + 1], graph.target[copy], leaving)
    total = -np.inf
    for node in range(len(graph.final)):
        total = log_add(total, node_alpha[len(scores), node] + graph.final[node])
    return total


@helper
def _spread(graph: Graph, nodes: np.ndarray, node: int, score: float) -> None:
    for null in range(graph.first_null[node], graph.first_null[node + 1]):
        target = graph.null_target[null]
        nodes[target] = log_add(nodes[target], score + graph.null_weight[null])


@helper
def _backward_step(
    emitted: np.ndarray,
    bank: Bank,
    graph: Graph,
    shifts: np.ndarray,
    now: tuple[np.ndarray, np.ndarray, np.ndarray],
    earlier: tuple[np.ndarray, np.ndarray, np.ndarray],
    total: float,
    out: Posteriors,
    frame: int,
) -> None:
    """Computes equation (25) for one frame, counting gamma and xi on the way."""
    alpha, beta, node_beta = now
    earlier_alpha, earlier_beta, earlier_node_beta = earlier
    for copy in range(len(graph.model)):
        model, shift, source, target = graph.model[copy], shifts[copy], graph.source[copy], graph.target[copy]
        after_word = -np.inf
        for null in range(graph.first_null[target], graph.first_null[target + 1]):
            after_word = log_add(after_word, graph.null_weight[null] + node_beta[graph.null_target[null]])
        for state in range(bank.first_state[model], bank.first_state[model + 1]):
            onward = log_add(beta[state + shift], bank.leave[state] + after_word)
            log_gamma = alpha[state + shift] + onward - total
            if log_gamma < _NEGLIGIBLE:
                continue
            gamma = np.exp(log_gamma)
            out.occupancy[frame, bank.column[state]] += gamma
            out.state_counts[state] += gamma
            onward += np.float64(emitted[bank.column[state]])
            entering = graph.weight[copy] + bank.entry[state] + onward
            earlier_node_beta[source] = log_add(earlier_node_beta[source], entering)
            for arc in range(bank.first_arc[state], bank.first_arc[state + 1]):
                previous = bank.arc_source[arc] + shift
                earlier_beta[previous] = log_add(earlier_beta[previous], bank.arc_score[arc] + onward)
                out.arc_counts[arc] += np.exp(earlier_alpha[previous] + bank.arc_score[arc] + onward - total)
