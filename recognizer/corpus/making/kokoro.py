"""Synthetic speech from Kokoro-82M, a neural voice that reads phonemes. It needs onnx and onnxruntime."""

import json
from pathlib import Path
from typing import Any

import numpy as np

RATE = 24000
_STYLE_SIZE = 256  # the first half of a style is the timbre, and the second the prosody


class Kokoro:
    def __init__(self, model: Path, symbols: Path, voices: Path) -> None:
        """`symbols` is the tokenizer.json of the phonemes, and `voices` a folder with one NAME.bin per voice."""
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 3
        self._session = onnxruntime.InferenceSession(_prepared_graph(model), options)
        self._symbols: dict[str, int] = json.loads(symbols.read_text(encoding="utf-8"))["model"]["vocab"]
        self.voices = {
            path.stem: np.fromfile(path, np.float32).reshape(-1, _STYLE_SIZE) for path in sorted(voices.glob("*.bin"))
        }

    def blended_voice(self, initials: str, rng: np.random.Generator) -> np.ndarray:
        """A new voice: mostly one whose name begins with one of `initials`, which stand for languages."""
        own = [name for name in self.voices if name[0] in initials]
        main, related = (self.voices[name] for name in rng.choice(own, 2))
        stranger = self.voices[rng.choice(list(self.voices))]
        # Negative shares lead away from the other voice, which widens the range beyond the voices given.
        shares = np.repeat(rng.uniform(-0.2, 0.45, (2, 2)), _STYLE_SIZE // 2, axis=1)
        return (main + shares[0] * (related - main) + shares[1] * (stranger - main)).astype(np.float32)

    def say(self, phonemes: str, voice: np.ndarray, speeds: np.ndarray) -> np.ndarray:
        """Samples at RATE. `speeds` has one factor for each character of `phonemes`."""
        inputs = {
            "input_ids": np.array([[0, *(self._symbols[symbol] for symbol in phonemes), 0]]),
            "style": voice[None, len(phonemes) - 1],  # a voice has a style for each length of text
            "speed": np.pad(speeds, 1, constant_values=1).astype(np.float32),
        }
        return self._session.run(None, inputs)[0][0]


def _prepared_graph(path: Path) -> bytes:
    """The graph with a speed for each phoneme, and with its integer convolutions as matrix products.

    Only the 8-bit export has those. onnxruntime runs the products several times as fast, and the sums are the same
    where the processor has VNNI. Without it they overflow and the speech is muddy, so the full export is better there.
    """
    import onnx

    model = onnx.load(path)
    graph = model.graph
    next(each for each in graph.input if each.name == "speed").type.tensor_type.shape.dim[0].dim_param = "phonemes"
    constants = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    nodes = []
    for node in graph.node:
        attributes = {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}
        is_plain = node.op_type == "ConvInteger" and attributes["strides"] == [1] and attributes["group"] == 1
        nodes += _as_product(node, attributes, constants, graph) if is_plain else [node]
    graph.ClearField("node")
    graph.node.extend(nodes)
    return model.SerializeToString()


def _as_product(node: Any, attributes: dict[str, Any], constants: dict[str, np.ndarray], graph: Any) -> list[Any]:
    """Nodes that lay each frame's taps side by side, and multiply them with signed weights."""
    from onnx import helper, numpy_helper

    nodes: list[Any] = []

    def constant(value: np.ndarray | list[int]) -> str:
        graph.initializer.append(numpy_helper.from_array(np.asarray(value), f"constant-{len(graph.initializer)}"))
        return graph.initializer[-1].name

    def apply(operation: str, *inputs: str, **settings: Any) -> str:
        nodes.append(helper.make_node(operation, inputs, [f"{node.name}-{len(nodes)}"], **settings))
        return nodes[-1].output[0]

    signal, weights, signal_zero, weight_zero = node.input
    signed, signed_zero = ((constants[name].astype(np.int16) - 128).astype(np.int8) for name in (weights, weight_zero))
    (before, after), (dilation,) = attributes["pads"], attributes["dilations"]
    frames = apply("Transpose", signal, perm=[0, 2, 1])
    padded = apply("Pad", frames, constant([0, before, 0, 0, after, 0]), signal_zero)
    length = apply("Squeeze", apply("Shape", signal, start=2))
    starts = apply("Range", constant(np.array(0)), length, constant(np.array(1)))
    places = apply("Add", apply("Unsqueeze", starts, constant([1])), constant(dilation * np.arange(signed.shape[2])))
    taps = apply("Reshape", apply("Gather", padded, places, axis=1), constant([0, 0, -1]))
    matrix = constant(signed.transpose(2, 1, 0).reshape(-1, len(signed)))
    apply("Transpose", apply("MatMulInteger", taps, matrix, signal_zero, constant(signed_zero)), perm=[0, 2, 1])
    nodes[-1].output[0] = node.output[0]
    return nodes
