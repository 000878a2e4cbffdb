"""The level that feeds itself: the best strings of any length, in one pass over the frames.

With no constraint nearly every word is within reach at every frame, so pruning saves little. This updates all the
states instead, in plain rows that the processor's vector units take several at a time.
"""

from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import helper, helper_as, kernel
from recognizer.hmm.viterbi import Tokens, no_tokens
from recognizer.hmm.word_models import Bank
from recognizer.search.lattice import Lattice, offer
from recognizer.search.weights import WordScores, word_score


class Loop(NamedTuple):
    """Some word models' states in one row, the pauses' first. Their arcs lie along diagonals of the matrix A."""

    column: np.ndarray  # [S]
    entry: np.ndarray  # [S]
    pause_states: int
    diagonals: np.ndarray  # [K, 4] the first and the end target, the first source, and the first of its `arc_scores`
    arc_scores: np.ndarray
    models: np.ndarray  # [M]
    first_exit: np.ndarray  # [M + 1] into the states from which each model may be left
    exit_state: np.ndarray
    exit_score: np.ndarray

    @property
    def frame_steps(self) -> int:
        """What a frame costs uncompiled, in the steps of common/kernel.py."""
        return 20 + len(self.exit_state) + len(self.column) // 100


def lay_out(bank: Bank, models: np.ndarray, pauses: int) -> Loop:
    """Takes these models from the bank. So many of the first are pauses."""
    sizes = np.diff(bank.first_state)[models]
    firsts = np.concatenate([[0], np.cumsum(sizes)])
    states = np.repeat(bank.first_state[models] - firsts[:-1], sizes) + np.arange(firsts[-1])
    places = np.full(len(bank.column), -1)
    places[states] = np.arange(len(states))
    targets = places[np.repeat(np.arange(len(places)), np.diff(bank.first_arc))]
    offsets, diagonals, rows, used = targets - places[bank.arc_source], [], [], 0
    for offset in sorted(set(offsets[targets >= 0].tolist())):
        arcs = np.flatnonzero((offsets == offset) & (targets >= 0))
        first, end = targets[arcs].min(), targets[arcs].max() + 1
        rows.append(np.full(end - first, -np.inf))
        rows[-1][targets[arcs] - first] = bank.arc_score[arcs]
        diagonals.append((first, end, first - offset, used))
        used += end - first
    exits = np.flatnonzero(bank.leave[states] > -np.inf)
    return Loop(
        bank.column[states].astype(np.uint32),
        bank.entry[states],
        int(firsts[pauses]),
        np.array(diagonals, np.int64).reshape(-1, 4),
        np.concatenate([np.zeros(0), *rows]),
        models,
        np.searchsorted(exits, firsts).astype(np.uint32),
        exits.astype(np.uint32),
        bank.leave[states][exits],
    )


def build_looping_level(
    scores: np.ndarray, loop: Loop, durations: WordScores, lattice: Lattice, ceiling: np.ndarray, beam: float
) -> None:
    """Fills in the lattice's level 1 from level 0 and from itself, and raises the `ceiling`, each frame's best
    score.
    """
    stride = len(scores) + 1
    lattice.frame[stride : 2 * stride] = np.arange(stride)
    _pass_frames(
        scores, loop, durations, lattice, ceiling, beam, (no_tokens(len(loop.column)), no_tokens(len(loop.column)))
    )


@kernel
def _pass_frames(
    scores: np.ndarray,
    loop: Loop,
    durations: WordScores,
    lattice: Lattice,
    ceiling: np.ndarray,
    beam: float,
    tokens: tuple[Tokens, Tokens],
) -> None:
    before, after = tokens
    here, size = len(scores) + 1, len(loop.column)
    for t in range(len(scores)):
        origin = here + t if lattice.score[here + t, 0] > lattice.score[t, 0] else t
        _enter(loop.entry, after, 0, loop.pause_states, lattice.score[here + t, 0], here + t)
        _enter(loop.entry, after, loop.pause_states, size, lattice.score[origin, 0], origin)
        ceiling[t + 1] = highest = max(_advance(loop, scores[t], before, after), float(ceiling[t + 1]))
        for index in range(len(loop.models)):
            leaving, began = -np.inf, 0
            for way in range(loop.first_exit[index], loop.first_exit[index + 1]):
                if after.score[loop.exit_state[way]] + loop.exit_score[way] > leaving:
                    leaving = after.score[loop.exit_state[way]] + loop.exit_score[way]
                    began = after.origin[loop.exit_state[way]]
            if leaving > highest - beam:
                leaving += word_score(durations, loop.models[index], t + 1 - lattice.frame[began])
                offer(lattice, here + t + 1, leaving, loop.models[index], began)
        before, after = after, before


@kernel
def advance_loop(loop: Loop, emitted: np.ndarray, before: Tokens, after: Tokens) -> float:
    """Passes one frame, where `after` has the tokens that enter. Returns the best score."""
    return _advance(loop, emitted, before, after)


@helper
def _advance(loop: Loop, emitted: np.ndarray, before: Tokens, after: Tokens) -> float:
    for row in range(len(loop.diagonals)):
        _follow_arcs(loop, row, before, after)
    return _emit(loop.column, emitted, after)


# Each step over a row of states has two forms with the same results: a loop to compile, and numpy for a short job.


def _enter_each(entry: np.ndarray, after: Tokens, first: int, end: int, entering: float, origin: int) -> None:
    ways, scores, origins = entry[first:end], after.score[first:end], after.origin[first:end]
    for state in range(end - first):
        scores[state], origins[state] = entering + ways[state], origin


@helper_as(_enter_each)
def _enter(entry: np.ndarray, after: Tokens, first: int, end: int, entering: float, origin: int) -> None:
    np.asarray(after.score)[first:end] = np.add(entry[first:end], entering)
    np.asarray(after.origin)[first:end] = origin


def _follow_each_arc(loop: Loop, row: int, before: Tokens, after: Tokens) -> None:
    first, end, source = loop.diagonals[row, 0], loop.diagonals[row, 1], loop.diagonals[row, 2]
    arcs, scores, origins = loop.arc_scores[loop.diagonals[row, 3] :], after.score[first:end], after.origin[first:end]
    old_scores, old_origins = before.score[source:], before.origin[source:]
    for state in range(end - first):
        other = old_scores[state] + arcs[state]
        origins[state] += (other > scores[state]) * (old_origins[state] - origins[state])  # a choice with no branch
        scores[state] = max(scores[state], other)


@helper_as(_follow_each_arc)
def _follow_arcs(loop: Loop, row: int, before: Tokens, after: Tokens) -> None:
    """Takes the maximum of equation (33a) over one diagonal."""
    first, end, source, arc = (loop.diagonals[row, part] for part in range(4))
    sources, scores = slice(source, source + end - first), np.asarray(after.score[first:end])
    others = np.add(before.score[sources], loop.arc_scores[arc : arc + end - first])
    np.putmask(np.asarray(after.origin[first:end]), others > scores, before.origin[sources])
    np.maximum(scores, others, out=scores)


def _emit_each(column: np.ndarray, emitted: np.ndarray, after: Tokens) -> float:
    peak = -np.inf
    for state in range(len(column)):
        after.score[state] = score = after.score[state] + float(emitted[column[state]])
        peak = score if score > peak else peak
    return peak


@helper_as(_emit_each)
def _emit(column: np.ndarray, emitted: np.ndarray, after: Tokens) -> float:
    """Adds each state's emission score, and gives the best result."""
    scores = np.asarray(after.score)
    scores += emitted.take(column)
    return float(scores.max(initial=-np.inf))
