"""Token passing: a frame-synchronous Viterbi beam search over a compiled grammar."""

from typing import NamedTuple

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.common.kernel import expect_work, helper, kernel
from recognizer.hmm.graph import Graph, state_shifts
from recognizer.hmm.viterbi import Tokens, advance, clear, no_tokens
from recognizer.hmm.word_models import Bank
from recognizer.search.lattice import NO_MODEL, Endings, Lattice, empty_lattice, offer, with_room
from recognizer.search.lattice_search import GraphSearch, Pass
from recognizer.search.weights import WordScores, word_score

_NOWHERE = -1
_STEPS_AT_ONCE = 2_000_000  # between looks at the deadline
_EAGERNESS = 0.1  # of the beam: a partial result shows a word while its last sound still lasts


class _Front(NamedTuple):
    """The search at one frame."""

    tokens: Tokens
    junctions: np.ndarray  # [nodes] each node's junction in the lattice, if a word has just reached it


class TokenPassing(GraphSearch):
    def start(self, beam: float | None = None, candidates: int = 1) -> "RunningSearch":
        """Begins an utterance whose frames will come a few at a time."""
        return RunningSearch(self.bank, self.graph, self.word_scores, candidates, beam or self.weights.beam)

    def search(self, scores: np.ndarray, beam: float, candidates: int) -> Pass:
        running = self.start(beam, candidates)
        running.feed(scores)
        return Pass(running.lattice, running.endings(), running.peak)


class RunningSearch:
    """The tokens of one utterance, as far as its frames have come."""

    def __init__(self, bank: Bank, graph: Graph, durations: WordScores, candidates: int, beam: float) -> None:
        self._bank, self._graph, self._durations, self._beam = bank, graph, durations, beam
        self._shifts, size = state_shifts(graph, bank.first_state)
        nodes = len(graph.final)
        self._front, self._spare = (_Front(no_tokens(size), np.full(nodes, _NOWHERE)) for _ in range(2))
        self._alive = np.zeros(len(graph.model), np.bool_)
        self.lattice = empty_lattice(2 * nodes + 1024, candidates)
        self._used = _arrive(graph, self.lattice, self._front.junctions, 0, 0, 0, 0.0, NO_MODEL, _NOWHERE)
        self.frames = 0
        self.peak = 0.0  # the best score of any path, finished or not

    def feed(self, scores: np.ndarray) -> None:
        frame_steps = len(self._alive) + len(self._front.tokens.score) // 8  # most states lie idle
        expect_work(len(scores) * frame_steps)
        while len(scores):
            check_deadline()
            self.lattice = with_room(self.lattice, self._used + 2 * len(self._graph.final))
            done, self._used, self.peak = _pass_tokens(
                scores[: 1 + _STEPS_AT_ONCE // frame_steps],
                self._bank,
                self._graph,
                self._shifts,
                self._durations,
                (self._front, self._spare),
                self._alive,
                self.lattice,
                (self.frames, self._used, self.peak),
                self._beam,
            )
            if done % 2:
                self._front, self._spare = self._spare, self._front
            self.frames += done
            scores = scores[done:]

    def endings(self) -> Endings:
        """Gives where strings that the grammar accepts end, at the latest frame."""
        nodes = np.flatnonzero((self._front.junctions != _NOWHERE) & (self._graph.final > -np.inf))
        return list(zip(self._front.junctions[nodes].tolist(), self._graph.final[nodes].tolist(), strict=True))

    def leading_model(self) -> int:
        """Gives the word model that the best token is in."""
        firsts = self._shifts + self._bank.first_state[self._graph.model]
        return self._graph.model.item(firsts.searchsorted(self._front.tokens.score.argmax(), side="right") - 1)

    def leading_junctions(self) -> Endings:
        """Gives where the best token's last word ended, and any word that has just ended nearly as well."""
        tokens = self._front.tokens
        best = tokens.score.argmax()
        if tokens.score[best] == -np.inf:
            return []
        behind = tokens.origin.item(best)
        just_ended = [
            (junction, _EAGERNESS * self._beam) for junction in self._front.junctions.tolist() if junction != _NOWHERE
        ]
        return [(behind, self.peak - self.lattice.score.item(behind, 0)), *just_ended]


@kernel
def _pass_tokens(
    scores: np.ndarray,
    bank: Bank,
    graph: Graph,
    shifts: np.ndarray,
    durations: WordScores,
    fronts: tuple[_Front, _Front],
    alive: np.ndarray,
    lattice: Lattice,
    progress: tuple[int, int, float],
    beam: float,
) -> tuple[int, int, float]:
    """Stops early if the lattice may fill up. Returns the frames done, the junctions used and the best score."""
    before, after = fronts
    first_frame, used, peak = progress
    for t in range(len(scores)):
        if used + len(graph.final) > len(lattice.frame):
            return t, used, peak
        frame, emitted = first_frame + t + 1, scores[t]
        entry_floor, peak = peak - beam, -np.inf
        for node in range(len(graph.final)):
            after.junctions[node] = _NOWHERE
        for arc in range(len(graph.model)):
            model, origin = graph.model[arc], before.junctions[graph.source[arc]]
            entering = -np.inf if origin == _NOWHERE else lattice.score[origin, 0] + graph.weight[arc]
            if not alive[arc] and entering <= entry_floor:
                continue
            best, leaving, leaver = advance(
                bank, model, emitted, before.tokens, after.tokens, shifts[arc], entering, origin
            )
            peak = max(peak, best)
            alive[arc] = best > peak - beam
            if not alive[arc]:
                clear(bank, model, before.tokens, after.tokens, shifts[arc])
            elif leaving > peak - beam:
                began = after.tokens.origin[leaver]
                leaving += word_score(durations, model, frame - lattice.frame[began])
                used = _arrive(graph, lattice, after.junctions, used, graph.target[arc], frame, leaving, model, began)
        before, after = after, before
    return len(scores), used, peak


@helper
def _arrive(
    graph: Graph,
    lattice: Lattice,
    junctions: np.ndarray,
    used: int,
    node: int,
    frame: int,
    score: float,
    model: int,
    origin: int,
) -> int:
    """Records a word end at a node and wherever null arcs lead from it. Returns the junctions now used."""
    for null in range(graph.first_null[node], graph.first_null[node + 1]):
        target = graph.null_target[null]
        if junctions[target] == _NOWHERE:
            junctions[target] = used
            lattice.frame[used] = frame
            used += 1
        offer(lattice, junctions[target], score + graph.null_weight[null], model, origin)
    return used
