"""Fits the weights of the hypotheses' traits, so that the cost expected of choosing among them is least."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from english.fitting.runner import KINDS, Pair
from recognizer.decision.priors import Traits

# Of the choice by score. The fit needs a blunt one, which smooths the cost; it is judged by one more like a decision.
_FITTING_SHARPNESS, _JUDGING_SHARPNESS = 0.5, 1.5
_PULL = 0.02  # toward zero, for each weight times its trait's spread


class FittedPriors(NamedTuple):
    priors: dict[str, dict[str, float]]  # for each kind of answer
    cost: float


def fitted_priors(pairs: Sequence[Pair], names: Sequence[str] = Traits._fields) -> FittedPriors:
    of_kind = {kind: [pair for pair in pairs if pair[1].kind == kind and pair[1].choices] for kind in KINDS}
    fits = {kind: _fitted(each, names) if each else ({}, 0.0) for kind, each in of_kind.items()}
    return FittedPriors({kind: weights for kind, (weights, _) in fits.items()}, sum(cost for _, cost in fits.values()))


def _fitted(pairs: Sequence[Pair], names: Sequence[str]) -> tuple[dict[str, float], float]:
    choices = [(trial, choice) for trial, result in pairs for choice in result.choices]
    counts = [len(result.choices) for _, result in pairs]
    starts, owners = np.cumsum([0, *counts[:-1]]), np.repeat(np.arange(len(pairs)), counts)
    scores, costs = np.array([(each.score, trial.weight * trial.cost(each.outcome)) for trial, each in choices]).T
    traits = np.array([each.traits for _, each in choices], float)[:, [Traits._fields.index(name) for name in names]]
    traits -= traits[starts][owners]
    spread = np.sqrt((traits**2).sum(axis=0) / np.maximum(np.count_nonzero(traits, axis=0), 1)).clip(1e-9)
    traits /= spread

    def expected_cost(weights: np.ndarray, sharpness: float) -> tuple[float, np.ndarray]:
        merits = sharpness * (scores + traits @ weights)
        chances = np.exp(merits - np.maximum.reduceat(merits, starts)[owners])
        chances /= np.add.reduceat(chances, starts)[owners]
        expected = np.add.reduceat(chances * costs, starts)
        return float(expected.sum()), sharpness * (chances * (costs - expected[owners])) @ traits

    def pulled(weights: np.ndarray) -> tuple[float, np.ndarray]:
        cost, gradient = expected_cost(weights, _FITTING_SHARPNESS)
        return cost + _PULL * weights @ weights, gradient + 2 * _PULL * weights

    weights = minimize(pulled, np.zeros(len(names)), jac=True, method="L-BFGS-B").x
    named = zip(names, (weights / spread).round(2).tolist(), strict=True)
    return {name: weight for name, weight in named if weight}, expected_cost(weights, _JUDGING_SHARPNESS)[0]
