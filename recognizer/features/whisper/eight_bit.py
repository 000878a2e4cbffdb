"""The encoder's large matrix products in eight bits, which onnxruntime does over twice as fast."""

import functools
from collections.abc import Callable

import numpy as np

from recognizer.common.onnx_graph import OnnxGraph, has_runtime
from recognizer.features.network.layers import rounded_weights

Product = Callable[[np.ndarray], np.ndarray]
_LARGEST_INPUT = np.float32(127)


def eight_bit_product(matrix: np.ndarray, bias: np.ndarray) -> Product:
    """Takes [inputs, outputs]. Each row of input gets a step of its own, as a few frames are far larger than most."""
    weights, steps = rounded_weights(matrix)
    return _in_runtime(weights, steps, bias) if has_runtime() else functools.partial(in_numpy, weights, steps, bias)


def in_numpy(weights: np.ndarray, steps: np.ndarray, bias: np.ndarray, rows: np.ndarray) -> np.ndarray:
    row_steps = np.abs(rows).max(axis=1, keepdims=True) / _LARGEST_INPUT
    return np.rint(rows / row_steps) @ weights.astype(np.float32) * steps * row_steps + bias


def _in_runtime(weights: np.ndarray, steps: np.ndarray, bias: np.ndarray) -> Product:
    graph = OnnxGraph()
    apply, rows, zero = graph.apply, graph.input("rows"), np.uint8(128)
    row_steps = apply("Div", apply("ReduceMax", apply("Abs", rows), axes=[1]), _LARGEST_INPUT)
    whole = apply("QuantizeLinear", apply("Div", rows, row_steps), np.float32(1), zero)
    product = apply("com.microsoft.MatMulIntegerToFloat", whole, weights, np.float32(1), steps, zero, np.int8(0))
    session = graph.session([apply("Add", apply("Mul", product, row_steps), bias)])
    return lambda rows: session.run(None, {"rows": rows})[0]
