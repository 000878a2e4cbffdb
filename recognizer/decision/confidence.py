"""The fitted curves that turn evidence into probabilities."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from recognizer.decision.evidence import Evidence
from recognizer.language.constraints import Constraint


@dataclass(frozen=True)
class Logistic:
    """Unfitted, it trusts the odds as they are."""

    odds_weight: float = 1.0
    fit_weight: float = 0.0
    bias: float = 0.0
    further_weights: dict[str, float] = field(default_factory=dict, hash=False)  # by the names in Evidence

    def __call__(self, evidence: Evidence) -> float:
        return 0.5 + 0.5 * math.tanh(self.log_odds(evidence) / 2)

    def log_odds(self, evidence: Evidence) -> float:
        further = sum(weight * getattr(evidence, name) for name, weight in self.further_weights.items())
        return self.odds_weight * evidence.log_odds + self.fit_weight * evidence.fit + self.bias + further


@dataclass(frozen=True)
class Calibration:
    """The curves for numbers, or for everything where there are no others."""

    word: Logistic = Logistic()  # that a word is right
    string: Logistic = Logistic()  # that the whole answer is
    with_length: "Calibration | None" = None  # in place of the evidence `is_expected`, in models of format 2
    presence: Logistic = Logistic()  # that a lone word or a command was said at all
    of_words: "Calibration | None" = None  # for lists of words and for grammars
    of_fields: "Calibration | None" = None
    priors: dict[str, float] = field(default_factory=dict, hash=False)  # by the names in Traits

    @cached_property
    def weighed_evidence(self) -> frozenset[str]:
        return frozenset(name for curve in (self.word, self.string, self.presence) for name in curve.further_weights)

    def suited_to(self, constraint: Constraint, is_forced: bool) -> "Calibration":
        if constraint.is_number:
            return self.with_length if self.with_length and constraint.is_expected and not is_forced else self
        return (self.of_fields if constraint.is_field else self.of_words) or self
