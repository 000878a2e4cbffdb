"""The forward pass, over a whole utterance or a few frames at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recognizer.common.kernel import is_compiling
from recognizer.common.onnx_graph import has_runtime
from recognizer.features.network.layers import (
    PATCH_TAPS,
    EightBitLayer,
    Layer,
    channels_of,
    over_bands,
    over_time,
    reach_of,
    rectify,
)

# Takes more frames, and whether they are the last. Gives each head's output for those that are now ready.
Feed = Callable[[np.ndarray, bool], list[np.ndarray]]


@dataclass(frozen=True, eq=False)
class Network:
    """Convolutions over time and frequency, then dilated convolutions over time with residual links."""

    patches: tuple[Layer, ...]  # their weights are shared across bands, which tolerates new voices
    entry: Layer
    blocks: tuple[Layer, ...]

    @property
    def layers(self) -> tuple[Layer, ...]:
        return (*self.patches, self.entry, *self.blocks)

    def with_layers(self, change: Callable[[Layer], Layer]) -> "Network":
        return Network(tuple(map(change, self.patches)), change(self.entry), tuple(map(change, self.blocks)))

    def local_features(self, features: np.ndarray) -> np.ndarray:
        """Gives the input of `entry`."""
        return NetworkStream(self).local_features(features, last=True)

    def hidden(self, features: np.ndarray) -> np.ndarray:
        """Gives the last block's output, [T, W]."""
        return self.stream()(features, True)[0]

    def stream(self, heads: tuple[Layer, ...] = ()) -> Feed:
        """Begins an utterance. With no heads, the output is the last block's.

        One short file is done in numpy before onnxruntime could even be loaded, and the results are the same.
        """
        if is_compiling() and has_runtime() and all(isinstance(each, EightBitLayer) for each in (*self.layers, *heads)):
            from recognizer.features.network.runtime import RuntimeStream

            return RuntimeStream(self, heads).feed
        return NetworkStream(self, heads).feed


class NetworkStream:
    """Computes each frame once, as soon as the frames that it looks ahead to have come."""

    def __init__(self, network: Network, heads: tuple[Layer, ...] = ()) -> None:
        self._network, self._heads = network, heads
        self._patch_contexts = [_Context(PATCH_TAPS) for _ in network.patches]
        self._block_contexts = [_Context(block.taps) for block in network.blocks]

    def local_features(self, features: np.ndarray, last: bool) -> np.ndarray:
        for layer, context in zip(self._network.patches, self._patch_contexts, strict=True):
            window, channels = context.add(features, last), channels_of(layer)
            rows = over_time(over_bands(window.reshape(len(window), window.shape[1] // channels, channels)), PATCH_TAPS)
            output = rectify(layer.product(rows.reshape(-1, rows.shape[2])))
            features = output.reshape(len(rows), rows.shape[1] * output.shape[1])
        return features

    def feed(self, features: np.ndarray, last: bool) -> list[np.ndarray]:
        values = rectify(self._network.entry.product(self.local_features(features, last)))
        for block, context in zip(self._network.blocks, self._block_contexts, strict=True):
            window = context.add(values, last)
            values = rectify(block.product(over_time(window, block.taps)))
            values += window[context.back : context.back + len(values)]
        return [head.product(values) for head in self._heads] or [values]


class _Context:
    """Keeps the frames that a layer's taps will still reach. Before the first and after the last lie zeros."""

    def __init__(self, taps: tuple[int, ...]) -> None:
        self.back, self._ahead = reach_of(taps)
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
