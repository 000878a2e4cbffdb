"""The forward pass of the convolutional networks, over a whole utterance or a few frames at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recognizer.common.vectors.affine import Affine

PATCH_FRAMES = 3
PATCH_BANDS = 3
BAND_STRIDE = 2
_PATCH_TAPS = (-1, 0, 1)


@dataclass(frozen=True, eq=False)
class Layer:
    weights: np.ndarray  # [inputs, outputs]
    bias: np.ndarray
    taps: tuple[int, ...] = (0,)  # the frames that it reads, relative to the one that it writes

    def __call__(self, values: np.ndarray, rectified: bool = False) -> np.ndarray:
        """Turns [T, W] into [T, outputs], reading zeros beyond the ends."""
        if self.taps == (0,):
            return self._affine(values, rectified)
        return self.over_time(_Context(self.taps).add(values, True), rectified)

    def over_time(self, window: np.ndarray, rectified: bool) -> np.ndarray:
        """Gives the output for each frame whose taps all lie in the window."""
        (frames, width), back = window.shape, -min(*self.taps, 0)
        starts = np.arange(0, (frames - back - max(*self.taps, 0)) * width, width)
        offsets = np.array([(back + tap) * width for tap in self.taps])
        return self._affine.of_pieces(window, starts, offsets, width, rectified)

    def over_patches(self, window: np.ndarray) -> np.ndarray:
        """Turns [T + 2, B * C] into [T, B / 2 * outputs], from the zero-padded neighbourhood of every other band."""
        channels = len(self.weights) // (PATCH_FRAMES * PATCH_BANDS)
        width = window.shape[1] + (PATCH_BANDS - 1) * channels
        padded = np.zeros((len(window), width), np.float32)
        padded[:, channels:-channels] = window
        frames = np.arange(0, (len(window) - PATCH_FRAMES + 1) * width, width)
        bands = np.arange(0, window.shape[1] // channels * channels, BAND_STRIDE * channels)
        starts, offsets = (frames[:, None] + bands).ravel(), np.arange(0, PATCH_FRAMES * width, width)
        output = self._affine.of_pieces(padded, starts, offsets, PATCH_BANDS * channels, rectified=True)
        return output.reshape(len(frames), len(bands) * output.shape[1])

    @cached_property
    def _affine(self) -> Affine:
        return Affine(self.weights, self.bias)


@dataclass(frozen=True, eq=False)
class Network:
    """Convolutions over time and frequency, then dilated convolutions over time with residual links."""

    patches: tuple[Layer, ...]  # their weights are shared across bands, which tolerates new voices
    entry: Layer
    blocks: tuple[Layer, ...]

    def local_features(self, features: np.ndarray) -> np.ndarray:
        """Gives the input of `entry`."""
        return NetworkStream(self).local_features(features, last=True)

    def hidden(self, features: np.ndarray) -> np.ndarray:
        """Gives the last block's output, [T, W]."""
        return NetworkStream(self).feed(features, last=True)


class NetworkStream:
    """Computes each frame once, as soon as the frames that it looks ahead to have come."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._patch_contexts = [_Context(_PATCH_TAPS) for _ in network.patches]
        self._block_contexts = [_Context(block.taps) for block in network.blocks]

    def local_features(self, features: np.ndarray, last: bool) -> np.ndarray:
        for layer, context in zip(self._network.patches, self._patch_contexts, strict=True):
            features = layer.over_patches(context.add(features, last))
        return features

    def feed(self, features: np.ndarray, last: bool = False) -> np.ndarray:
        """Takes more frames, and gives the last block's output for those now ready. `last` ends the utterance."""
        values = self._network.entry(self.local_features(features, last), rectified=True)
        for block, context in zip(self._network.blocks, self._block_contexts, strict=True):
            window = context.add(values, last)
            values = block.over_time(window, rectified=True)
            values += window[context.back : context.back + len(values)]
        return values


class _Context:
    """Keeps the frames that a layer's taps will still reach. Before the first and after the last lie zeros."""

    def __init__(self, taps: tuple[int, ...]) -> None:
        self.back, self._ahead = -min(*taps, 0), max(*taps, 0)
        self._kept: np.ndarray | None = None

    def add(self, values: np.ndarray, last: bool) -> np.ndarray:
        """Gives the frames that can now be computed, with those that their taps reach on either side."""
        kept = self.back if self._kept is None else len(self._kept)
        window = np.zeros((kept + len(values) + self._ahead * last, values.shape[1]), np.float32)
        window[kept : kept + len(values)] = values
        if self._kept is not None:
            window[:kept] = self._kept
        self._kept = window[max(len(window) - self.back - self._ahead, 0) :]
        return window


def softmax(logits: np.ndarray) -> np.ndarray:
    """Turns logits into probabilities. None comes out as zero, so its log is finite."""
    odds = logits - logits.max(axis=1, keepdims=True)
    np.exp(np.maximum(odds, np.full(odds.shape[1], -60, odds.dtype), out=odds), out=odds)
    odds *= 1 / odds.sum(axis=1, keepdims=True)
    return odds
