"""One HMM, and the three problems of Rabiner's section III. Probabilities of sequences are natural logs."""

import contextlib
import math
import numbers as kinds
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from recognizer.common.errors import UsageError
from recognizer.emissions.mixtures import draw
from recognizer.hmm.floors import safe_log
from recognizer.hmm.forward_backward import forward_backward, forward_trellis
from recognizer.hmm.graph import build_graph
from recognizer.hmm.unit import Unit
from recognizer.hmm.viterbi import viterbi_trellis
from recognizer.hmm.word_models import Bank, WordModel, WordModels
from recognizer.textbook.densities import (
    GaussianDensities,
    Gaussians,
    SymbolDensities,
    distributions,
    numbers,
    reestimated_rows,
)

_ALONE = build_graph(2, [(0, 1, 0, 0.0)], {1: 0.0})


class Forward(NamedTuple):
    log_probability: float  # of the sequence
    log_alpha: np.ndarray  # [T, N]


class Backward(NamedTuple):
    log_probability: float
    log_beta: np.ndarray  # [T, N]


class BestPath(NamedTuple):
    log_probability: float  # of the sequence and these states together
    states: np.ndarray  # [T]
    log_delta: np.ndarray  # [T, N]
    psi: np.ndarray  # [T, N] the best state to have come from; -1 where there is none


class Training(NamedTuple):
    model: "HMM"
    log_probabilities: list[float]  # of all the sequences, at the start of each pass


class Sample(NamedTuple):
    observations: np.ndarray
    states: np.ndarray


