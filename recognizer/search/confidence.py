"""How likely a string and each of its words is to be right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recognizer.search.protocol import Hypothesis

MARGIN = 10.0  # rivals further behind than this, in scaled log odds, aren't looked at
UNSEEN = math.exp(-MARGIN)  # the weight that stands for them


class Evidence(NamedTuple):
    log_odds: float  # against the rivals among the best strings
    fit: float  # score per frame, relative to each frame's best state: low where nothing matches well


class StringEvidence(NamedTuple):
    string: Evidence
    words: list[Evidence]


@dataclass(frozen=True)
class Logistic:
    """Turns evidence into a probability. Uncalibrated, it trusts the odds as they are."""

    odds_weight: float = 1.0
    fit_weight: float = 0.0
    bias: float = 0.0

    def __call__(self, evidence: Evidence) -> float:
        log_odds = self.odds_weight * evidence.log_odds + self.fit_weight * evidence.fit + self.bias
        return 0.5 + 0.5 * math.tanh(log_odds / 2)


@dataclass(frozen=True)
class Calibration:
    word: Logistic = Logistic()
    string: Logistic = Logistic()
    with_length: "Calibration | None" = None  # a number that fits its length is right more often than its odds say


def gather_evidence(
    hypotheses: Sequence[Hypothesis], weights: Sequence[float], scores: np.ndarray, unlisted: float = 0.0
) -> StringEvidence:
    """Weighs the first string and its words against the others. `unlisted` is the weight of rivals not in the list."""
    best, unseen = hypotheses[0], unlisted + UNSEEN
    attainable = np.cumsum(scores.max(axis=1), dtype=np.float64)
    words = []
    for word, span in zip(best.words, best.spans, strict=True):
        middle = (span.start + span.end) // 2
        agreeing, against = 0.0, unseen
        for rival, weight in zip(hypotheses, weights, strict=True):
            if span in rival.spans or any(
                other.start <= middle < other.end and name == word
                for name, other in zip(rival.words, rival.spans, strict=True)
            ):
                agreeing += weight
            else:
                against += weight
        ideal = attainable.item(span.end - 1) - (attainable.item(span.start - 1) if span.start else 0.0)
        words.append(Evidence(math.log(agreeing / against), (span.score - ideal) / (span.end - span.start)))
    worst_fit = min((evidence.fit for evidence in words), default=0.0)
    return StringEvidence(Evidence(math.log(weights[0] / (sum(weights[1:]) + unseen)), worst_fit), words)
