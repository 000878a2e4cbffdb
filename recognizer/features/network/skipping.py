"""Sparing the network the frames in which nothing changes, such as most of a pause."""

import numpy as np

from recognizer.features.network.forward import Feed, Network
from recognizer.features.network.layers import PATCH_TAPS, reach_of

_REGIONS = 4  # of the spectrum. A level over so many bands hardly flickers in steady noise


class SteadySkipping:
    """Leaves out each frame that ends a steady stretch, and repeats the last output in its place.

    The stretch is longer than the network looks ahead, so what is repeated is of that stretch too. The first frame
    that differs is always computed, and so no onset is lost.
    """

    def __init__(self, network: Network, feed: Feed, steady_range: float) -> None:
        """The features are a filter bank's, and `steady_range` is in their units."""
        self._feed, self._range = feed, steady_range
        taps = [*[PATCH_TAPS] * len(network.patches), *(block.taps for block in network.blocks)]
        self._ahead = sum(reach_of(each)[1] for each in taps)
        self._levels = np.full((2 * self._ahead, _REGIONS), np.nan, np.float32)
        self._fed = 0
        self._latest: list[np.ndarray] = []  # each head's last output

    def feed(self, features: np.ndarray, last: bool) -> list[np.ndarray]:
        is_fed = ~self._are_steady(features)
        given = max(self._fed - self._ahead, 0)
        places = self._fed + np.cumsum(is_fed) - self._ahead - 1  # of the output that each frame releases
        self._fed += int(is_fed.sum())
        if is_fed.any() or last or not self._latest:
            outputs = self._feed(features[is_fed], last)
            outputs = list(map(np.concatenate, zip(self._latest, outputs, strict=True))) if self._latest else outputs
        else:
            outputs = self._latest
        self._latest = [output[-1:] for output in outputs]
        if is_fed.all():
            return [output[bool(given) :] for output in outputs]
        rest = np.arange(max(self._fed - self._ahead, 0), self._fed * last)
        rows = np.concatenate([places[places >= 0], rest]) - given + bool(given)
        return [output[rows] for output in outputs]

    def _are_steady(self, features: np.ndarray) -> np.ndarray:
        by_peak = features[:, ::2].reshape(len(features), _REGIONS, features.shape[1] // (2 * _REGIONS))
        levels = np.concatenate([self._levels, by_peak.mean(axis=2)])
        shifted = np.array([levels[first : first + len(features)] for first in range(len(self._levels) + 1)])
        self._levels = levels[len(features) :]
        return (shifted.max(axis=0) - shifted.min(axis=0) < self._range).all(axis=1)
