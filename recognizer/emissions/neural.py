"""A network's state posteriors, divided by the states' priors, as scaled likelihoods."""

from dataclasses import dataclass

import numpy as np

from recognizer.features.network import Layer, Network


@dataclass(frozen=True, eq=False)
class Neural:
    network: Network
    output: Layer
    log_priors: np.ndarray  # [C]
    scale: float  # against the transitions: neighbouring frames share much of their evidence

    def scores(self, features: np.ndarray) -> np.ndarray:
        return self.scale * (log_softmax(self.output(self.network.hidden(features))) - self.log_priors)


def log_softmax(logits: np.ndarray) -> np.ndarray:
    logits = logits - logits.max(axis=1, keepdims=True)
    return logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
