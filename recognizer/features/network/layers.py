"""A network's layers, in floating point or in eight bits."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

PATCH_TAPS = (-1, 0, 1)  # frames
PATCH_BANDS = 3
BAND_STRIDE = 2
# Without VNNI, x86 adds each two products of a byte and a weight in 16 bits, which larger weights would overflow.
LARGEST_WEIGHT = 64


@dataclass(frozen=True, eq=False)
class Layer:
    weights: np.ndarray  # [inputs, outputs]
    bias: np.ndarray
    taps: tuple[int, ...] = (0,)  # the frames that it reads, relative to the one that it writes

    def __call__(self, values: np.ndarray, rectified: bool = False) -> np.ndarray:
        """Turns [T, W] into [T, outputs], reading zeros beyond the ends."""
        if self.taps != (0,):
            values = over_time(np.pad(values, (reach_of(self.taps), (0, 0))), self.taps)
        return rectify(self.product(values)) if rectified else self.product(values)

    def product(self, rows: np.ndarray) -> np.ndarray:
        output = rows @ self.weights
        output += self.bias
        return output

    def in_floats(self) -> "Layer":
        return self


@dataclass(frozen=True, eq=False)
class EightBitLayer(Layer):
    """Its weights are small integers, and it rounds its input to bytes.

    The input's step is fixed, so no frame's output depends on which others come with it.
    """

    weight_steps: np.ndarray = field(default_factory=lambda: np.ones(1, np.float32))  # [outputs]
    input_step: float = 1.0
    input_zero: int = 0  # the byte that stands for zero

    @classmethod
    def of(cls, layer: Layer, input_step: float, input_zero: int) -> "EightBitLayer":
        weights, steps = rounded_weights(layer.weights)
        return cls(weights, layer.bias, layer.taps, steps, input_step, input_zero)

    @cached_property
    def output_steps(self) -> np.ndarray:
        return np.float32(self.input_step) * self.weight_steps

    @cached_property
    def _whole_weights(self) -> np.ndarray:
        return self.weights.astype(np.float32)

    def product(self, rows: np.ndarray) -> np.ndarray:
        """The sums are of whole numbers, which float32 holds exactly. So they are the ones that onnxruntime gets."""
        steps = np.rint(rows / np.float32(self.input_step)).clip(-self.input_zero, 255 - self.input_zero)
        return steps @ self._whole_weights * self.output_steps + self.bias

    def in_floats(self) -> Layer:
        return Layer(self._whole_weights * self.weight_steps, self.bias, self.taps)


def rounded_weights(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turns [inputs, outputs] into int8, and the step of each output's weights."""
    steps = (np.maximum(np.abs(weights).max(axis=0), 1e-12) / LARGEST_WEIGHT).astype(np.float32)
    return np.rint(weights / steps).astype(np.int8), steps


def reach_of(taps: tuple[int, ...]) -> tuple[int, int]:
    """Gives how many frames some taps look back, and ahead."""
    return -min(*taps, 0), max(*taps, 0)


def over_time(window: np.ndarray, taps: tuple[int, ...]) -> np.ndarray:
    """Lays the taps side by side, for each frame that has them all in the window."""
    back, ahead = reach_of(taps)
    count = max(len(window) - back - ahead, 0)
    return np.concatenate([window[back + tap : back + tap + count] for tap in taps], axis=-1)


def over_bands(image: np.ndarray) -> np.ndarray:
    """Turns [T, B, C] into [T, B / 2, 3 C]: every other band with its neighbours, or zeros beyond the ends."""
    padded, bands = np.pad(image, ((0, 0), (1, 1), (0, 0))), image.shape[1]
    return np.concatenate([padded[:, first : first + bands : BAND_STRIDE] for first in range(PATCH_BANDS)], axis=-1)


def channels_of(patch: Layer) -> int:
    return len(patch.weights) // (len(PATCH_TAPS) * PATCH_BANDS)


def rectify(values: np.ndarray) -> np.ndarray:
    """Sets negative values to zero, in place. numpy is several times quicker with a row of zeros than with one."""
    return np.maximum(values, np.zeros(values.shape[-1], np.float32), out=values)


def softmax(logits: np.ndarray) -> np.ndarray:
    """Turns logits into probabilities. None comes out as zero, so its log is finite."""
    odds = logits - logits.max(axis=1, keepdims=True)
    np.exp(np.maximum(odds, np.full(odds.shape[1], -60, odds.dtype), out=odds), out=odds)
    odds *= 1 / odds.sum(axis=1, keepdims=True)
    return odds
