"""The encoder's forward pass, in numpy: two convolutions, then four layers of self-attention."""

from collections.abc import Mapping

import numpy as np

LAYERS, HEADS, WIDTH = 4, 6, 384
Weights = Mapping[str, np.ndarray]


def layer_outputs(log_mel: np.ndarray, weights: Weights) -> list[np.ndarray]:
    """Turns [2 T, 80] into each layer's output, normalised: [T, WIDTH]. It takes any length up to 30 s."""
    values = _gelu(_convolved(log_mel, weights, "conv1", stride=1))
    values = _gelu(_convolved(values, weights, "conv2", stride=2))
    values += weights["position_encodings/encodings"][: len(values)]
    outputs = []
    for layer in range(LAYERS):
        attention, feed_forward = f"layer_{layer}/self_attention", f"layer_{layer}/ffn"
        projected = _linear(_layer_norm(values, weights, attention), weights, f"{attention}/linear_0")
        values += _linear(_attended(projected), weights, f"{attention}/linear_1")
        widened = _linear(_layer_norm(values, weights, feed_forward), weights, f"{feed_forward}/linear_0")
        values += _linear(_gelu(widened), weights, f"{feed_forward}/linear_1")
        outputs.append(_standardised(values))
    outputs[-1] = outputs[-1] * weights["layer_norm/gamma"] + weights["layer_norm/beta"]
    return outputs


def _linear(values: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    matrix = weights[f"{name}/weight"]
    output = values @ matrix.reshape(len(matrix), -1).T
    output += weights[f"{name}/bias"]
    return output


def _convolved(values: np.ndarray, weights: Weights, name: str, stride: int) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, ((1, 1), (0, 0))), 3, axis=0)[::stride]
    return _linear(windows.reshape(len(windows), -1), weights, name)


def _attended(projected: np.ndarray) -> np.ndarray:
    """Turns each frame's queries, keys and values into the mix of values that its queries select."""
    queries, keys, values = projected.reshape(len(projected), 3, HEADS, -1).transpose(1, 2, 0, 3)
    shares = (queries * np.float32(queries.shape[2] ** -0.5)) @ keys.transpose(0, 2, 1)
    shares -= shares.max(axis=2, keepdims=True)
    np.exp(np.maximum(shares, -40, out=shares), out=shares)  # denormal numbers are many times slower
    mixed = shares @ values / shares.sum(axis=2, keepdims=True)
    return mixed.transpose(1, 0, 2).reshape(len(projected), -1)


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.vecdot(centred, centred) / WIDTH + 1e-5)[:, None]
    return centred


def _layer_norm(values: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    return _standardised(values) * weights[f"{name}/layer_norm/gamma"] + weights[f"{name}/layer_norm/beta"]


def _gelu(values: np.ndarray) -> np.ndarray:
    """Applies x times the normal distribution function of x, by the usual approximation, as numpy has no erf."""
    gate = values * values
    gate *= 0.035677408
    gate += 0.797884561
    gate *= values
    np.tanh(gate, out=gate)
    gate += 1
    gate *= values
    gate *= 0.5
    return gate
