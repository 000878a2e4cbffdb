"""Rounding a trained network to eight bits, with steps that suit what each layer is given."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from recognizer.emissions.neural import Neural
from recognizer.features.network.layers import EightBitLayer, Layer

TYPICAL_EXAMPLES = 200  # are enough to choose the steps
_CLIPPED_SHARE = 1e-5  # of a layer's inputs. Finer steps for the rest are worth more than these few


@dataclass(frozen=True, eq=False)
class _Watched(Layer):
    inputs: list[np.ndarray] = field(default_factory=list)

    def product(self, rows: np.ndarray) -> np.ndarray:
        self.inputs.append(rows.ravel()[::7].copy())
        return super().product(rows)


def in_eight_bits(neural: Neural, utterances: Iterable[np.ndarray]) -> Neural:
    """Takes the features of some typical utterances."""
    watched = neural.with_layers(lambda layer: _Watched(layer.weights, layer.bias, layer.taps))
    for features in utterances:
        watched.scores(features.astype(np.float32))
    return watched.with_layers(_rounded)


def _rounded(layer: Layer) -> Layer:
    assert isinstance(layer, _Watched)
    low, high = np.quantile(np.concatenate(layer.inputs), [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE]).tolist()
    step = max(max(high, 0) - min(low, 0), 1e-6) / 255
    return EightBitLayer.of(layer, step, round(-min(low, 0) / step))
