"""The forward pass of the convolutional networks, in numpy alone, over a whole utterance or a few frames at a time."""

import math
from dataclasses import dataclass

import numpy as np

PATCH_FRAMES = 3
PATCH_BANDS = 3
BAND_STRIDE = 2
_PATCH_TAPS = (-1, 0, 1)


@dataclass(frozen=True, eq=False)
class Layer:
    weights: np.ndarray  # [inputs, outputs]
    bias: np.ndarray
    taps: tuple[int, ...] = (0,)  # the frames that it reads, relative to the one that it writes

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Turns [T, W] into [T, outputs], reading zeros beyond the ends."""
        return self.affine(
            values if self.taps == (0,) else _side_by_side(_Context(self.taps).add(values, True), self.taps)
        )

    def affine(self, inputs: np.ndarray) -> np.ndarray:
        output = inputs @ self.weights
        output += self.bias
        return output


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
            patches = _patches(context.add(features, last), len(layer.weights) // (PATCH_FRAMES * PATCH_BANDS))
            frames, bands, size = patches.shape
            features = rectify(layer.affine(patches.reshape(-1, size))).reshape(frames, bands * len(layer.bias))
        return features

    def feed(self, features: np.ndarray, last: bool = False) -> np.ndarray:
        """Takes more frames, and gives the last block's output for those now ready. `last` ends the utterance."""
        values = rectify(self._network.entry(self.local_features(features, last)))
        for block, context in zip(self._network.blocks, self._block_contexts, strict=True):
            window = context.add(values, last)
            values = rectify(block.affine(_side_by_side(window, block.taps)))
            values += window[context.back : context.back + len(values)]
        return values


class _Context:
    """Keeps the frames that a layer's taps will still reach. Before the first and after the last lie zeros."""

    def __init__(self, taps: tuple[int, ...]) -> None:
        self.back, self._ahead = -min(*taps, 0), max(*taps, 0)
        self._kept: np.ndarray | None = None

    def add(self, values: np.ndarray, last: bool) -> np.ndarray:
        """Gives the frames that can now be computed, with those that their taps reach on either side."""
        kept = np.zeros((self.back, values.shape[1]), np.float32) if self._kept is None else self._kept
        window = np.concatenate([kept, values, np.zeros((self._ahead * last, values.shape[1]), np.float32)])
        self._kept = window[max(len(window) - self.back - self._ahead, 0) :]
        return window


def _side_by_side(window: np.ndarray, taps: tuple[int, ...]) -> np.ndarray:
    """Lays out each frame's taps in one row."""
    back = -min(*taps, 0)
    count = max(len(window) - back - max(*taps, 0), 0)
    return np.concatenate([window[back + tap : back + tap + count] for tap in taps], axis=1)


def _patches(window: np.ndarray, channels: int) -> np.ndarray:
    """Turns [T + 2, B * C] into [T, B / 2, 3 * 3 * C], the zero-padded neighbourhood of every other band."""
    frames, bands = max(len(window) - PATCH_FRAMES + 1, 0), window.shape[1] // channels
    padded = np.zeros((len(window), (bands + PATCH_BANDS - 1) * channels), np.float32)
    padded[:, channels:-channels] = window
    frame_step, step = padded.strides
    shape = (frames, (bands + 1) // BAND_STRIDE, PATCH_FRAMES, PATCH_BANDS * channels)
    view = np.ndarray(shape, np.float32, padded, strides=(frame_step, BAND_STRIDE * channels * step, frame_step, step))
    return view.reshape(*shape[:2], math.prod(shape[2:]))


def rectify(values: np.ndarray) -> np.ndarray:
    """Sets negative values to zero, in place. numpy is several times quicker with a row of zeros than with one."""
    return np.maximum(values, np.zeros(values.shape[1], np.float32), out=values)


def softmax(logits: np.ndarray) -> np.ndarray:
    """Turns logits into probabilities. None comes out as zero, so its log is finite."""
    odds = logits - logits.max(axis=1, keepdims=True)
    np.exp(np.maximum(odds, np.full(odds.shape[1], -60, odds.dtype), out=odds), out=odds)
    odds *= 1 / odds.sum(axis=1, keepdims=True)
    return odds
