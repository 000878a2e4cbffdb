"""A network's state posteriors, divided by the states' priors, as scaled likelihoods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.emissions.protocol import Emission
from recognizer.features.network.forward import Feed, Network
from recognizer.features.network.layers import Layer, softmax
from recognizer.features.network.skipping import SteadySkipping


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


@dataclass(frozen=True, eq=False)
class Neural(Emission):
    network: Network
    output: Layer
    log_priors: np.ndarray  # [C]
    scale: float  # against the transitions: neighbouring frames share much of their evidence
    phones: PhoneEvidence | None = None
    steady_range: float = 0.0  # where given, the network skips frames that stay within it

    @property
    def heads(self) -> tuple[Layer, ...]:
        return (self.output,) if self.phones is None else (self.output, self.phones.output)

    def with_layers(self, change: Callable[[Layer], Layer]) -> "Neural":
        phones = self.phones and replace(self.phones, output=change(self.phones.output))
        return replace(self, network=self.network.with_layers(change), output=change(self.output), phones=phones)

    def scores(self, features: np.ndarray) -> np.ndarray:
        return self.stream()(features, True)

    def stream(self) -> Callable[[np.ndarray, bool], np.ndarray]:
        feed = self.logit_stream()
        return lambda features, last: self.scores_from_logits(feed(features, last))

    def logit_stream(self) -> Feed:
        feed = self.network.stream(self.heads)
        return SteadySkipping(self.network, feed, self.steady_range).feed if self.steady_range else feed

    def scores_from_logits(self, logits: Sequence[np.ndarray]) -> np.ndarray:
        """Takes the output of each of the `heads`."""
        words, phones = np.log(softmax(logits[0])) - self.log_priors, self.phones
        if phones is None:
            return self.scale * words
        posteriors = softmax(logits[1])
        words += phones.share * (np.log(posteriors @ phones.ratios) - words)
        if phones.log_priors is None:
            return self.scale * words
        scores = np.empty((len(words), words.shape[1] + posteriors.shape[1] + 1), np.float32)
        scores[:, : words.shape[1]] = words
        of_phones = np.subtract(
            np.log(posteriors, out=posteriors), phones.log_priors, out=scores[:, words.shape[1] : -1]
        )
        scores[:, -1] = of_phones[:, 1:].max(axis=1)
        scores *= self.scale
        return scores

    @property
    def adaptation(self) -> str:
        return "network"
