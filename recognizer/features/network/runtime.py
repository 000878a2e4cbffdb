"""NetworkStream's twin in onnxruntime, for eight-bit networks. Its integer products are over twice as fast."""

import functools
from typing import Any, NamedTuple

import numpy as np

from recognizer.common.onnx_graph import OnnxGraph
from recognizer.features.network.forward import Network
from recognizer.features.network.layers import (
    BAND_STRIDE,
    PATCH_BANDS,
    PATCH_TAPS,
    EightBitLayer,
    Layer,
    channels_of,
    reach_of,
)

_END = 2**31 - 1
Arrays = dict[str, np.ndarray]


class _Compiled(NamedTuple):
    session: Any  # its outputs are the contexts for the next call, and then the heads'
    first_contexts: Arrays
    endings: tuple[Arrays, Arrays]  # what follows the frames: nothing, or zeros after the last


class RuntimeStream:
    def __init__(self, network: Network, heads: tuple[Layer, ...]) -> None:
        self._network, self._heads = network, heads
        self._contexts: Arrays = {}

    def feed(self, features: np.ndarray, last: bool) -> list[np.ndarray]:
        session, first_contexts, endings = _compiled(self._network, self._heads, features.shape[1])
        inputs = {"features": features.astype(np.float32, copy=False), **(self._contexts or first_contexts)}
        outputs = session.run(None, inputs | endings[last])
        self._contexts = dict(zip(first_contexts, outputs, strict=False))
        return outputs[len(first_contexts) :]


@functools.lru_cache(maxsize=8)
def _compiled(network: Network, heads: tuple[Layer, ...], width: int) -> _Compiled:
    builder = _Builder()
    values, apply = builder.input("features"), builder.apply
    for layer in network.patches:
        bands = width // channels_of(layer)
        image = builder.bytes_of(builder.window(values, PATCH_TAPS, width), layer)
        rows = builder.over_time(builder.over_bands(image, bands, layer), PATCH_TAPS)
        width = -(-bands // BAND_STRIDE) * len(layer.bias)
        output = builder.product(apply("Reshape", rows, [-1, len(layer.weights)]), layer)
        values = apply("Reshape", apply("Relu", output), [-1, width])
    values = apply("Relu", builder.product(builder.bytes_of(values, network.entry), network.entry))
    for block in network.blocks:
        window = builder.window(values, block.taps, len(block.bias))
        added = apply("Relu", builder.product(builder.over_time(builder.bytes_of(window, block), block.taps), block))
        values = apply("Add", added, builder.tap(window, 0, block.taps))
    outputs = [builder.product(builder.bytes_of(values, head), head) for head in heads] or [values]
    no_ending = {name: zeros[:0] for name, zeros in builder.endings.items()}
    return _Compiled(builder.session([*builder.kept, *outputs]), builder.contexts, (no_ending, builder.endings))


class _Builder(OnnxGraph):
    """Has a method for each step in layers.py."""

    def __init__(self) -> None:
        super().__init__()
        self.contexts: Arrays = {}
        self.endings: Arrays = {}
        self.kept: list[str] = []

    def window(self, values: str, taps: tuple[int, ...], width: int) -> str:
        back, ahead = reach_of(taps)
        parts = [self.input(f"context-{len(self.kept)}"), values]
        self.contexts[parts[0]] = np.zeros((back, width), np.float32)
        if ahead:
            parts.append(self.input(f"ending-{len(self.kept)}"))
            self.endings[parts[-1]] = np.zeros((ahead, width), np.float32)
        window = self.apply("Concat", *parts, axis=0)
        self.kept.append(self._slice(window, -(back + ahead) or _END, _END))
        return window

    def tap(self, window: str, tap: int, taps: tuple[int, ...]) -> str:
        back, ahead = reach_of(taps)
        return self._slice(window, back + tap, tap - ahead or _END)

    def over_time(self, window: str, taps: tuple[int, ...]) -> str:
        return self.apply("Concat", *(self.tap(window, tap, taps) for tap in taps), axis=-1)

    def over_bands(self, rows: str, bands: int, layer: Layer) -> str:
        """A band and its neighbours lie together in memory, so each patch is copied in one piece."""
        assert isinstance(layer, EightBitLayer)
        channels, pairs = channels_of(layer), -(-bands // BAND_STRIDE)
        after = (BAND_STRIDE * (pairs + 1) - 1 - bands) * channels
        padded = self.apply("Pad", rows, [0, channels, 0, after], np.uint8(layer.input_zero))
        strides = self.apply("Reshape", padded, [-1, pairs + 1, BAND_STRIDE * channels])
        rest = [[1, 0], [_END, (PATCH_BANDS - BAND_STRIDE) * channels], [1, 2]]
        return self.apply(
            "Concat", self._slice(strides, 0, pairs, axis=1), self.apply("Slice", strides, *rest), axis=-1
        )

    def bytes_of(self, values: str, layer: Layer) -> str:
        assert isinstance(layer, EightBitLayer)
        return self.apply("QuantizeLinear", values, np.float32(layer.input_step), np.uint8(layer.input_zero))

    def product(self, rows: str, layer: Layer) -> str:
        assert isinstance(layer, EightBitLayer)
        steps, zeros = (np.float32(1), layer.output_steps), (np.uint8(layer.input_zero), np.int8(0))
        return self.apply("com.microsoft.MatMulIntegerToFloat", rows, layer.weights, *steps, *zeros, layer.bias)

    def _slice(self, values: str, start: int, end: int, axis: int = 0) -> str:
        return self.apply("Slice", values, *[[start], [end], [axis]])
