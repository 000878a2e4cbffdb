"""Reading and checking an encoder's weights, which are someone else's and so are in no file of ours."""

import hashlib
import io
import re
import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import safetensors

from recognizer.common.errors import RecognizerError
from recognizer.features.whisper.download import weights_file
from recognizer.features.whisper.encoders import Encoder

Weights = Mapping[str, np.ndarray]

# Our name for each part, and what the Transformers and the CTranslate2 formats call it.
_PARTS = {
    "conv1": ("conv1", "conv1"),
    "conv2": ("conv2", "conv2"),
    "positions": ("embed_positions", "position_encodings"),
    "norm": ("layer_norm", "layer_norm"),
    "attention_norm": ("self_attn_layer_norm", "self_attention/layer_norm"),
    "project": ("self_attn.qkv_proj", "self_attention/linear_0"),
    "mix": ("self_attn.out_proj", "self_attention/linear_1"),
    "mlp_norm": ("final_layer_norm", "ffn/layer_norm"),
    "widen": ("fc1", "ffn/linear_0"),
    "narrow": ("fc2", "ffn/linear_1"),
}
_OUR_NAMES = {theirs: ours for ours, names in _PARTS.items() for theirs in names}
_CTRANSLATE2_TYPES = (np.float32, np.int8, np.int16, np.int32, np.float16)


def encoder_weights(encoder: Encoder) -> Weights:
    return read_weights(encoder, weights_file(encoder))


def read_weights(encoder: Encoder, path: Path) -> Weights:
    """Reads the encoder's arrays as float32, by names such as "conv1.weight" and "3.widen.bias"."""
    read = _read_transformers if encoder.file.endswith(".safetensors") else _read_ctranslate2
    try:
        arrays = read(path, encoder.checksum)
    except OSError as error:
        raise RecognizerError(f"{path}: can't be read ({error.strerror or error}). Check its permissions.") from error
    if arrays is None:
        raise RecognizerError(
            f"{path}: not the weights of {encoder.name}, as its checksum differs. "
            "Delete it, and run `recognizer download`."
        )
    return {_our_name(name): array.astype(np.float32, copy=False) for name, array in arrays.items()}


def _our_name(name: str) -> str:
    match = re.fullmatch(r"(?:layers?[._](\d+)[./])?(.+)[./](\w+)", name)
    assert match is not None
    layer = f"{int(match[1]) + 1}." if match[1] else ""
    return f"{layer}{_OUR_NAMES[match[2]]}.{'bias' if match[3] in ('bias', 'beta') else 'weight'}"


def tensor_checksum(arrays: Weights) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(f"{name}{arrays[name].shape}".encode())
        digest.update(arrays[name].data)
    return digest.hexdigest()


def _read_transformers(path: Path, checksum: str) -> Weights | None:
    """Reads the encoder alone, and joins each layer's projections of queries, keys and values into one."""
    prefix = "model.encoder."
    try:
        with safetensors.safe_open(path, "numpy") as file:
            names = [name for name in file.keys() if name.startswith(prefix)]  # noqa: SIM118
            arrays = {name.removeprefix(prefix): file.get_tensor(name) for name in names}
    except (safetensors.SafetensorError, TypeError):
        return None
    if tensor_checksum(arrays) != checksum:
        return None
    for layer in [name.removesuffix("q_proj.bias") for name in arrays if name.endswith("q_proj.bias")]:
        arrays[f"{layer}k_proj.bias"] = np.zeros_like(arrays[f"{layer}q_proj.bias"])
        for kind in ("weight", "bias"):
            parts = [arrays.pop(f"{layer}{part}_proj.{kind}") for part in "qkv"]
            arrays[f"{layer}qkv_proj.{kind}"] = np.concatenate(parts)
    return arrays


def _read_ctranslate2(path: Path, checksum: str) -> Weights | None:
    with path.open("rb") as whole:
        if hashlib.file_digest(whole, "sha256").hexdigest() != checksum:
            return None
    file = io.BytesIO(path.read_bytes())

    def numbers(layout: str) -> tuple[int, ...]:
        return struct.unpack(f"<{layout}", file.read(struct.calcsize(f"<{layout}")))

    def text() -> str:
        return file.read(*numbers("H"))[:-1].decode()

    _version, _kind, (_revision, count) = numbers("I"), text(), numbers("II")
    arrays = {}
    for _ in range(count):
        name, shape = text(), numbers("I" * numbers("B")[0])
        kind, size = numbers("BI")
        data = file.read(size)
        if name.startswith("encoder/") and shape:
            arrays[name.removeprefix("encoder/")] = np.frombuffer(data, _CTRANSLATE2_TYPES[kind]).reshape(shape)
    return arrays
