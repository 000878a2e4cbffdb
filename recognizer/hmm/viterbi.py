"""The Viterbi algorithm (Rabiner III-B), in logs: one step for every search, and alignment over a graph."""

from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import expect_work, helper, kernel
from recognizer.hmm.graph import Graph, state_shifts
from recognizer.hmm.word_models import Bank

START = -1


class Tokens(NamedTuple):
    """The best path into each state: its score, and a number that the search uses to trace it back."""

    score: np.ndarray
    origin: np.ndarray


class StatePath(NamedTuple):
    score: float  # minus infinity where the frames are too few for any path
    states: np.ndarray  # [T] bank states
    models: np.ndarray  # [T] word models
    entered: np.ndarray  # [T] whether a word model begins at the frame

    def spans(self) -> list[tuple[int, int, int]]:
        """Gives (word model, first frame, end frame) in order."""
        starts = np.flatnonzero(self.entered).tolist()
        return list(zip(self.models[starts].tolist(), starts, [*starts[1:], len(self.states)], strict=True))


def no_tokens(size: int) -> Tokens:
    return Tokens(np.full(size, -np.inf), np.zeros(size, np.int32))


@helper
def advance(
    bank: Bank,
    model: int,
    emitted: np.ndarray,
    before: Tokens,
    after: Tokens,
    shift: int,
    entering: float,
    entry_origin: int,
) -> tuple[float, float, int]:
    """Applies one frame of equation (33a) in one word model, whose state s has its token at s + shift.

    Returns the best score in any state, and the score and token of the best way out.
    """
    peak = leaving = -np.inf
    leaver = 0
    arc = bank.first_arc[bank.first_state[model]]
    for state in range(bank.first_state[model], bank.first_state[model + 1]):
        best, origin = entering + bank.entry[state], entry_origin
        last_arc = bank.first_arc[state + 1]
        while arc < last_arc:
            source = bank.arc_source[arc] + shift
            score, other_origin = before.score[source] + bank.arc_score[arc], before.origin[source]
            origin = other_origin if score > best else origin
            best = score if score > best else best
            arc += 1
        best += float(emitted[bank.column[state]])
        after.score[state + shift] = best
        after.origin[state + shift] = origin
        peak = best if best > peak else peak
        if best + bank.leave[state] > leaving:
            leaving, leaver = best + bank.leave[state], state + shift
    return peak, leaving, leaver


@helper
def clear(bank: Bank, model: int, before: Tokens, after: Tokens, shift: int) -> None:
    """Drops the tokens of a word model that has fallen out of the beam."""
    for state in range(bank.first_state[model], bank.first_state[model + 1]):
        before.score[state + shift] = after.score[state + shift] = -np.inf


def viterbi(scores: np.ndarray, bank: Bank, graph: Graph) -> StatePath:
    """Finds the best path through the graph for emission scores [T, columns]."""
    shifts, size = state_shifts(graph, bank.first_state)
    expect_work(len(scores) * size)
    score, copies, entered = _best_path(scores, bank, graph, shifts, size)
    arcs = np.searchsorted(shifts + bank.first_state[graph.model], copies, side="right") - 1
    return StatePath(score, copies - shifts[arcs], graph.model[arcs], entered)


def viterbi_trellis(scores: np.ndarray, bank: Bank) -> tuple[np.ndarray, np.ndarray]:
    """Gives log delta and psi [T, states] for the bank's first word model alone."""
    expect_work(len(scores) * len(bank.arc_score))
    shape = len(scores) + 1, bank.first_state[1]
    delta, psi = np.full(shape, -np.inf), np.empty(shape, np.int32)
    _fill_trellis(scores, bank, delta, psi, np.arange(shape[1], dtype=np.int32))
    return delta[1:], np.where(delta > -np.inf, psi, START)[1:]


@kernel
def _fill_trellis(
    scores: np.ndarray, bank: Bank, delta: np.ndarray, psi: np.ndarray, state_numbers: np.ndarray
) -> None:
    for t in range(len(scores)):
        before, after = Tokens(delta[t], state_numbers), Tokens(delta[t + 1], psi[t + 1])
        advance(bank, 0, scores[t], before, after, 0, -np.inf if t else 0.0, START)


@kernel
def _best_path(
    scores: np.ndarray, bank: Bank, graph: Graph, shifts: np.ndarray, size: int
) -> tuple[float, np.ndarray, np.ndarray]:
    frames = len(scores)
    # A pointer back is the previous state, or -2 minus it where a word ended there.
    back = np.empty((frames, size), np.int32)
    state_numbers = np.arange(size).astype(np.int32)
    previous, current = np.full(size, -np.inf), np.full(size, -np.inf)
    nodes = Tokens(np.full(len(graph.final), -np.inf), np.full(len(graph.final), START, np.int32))
    next_nodes = Tokens(nodes.score.copy(), nodes.origin.copy())
    _reach(graph, nodes, 0, 0.0, START)
    for t in range(frames):
        before, after = Tokens(previous, state_numbers), Tokens(current, back[t])
        emitted = scores[t]
        next_nodes.score[:] = -np.inf
        for arc in range(len(graph.model)):
            source = graph.source[arc]
            entering = nodes.score[source] + graph.weight[arc]
            _, leaving, leaver = advance(
                bank, graph.model[arc], emitted, before, after, shifts[arc], entering, nodes.origin[source]
            )
            _reach(graph, next_nodes, graph.target[arc], leaving, -2 - leaver)
        previous, current = current, previous
        nodes, next_nodes = next_nodes, nodes

    endings = nodes.score + graph.final
    path, entered = np.zeros(frames, np.int64), np.zeros(frames, np.bool_)
    best = np.argmax(endings)
    if endings[best] > -np.inf:
        pointer = nodes.origin[best]
        for t in range(frames - 1, -1, -1):
            path[t] = pointer if pointer >= 0 else -2 - pointer
            pointer = back[t, path[t]]
            entered[t] = pointer < 0
    return endings[best], path, entered


@helper
def _reach(graph: Graph, nodes: Tokens, node: int, score: float, origin: int) -> None:
    for null in range(graph.first_null[node], graph.first_null[node + 1]):
        target = graph.null_target[null]
        if score + graph.null_weight[null] > nodes.score[target]:
            nodes.score[target] = score + graph.null_weight[null]
            nodes.origin[target] = origin
