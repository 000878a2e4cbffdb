"""Building a graph for onnxruntime from our own arrays. No graph is ever read from a file.

It writes ONNX's few messages itself, since the `onnx` package is larger and slower to import than the runtime.
"""

import functools
import importlib.util
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

_TYPES = {np.dtype(np.float32): 1, np.dtype(np.uint8): 2, np.dtype(np.int8): 3, np.dtype(np.int64): 7}
_OPERATOR_SETS = {"": 17, "com.microsoft": 1}
_FORMAT_VERSION = 8
_INTEGER, _INTEGERS = 2, 7  # kinds of attribute


@functools.cache
def has_runtime() -> bool:
    """Says whether onnxruntime is installed. It has no build for some machines."""
    return importlib.util.find_spec("onnxruntime") is not None


def runtime() -> Any:
    """Imports onnxruntime, which would otherwise report its use to its makers."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    return onnxruntime


def one_thread_session(model: bytes, is_optimised: bool = False, **arguments: Any) -> Any:
    """Unless it `is_optimised`, the graph's arithmetic is done just as it is written."""
    options = runtime().SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 4
    # These would keep memory for each session, and plan it again for every length of input.
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    if not is_optimised:
        options.graph_optimization_level = runtime().GraphOptimizationLevel.ORT_DISABLE_ALL
    return runtime().InferenceSession(model, options, ["CPUExecutionProvider"], **arguments)


class OnnxGraph:
    """Values are known by their names. The numbers below are those of the fields in onnx.proto."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def input(self, name: str) -> str:
        """Declares float32 input of any shape."""
        self._parts.append(_field(11, _field(1, name), _field(2, _field(1, _field(1, _TYPES[np.dtype(np.float32)])))))
        return name

    def apply(self, operator: str, *inputs: Any, **attributes: int | Sequence[int]) -> str:
        """Adds a node, and gives its output. An input that is no name is a constant, and a list is of int64."""
        names = [each if isinstance(each, str) else self._constant(np.asarray(each)) for each in inputs]
        output, (domain, _, kind) = f"{operator}-{len(self._parts)}", operator.rpartition(".")
        ends = (*(_field(1, name) for name in names), _field(2, output))
        self._parts.append(_field(1, *ends, _field(4, kind), _field(7, domain), *map(_attribute, attributes.items())))
        return output

    def session(self, outputs: Sequence[str]) -> Any:
        graph = _field(7, _field(2, "graph"), *self._parts, *(_field(12, _field(1, name)) for name in outputs))
        sets = (_field(8, _field(1, domain), _field(2, version)) for domain, version in _OPERATOR_SETS.items())
        return one_thread_session(b"".join([_field(1, _FORMAT_VERSION), *sets, graph]))

    def _constant(self, array: np.ndarray) -> str:
        name, shape = f"constant-{len(self._parts)}", (_field(1, size) for size in array.shape)
        self._parts.append(
            _field(5, *shape, _field(2, _TYPES[array.dtype]), _field(8, name), _field(9, array.tobytes()))
        )
        return name


def _attribute(pair: tuple[str, int | Sequence[int]]) -> bytes:
    name, value = pair
    if isinstance(value, int):
        return _field(5, _field(1, name), _field(20, _INTEGER), _field(3, value))
    return _field(5, _field(1, name), _field(20, _INTEGERS), *(_field(8, each) for each in value))


def _field(number: int, first: int | str | bytes, *more: bytes) -> bytes:
    """Encodes a field of a protocol buffer: an integer, text, or the fields of an inner message."""
    if isinstance(first, int):
        return _varint(number << 3) + _varint(first % 2**64)
    data = b"".join([first.encode() if isinstance(first, str) else first, *more])
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)
