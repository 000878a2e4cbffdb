"""A network's state posteriors, divided by the states' priors, as scaled likelihoods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.common.vectors.affine import Affine
from recognizer.emissions.protocol import Emission
from recognizer.features.network import Layer, Network, NetworkStream, softmax


@dataclass(frozen=True, eq=False)
class PhoneEvidence:
    """A second opinion on each state, through the phones that it usually is.

    The phone outputs learn from all the speech and not just from the vocabulary's few takes, so they
    hold up better for a new voice or accent.
    """

    output: Layer
    ratios: np.ndarray  # [P, C] P(phone state | column) / P(phone state)
    share: float
    # [P] Where given, the phone states are columns too, after the words'. The last column is then a free loop of
    # phones: the best of them in each frame, silence (the first) aside.
    log_priors: np.ndarray | None = None

    @cached_property
    def by_column(self) -> Affine:
        """Turns the phone states' posteriors into each column's likelihood."""
        return Affine(self.ratios)


@dataclass(frozen=True, eq=False)
class Neural(Emission):
    network: Network
    output: Layer
    log_priors: np.ndarray  # [C]
    scale: float  # against the transitions: neighbouring frames share much of their evidence
    phones: PhoneEvidence | None = None

    def scores(self, features: np.ndarray) -> np.ndarray:
        return self.scores_from_hidden(self.network.hidden(features))

    def stream(self) -> Callable[[np.ndarray, bool], np.ndarray]:
        network = NetworkStream(self.network)
        return lambda features, last: self.scores_from_hidden(network.feed(features, last))

    def scores_from_hidden(self, hidden: np.ndarray) -> np.ndarray:
        scores = np.log(softmax(self.output(hidden))) - self.log_priors
        if (phones := self.phones) is not None:
            posteriors = softmax(phones.output(hidden))
            scores += phones.share * (np.log(phones.by_column(posteriors)) - scores)
            if phones.log_priors is not None:
                own = np.log(posteriors, out=posteriors) - phones.log_priors
                scores = np.hstack([scores, own, own[:, 1:].max(axis=1, keepdims=True)])
        return self.scale * scores

    @property
    def adaptation(self) -> str:
        return "network"
