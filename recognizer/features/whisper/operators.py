"""Attention and the activation. onnxruntime does each in one pass, where numpy takes several."""

import functools
from typing import Any

import numpy as np

from recognizer.common.onnx_graph import OnnxGraph, has_runtime

HEAD_WIDTH = 64


def attended(projected: np.ndarray) -> np.ndarray:
    """Turns each frame's queries, keys and values into the mix of values that its queries select."""
    if has_runtime():
        return _attention_session(projected.shape[1] // 3).run(None, {"frames": projected[None]})[0][0]
    queries, keys, values = projected.reshape(len(projected), 3, -1, HEAD_WIDTH).transpose(1, 2, 0, 3)
    shares = (queries * np.float32(HEAD_WIDTH**-0.5)) @ keys.transpose(0, 2, 1)
    shares -= shares.max(axis=2, keepdims=True)
    np.exp(np.maximum(shares, -40, out=shares), out=shares)  # denormal numbers are many times slower
    mixed = shares @ values / shares.sum(axis=2, keepdims=True)
    return mixed.transpose(1, 0, 2).reshape(len(projected), -1)


def gelu(values: np.ndarray) -> np.ndarray:
    """Applies x times the normal distribution function of x, by the usual approximation, as numpy has no erf."""
    if has_runtime():
        return _gelu_session().run(None, {"values": values})[0]
    return 0.5 * values * (1 + np.tanh(values * (0.797884561 + 0.035677408 * values * values)))


@functools.cache
def _attention_session(width: int) -> Any:
    graph = OnnxGraph()
    frames = graph.input("frames")
    thirds = (graph.apply("Slice", frames, [start], [start + width], [2]) for start in range(0, 3 * width, width))
    return graph.session([graph.apply("com.microsoft.MultiHeadAttention", *thirds, num_heads=width // HEAD_WIDTH)])


@functools.cache
def _gelu_session() -> Any:
    graph = OnnxGraph()
    return graph.session([graph.apply("com.microsoft.FastGelu", graph.input("values"))])
