"""The forward-backward procedure with Rabiner's scaling (section V-A), for one utterance.

It takes no logs in its loops, and so is several times as fast as forward_backward.py. But it loses paths that fall
460 nats behind, which suits a network's scores and not those of Gaussians.
"""

import numpy as np

from recognizer.common.kernel import expect_work, helper, kernel
from recognizer.hmm.graph import Graph, state_shifts
from recognizer.hmm.word_models import Bank

_LEAST_LOG_EMISSION = -80.0  # that float32 can hold
_LEAST_ALPHA = 1e-200  # which keeps clear of denormal numbers, and beta from overflowing
_LEAST_GAMMA = 1e-11


def scaled_posteriors(scores: np.ndarray, bank: Bank, graph: Graph) -> tuple[float, np.ndarray]:
    """Gives log P(O | graph), or minus infinity where no path fits, and gamma [T, columns] summed over tied states."""
    peaks = scores.max(axis=1, keepdims=True)
    emitted, occupancy = np.exp(np.maximum(scores - peaks, _LEAST_LOG_EMISSION)), np.zeros_like(scores)
    shifts, size = state_shifts(graph, bank.first_state)
    bank = bank._replace(entry=np.exp(bank.entry), leave=np.exp(bank.leave), arc_score=np.exp(bank.arc_score))
    graph = graph._replace(
        weight=np.exp(graph.weight), null_weight=np.exp(graph.null_weight), final=np.exp(graph.final)
    )
    expect_work(4 * len(scores) * size)
    likelihood = _run(emitted, bank.unsigned(), graph, shifts, size, occupancy)
    return float(likelihood + peaks.sum(dtype=np.float64)), occupancy


@kernel
def _run(emitted: np.ndarray, bank: Bank, graph: Graph, shifts: np.ndarray, size: int, occupancy: np.ndarray) -> float:
    """The bank and graph hold probabilities. Row t of alpha is after t frames, and the scales are equation (91)."""
    frames, nodes = len(emitted), len(graph.final)
    alpha, node_alpha, scales = np.zeros((frames + 1, size)), np.zeros((frames + 1, nodes)), np.ones(frames + 1)
    _spread(graph, node_alpha[0], 0, 1.0)
    for t in range(frames):
        earlier, now = (alpha[t], node_alpha[t]), (alpha[t + 1], node_alpha[t + 1])
        scales[t + 1] = 1 / max(_forward_step(emitted[t], scales[t], bank, graph, shifts, earlier, now), _LEAST_ALPHA)
    total = (node_alpha[frames] * np.asarray(graph.final)).sum()
    if total < _LEAST_ALPHA:
        return -np.inf
    later, sooner = (np.zeros(size), np.asarray(graph.final) / total), (np.zeros(size), np.zeros(nodes))
    for t in range(frames - 1, -1, -1):
        sooner[0][:], sooner[1][:] = 0.0, 0.0
        _backward_step(emitted[t], scales[t], bank, graph, shifts, alpha[t + 1], later, sooner, occupancy[t])
        later, sooner = sooner, later
    return np.log(total) - np.log(scales[:frames]).sum()  # equation (103)


@helper
def _forward_step(
    emitted: np.ndarray,
    scale: float,
    bank: Bank,
    graph: Graph,
    shifts: np.ndarray,
    earlier: tuple[np.ndarray, np.ndarray],
    now: tuple[np.ndarray, np.ndarray],
) -> float:
    """Computes equation (92) for the states and the nodes, and gives the states' sum."""
    (earlier_alpha, earlier_node_alpha), (alpha, node_alpha), frame_sum = earlier, now, 0.0
    for copy in range(len(graph.model)):
        model, shift, leaving = graph.model[copy], shifts[copy], 0.0
        entering = earlier_node_alpha[graph.source[copy]] * graph.weight[copy]
        for state in range(bank.first_state[model], bank.first_state[model + 1]):
            total = entering * bank.entry[state]
            for arc in range(bank.first_arc[state], bank.first_arc[state + 1]):
                total += earlier_alpha[bank.arc_source[arc] + shift] * bank.arc_score[arc]
            total *= scale * np.float64(emitted[bank.column[state]])
            if total > _LEAST_ALPHA:
                alpha[state + shift] = total
                frame_sum += total
                leaving += total * bank.leave[state]
        _spread(graph, node_alpha, graph.target[copy], leaving)
    return frame_sum


@helper
def _spread(graph: Graph, nodes: np.ndarray, node: int, probability: float) -> None:
    for null in range(graph.first_null[node], graph.first_null[node + 1]):
        nodes[graph.null_target[null]] += probability * graph.null_weight[null]


@helper
def _backward_step(
    emitted: np.ndarray,
    scale: float,
    bank: Bank,
    graph: Graph,
    shifts: np.ndarray,
    alpha: np.ndarray,
    now: tuple[np.ndarray, np.ndarray],
    earlier: tuple[np.ndarray, np.ndarray],
    occupancy: np.ndarray,
) -> None:
    """Computes equation (94) for one frame, counting gamma on the way."""
    (beta, node_beta), (earlier_beta, earlier_node_beta) = now, earlier
    for copy in range(len(graph.model)):
        model, shift, target, after_word = graph.model[copy], shifts[copy], graph.target[copy], 0.0
        for null in range(graph.first_null[target], graph.first_null[target + 1]):
            after_word += graph.null_weight[null] * node_beta[graph.null_target[null]]
        for state in range(bank.first_state[model], bank.first_state[model + 1]):
            onward = beta[state + shift] + bank.leave[state] * after_word
            gamma = alpha[state + shift] * onward
            if gamma > _LEAST_GAMMA:
                occupancy[bank.column[state]] += gamma
                onward *= scale * np.float64(emitted[bank.column[state]])
                earlier_node_beta[graph.source[copy]] += graph.weight[copy] * bank.entry[state] * onward
                for arc in range(bank.first_arc[state], bank.first_arc[state + 1]):
                    earlier_beta[bank.arc_source[arc] + shift] += bank.arc_score[arc] * onward