@dataclass(frozen=True, eq=False, init=False)
class HMM:
    """The model (A, B, pi). B is a table [N, M] over M symbols, or Gaussians. States and symbols count from 0."""

    A: np.ndarray
    B: np.ndarray | Gaussians
    pi: np.ndarray

    def __init__(self, A: ArrayLike, B: ArrayLike | Gaussians, pi: ArrayLike) -> None:
        count = len(np.atleast_1d(numbers(A, "A")))
        object.__setattr__(self, "A", distributions(A, "A", (count, count)))
        object.__setattr__(self, "B", B if isinstance(B, Gaussians) else distributions(B, "B", (count, 0)))
        object.__setattr__(self, "pi", distributions(pi, "pi", (count,)))
        if len(self.B) != count:
            raise UsageError(f"A has {count} states, and B has {len(self.B)}. Give each state one density.")

    @cached_property
    def _densities(self) -> GaussianDensities | SymbolDensities:
        return GaussianDensities(self.B) if isinstance(self.B, Gaussians) else SymbolDensities(self.B)

    def _scores(self, observations: ArrayLike) -> np.ndarray:
        return self._densities.scores(self._densities.checked(observations))

    @cached_property
    def _bank(self) -> Bank:
        return _bank_of(self.A, self.pi)

    def forward(self, observations: ArrayLike) -> Forward:
        """Solves problem 1 by equations (19) to (21)."""
        return Forward(*forward_trellis(self._scores(observations), self._bank, _ALONE))

    def backward(self, observations: ArrayLike) -> Backward:
        """Solves problem 1 by equations (24) and (25)."""
        # The forward procedure, run back in time over the reversed arcs, gives b_j(O_t) beta_t(j).
        reversed_bank = _bank_of(self.A.T, np.ones(len(self.pi)))
        products = forward_trellis(self._scores(observations)[::-1].copy(), reversed_bank, _ALONE)[1][::-1]
        log_beta = np.zeros(products.shape)
        for state, row in enumerate(safe_log(self.A)):
            log_beta[:-1, state] = np.logaddexp.reduce(row + products[1:], axis=1)
        return Backward(float(np.logaddexp.reduce(safe_log(self.pi) + products[0])), log_beta)

    def gamma(self, observations: ArrayLike) -> np.ndarray:
        """Gives [T, N], the probability of being in each state at each time: equation (27)."""
        log_probability, log_alpha = self.forward(observations)
        if log_probability == -np.inf:
            raise UsageError("This model can't produce the sequence, so its states have no probabilities.")
        return np.exp(log_alpha + self.backward(observations).log_beta - log_probability)

    def viterbi(self, observations: ArrayLike) -> BestPath:
        """Solves problem 2 by equations (32) to (35)."""
        log_delta, psi = viterbi_trellis(self._scores(observations), self._bank)
        states = [int(log_delta[-1].argmax())]
        for pointers in psi[:0:-1]:
            states.append(max(int(pointers[states[-1]]), 0))
        return BestPath(float(log_delta[-1].max()), np.array(states[::-1]), log_delta, psi)

    def baum_welch(
        self, sequences: Iterable[ArrayLike], passes: int = 20, tolerance: float = 1e-4, floor: float = 0.0
    ) -> Training:
        """Solves problem 3 for one or more sequences, by equations (40) and (109) to (111). This model stays as it is.

        It stops early once a pass gains less than `tolerance`. No symbol's probability, component's weight or variance
        falls below `floor` (section V-D).
        """
        checked = [self._densities.checked(sequence) for sequence in self._as_sequences(sequences)]
        if not checked or not floor >= 0:
            raise UsageError("Give a list of one or more sequences, and a floor of 0 or more.")
        observations, bounds = np.concatenate(checked), np.cumsum([0, *map(len, checked)])
        model, history = self, [-math.inf]
        for _ in range(_count(passes, "passes")):
            model, log_probability = model._reestimated(observations, bounds, floor)
            history.append(log_probability)
            if abs(history[-1] - history[-2]) < tolerance:
                break
        if isinstance(model._densities, GaussianDensities):
            model._densities.warn_of_floors(observations, floor)
        return Training(model, history[1:])

    def _as_sequences(self, given: Iterable[ArrayLike]) -> list:
        """Takes what would be sequences of one observation each as the one sequence that was surely meant."""
        items: list = list(given)
        with contextlib.suppress(UsageError):
            if self._densities.is_one_sequence(numbers(items, "sequences")):
                return [items]
        return items

    def _reestimated(self, observations: np.ndarray, bounds: np.ndarray, floor: float) -> tuple["HMM", float]:
        likelihoods, gamma, _, xi = forward_backward(self._densities.scores(observations), bounds, self._bank, _ALONE)
        if likelihoods.min() == -np.inf:
            raise UsageError(f"This model can't produce sequence {likelihoods.argmin()}. Start with fewer zeros in it.")
        moves = np.zeros(self.A.shape)
        moves.T[self.A.T > 0] = xi  # the bank's arcs are in the order of their targets
        model = HMM(
            reestimated_rows(self.A, moves),
            self._densities.reestimated(observations, gamma, floor),
            reestimated_rows(self.pi, gamma[bounds[:-1]].sum(axis=0)),
        )
        return model, float(likelihoods.sum())

    def sample(self, length: int, seed: int | None = None) -> Sample:
        """Generates a sequence, as in section II-B."""
        rng = np.random.default_rng(seed)
        states = [draw(self.pi[None], rng)[0]]
        for _ in range(_count(length, "length") - 1):
            states.append(draw(self.A[states[-1], None], rng)[0])
        return Sample(self._densities.sample(np.array(states), rng), np.array(states))

    def distance(self, other: "HMM", length: int = 2000, seed: int | None = 0) -> float:
        """Measures equation (89): how much worse, per observation, each model explains the other's output."""
        loss = 0.0
        for source, judge in ((self, other), (other, self)):
            observations = source.sample(length, seed).observations
            loss += source.forward(observations).log_probability - judge.forward(observations).log_probability
        return loss / (2 * length)


def _bank_of(moves: np.ndarray, entry: np.ndarray) -> Bank:
    """Lays a model out for the kernels. Unlike a word, it may stop in any state at no cost."""
    unit = Unit("", np.arange(len(entry)), entry, np.column_stack([moves, np.ones(len(entry))]))
    return WordModels((unit,), (WordModel("", (0,)),)).bank


def _count(value: object, name: str) -> int:
    if not isinstance(value, kinds.Integral) or int(value) < 1:
        raise UsageError(f"{name} must be a whole number from 1 up, not {value!r}.")
    return int(value)
