"""Synthetic speech from Kokoro-82M, a neural voice that reads phonemes."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from huggingface_hub import hf_hub_download

from recognizer.common.onnx_graph import one_thread_session

RATE = 24000
_REPOSITORY = "onnx-community/Kokoro-82M-v1.0-ONNX"
_STYLE_SIZE = 256  # the first half of a style is the timbre, and the second the prosody
_BLOCK = 32  # samples in each Fourier transform of a convolution
_SHORTEST_BLOCKED_KERNEL = 7


class Kokoro:
    def __init__(self, voices: Path) -> None:
        """`voices` is a folder with one NAME.bin for each voice. The network comes from the model hub."""
        graph = _prepared_graph(hf_hub_download(_REPOSITORY, "onnx/model.onnx"))
        self._session = one_thread_session(graph, is_optimised=True, disabled_optimizers=["TransposeOptimizer"])
        symbols = Path(hf_hub_download(_REPOSITORY, "tokenizer.json")).read_text(encoding="utf-8")
        self._symbols: dict[str, int] = json.loads(symbols)["model"]["vocab"]
        self.voices = {
            path.stem: np.fromfile(path, np.float32).reshape(-1, _STYLE_SIZE) for path in sorted(voices.glob("*.bin"))
        }

    def blended_voice(self, initials: str, rng: np.random.Generator) -> np.ndarray:
        """Makes a new voice: mostly one whose name begins with one of `initials`, which stand for languages."""
        suitable = [name for name in self.voices if name[0] in initials]
        main, related = (self.voices[name] for name in rng.choice(suitable, 2))
        stranger = self.voices[rng.choice(list(self.voices))]
        # Negative shares lead away from the other voice, which widens the range beyond the voices given.
        shares = np.repeat(rng.uniform(-0.2, 0.45, (2, 2)), _STYLE_SIZE // 2, axis=1)
        return (main + shares[0] * (related - main) + shares[1] * (stranger - main)).astype(np.float32)

    def say(self, phonemes: str, voice: np.ndarray, speeds: np.ndarray) -> np.ndarray:
        """Gives samples at RATE. `speeds` has one factor for each character of `phonemes`."""
        inputs = {
            "input_ids": np.array([[0, *(self._symbols[symbol] for symbol in phonemes), 0]]),
            "style": voice[None, len(phonemes) - 1],  # a voice has a style for each length of text
            "speed": np.pad(speeds, 1, constant_values=1).astype(np.float32),
        }
        return self._session.run(None, inputs)[0][0]


def _prepared_graph(path: str) -> bytes:
    """Gives the graph a speed for each phoneme, and saves time by doing its long convolutions in blocks."""
    model = onnx.load(path)
    graph = model.graph
    next(each for each in graph.input if each.name == "speed").type.tensor_type.shape.dim[0].dim_param = "phonemes"
    constants = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    nodes = []
    for node in graph.node:
        settings = {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}
        is_plain = node.op_type == "Conv" and settings["strides"] == [1] and settings["group"] == 1
        is_long = is_plain and settings["kernel_shape"][0] >= _SHORTEST_BLOCKED_KERNEL and node.input[1] in constants
        nodes += blocked_convolution(node, settings, constants, graph) if is_long else [node]
    graph.ClearField("node")
    graph.node.extend(nodes)
    return model.SerializeToString()


def _fourier_factors(kernel: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Factors a convolution [outputs, inputs, taps] over one block into a transform, products and a way back.

    Each frequency takes three real products, by Gauss's rule for multiplying complex numbers.
    """
    forward = np.fft.rfft(np.eye(_BLOCK), axis=0)
    spectra = np.fft.rfft(kernel.T, _BLOCK, axis=0).conj()
    kept = _BLOCK - kernel.shape[2] + 1
    real, imaginary = (np.fft.irfft(unit * np.eye(len(forward)), axis=0)[:kept] for unit in (1, 1j))
    return (
        np.vstack([forward.real + forward.imag, forward.real, forward.imag]).astype(np.float32),
        np.vstack([spectra.real, spectra.imag - spectra.real, spectra.real + spectra.imag]).astype(np.float32),
        np.hstack([real + imaginary, imaginary, -real]).astype(np.float32),
    )


def blocked_convolution(node: Any, settings: dict[str, Any], constants: dict[str, np.ndarray], graph: Any) -> list[Any]:
    """Makes the nodes that compute a convolution, which keeps its input's length, by overlap-save."""
    nodes: list[Any] = []

    def constant(value: Any) -> str:
        name = f"constant-{len(graph.initializer)}"
        graph.initializer.append(onnx.numpy_helper.from_array(np.asarray(value), name))
        return name

    def apply(operation: str, *inputs: Any, **attributes: Any) -> str:
        names = [each if isinstance(each, str) else constant(each) for each in inputs]
        nodes.append(onnx.helper.make_node(operation, names, [f"{node.name}-{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    signal, kernel, bias = node.input
    outputs, inputs, _ = constants[kernel].shape
    forward, products, back = _fourier_factors(constants[kernel])
    (before, _), (dilation,) = settings["pads"], settings["dilations"]
    length = apply("Shape", signal, start=2)
    frames = apply("Pad", apply("Transpose", apply("Squeeze", signal, [0])), [before, 0, _BLOCK * dilation, 0])
    starts = apply("Unsqueeze", apply("Range", 0, apply("Squeeze", length), len(back) * dilation), [1])
    places = apply("Add", starts, np.arange(_BLOCK * dilation).reshape(_BLOCK, 1, dilation))
    blocks = apply("Reshape", apply("Gather", frames, places), [_BLOCK, -1])
    spectra = apply("Reshape", apply("MatMul", forward, blocks), [len(forward), -1, inputs])
    filtered = apply("MatMul", back, apply("Reshape", apply("MatMul", spectra, products), [len(forward), -1]))
    in_order = apply("Transpose", apply("Reshape", filtered, [len(back), -1, dilation * outputs]), perm=[1, 0, 2])
    kept = apply("Slice", apply("Reshape", in_order, [1, -1, outputs]), [0], length, [1])
    apply("Transpose", apply("Add", kept, bias), perm=[0, 2, 1])
    nodes[-1].output[0] = node.output[0]
    return nodes
