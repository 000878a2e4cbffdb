"""The encoder's forward pass: two convolutions, then layers of self-attention."""

import functools
from collections.abc import Sequence

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.features.network.layers import Layer
from recognizer.features.whisper.eight_bit import Product, eight_bit_product
from recognizer.features.whisper.encoders import Encoder
from recognizer.features.whisper.operators import attended, gelu
from recognizer.features.whisper.weights import Weights, encoder_weights


class EncoderNetwork:
    def __init__(self, encoder: Encoder, weights: Weights) -> None:
        self._encoder, self._positions = encoder, weights["positions.weight"]
        self._norms: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        self._products: dict[str, Product] = {}
        for name in (name.removesuffix(".bias") for name in weights if name.endswith(".bias")):
            weight, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
            if weight.ndim == 1:
                self._norms[name] = weight, bias
            elif weight.ndim == 2 and encoder.is_eight_bit:
                self._products[name] = eight_bit_product(weight.T, bias)
            else:
                self._products[name] = Layer(weight.reshape(len(weight), -1).T, bias).product

    def encode(self, spectra: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Turns each log mel spectrum [4 T, 80], of up to 30 s, into its output layers side by side: [T, features].

        The spectra share the matrix products, which is quicker than one at a time.
        """
        encoder, product = self._encoder, self._products
        values = np.concatenate([self._embedded(spectrum) for spectrum in spectra])
        ends, outputs = np.cumsum([len(spectrum) // 2 for spectrum in spectra]), []
        for layer in range(1, encoder.output_layers[-1] + 1):
            check_deadline()
            projected = product[f"{layer}.project"](self._layer_norm(values, f"{layer}.attention_norm"))
            mixed = np.concatenate([attended(part) for part in np.split(projected, ends[:-1])])
            values += product[f"{layer}.mix"](mixed)
            widened = product[f"{layer}.widen"](self._layer_norm(values, f"{layer}.mlp_norm"))
            values += product[f"{layer}.narrow"](gelu(widened))
            if layer in encoder.output_layers:
                is_last = f"{layer + 1}.mix" not in product
                outputs.append(self._layer_norm(values, "norm") if is_last else _standardised(values))
            if layer == encoder.merged_after:
                values, ends = (values[0::2] + values[1::2]) / 2, ends // 2
        rows = np.cumsum([len(spectrum) // 4 for spectrum in spectra])
        return np.split(np.hstack(outputs).reshape(rows[-1], -1), rows[:-1])

    def _embedded(self, spectrum: np.ndarray) -> np.ndarray:
        values = gelu(self._products["conv1"](_windows(spectrum, stride=1)))
        values = gelu(self._products["conv2"](_windows(values, stride=2)))
        return values + self._positions[: len(values)]

    def _layer_norm(self, values: np.ndarray, name: str) -> np.ndarray:
        gain, bias = self._norms[name]
        return _standardised(values) * gain + bias


@functools.cache
def encoder_network(encoder: Encoder) -> EncoderNetwork:
    return EncoderNetwork(encoder, encoder_weights(encoder))


def _windows(values: np.ndarray, stride: int) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, ((1, 1), (0, 0))), 3, axis=0)[::stride]
    return windows.reshape(len(windows), -1)


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.vecdot(centred, centred) / values.shape[1] + 1e-5)[:, None]
    return centred
