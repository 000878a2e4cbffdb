"""A network's state posteriors, divided by the states' priors, as scaled likelihoods."""

from dataclasses import dataclass

import numpy as np

from recognizer.emissions.protocol import Emission
from recognizer.features.network import Layer, Network


@dataclass(frozen=True, eq=False)
class PhoneEvidence:
    """A second opinion on each state, through the phones that it usually is.

    The phone outputs learn from all the speech and not just from the vocabulary's few takes, so they
    hold up better for a new voice or accent.
    """

    output: Layer
    ratios: np.ndarray  # [P, C] P(phone state | column) / P(phone state)
    share: float

    def scores(self, hidden: np.ndarray) -> np.ndarray:
        return np.log(softmax(self.output(hidden)) @ self.ratios)


@dataclass(frozen=True, eq=False)
class Neural(Emission):
    network: Network
    output: Layer
    log_priors: np.ndarray  # [C]
    scale: float  # against the transitions: neighbouring frames share much of their evidence
    phones: PhoneEvidence | None = None

    def scores(self, features: np.ndarray) -> np.ndarray:
        hidden = self.network.hidden(features)
        scores = np.log(softmax(self.output(hidden))) - self.log_priors
        if self.phones is not None:
            scores += self.phones.share * (self.phones.scores(hidden) - scores)
        return self.scale * scores

    @property
    def adaptation(self) -> str:
        return "network"


def softmax(logits: np.ndarray) -> np.ndarray:
    """Turns logits into probabilities. No probability comes out as zero, so its log is finite."""
    odds = np.exp(np.clip(logits - logits.max(axis=1, keepdims=True), -60, 0))
    return odds / odds.sum(axis=1, keepdims=True)
