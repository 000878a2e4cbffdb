"""The model file: safetensors for the arrays, and one JSON document for everything around them.

Only the classes listed here can come out of a file, and nothing in one is ever run.
"""

import dataclasses
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from recognizer.common.errors import RecognizerError
from recognizer.common.settings import build_settings
from recognizer.decision.confidence import Calibration, Logistic
from recognizer.emissions.autoregressive import Autoregressive
from recognizer.emissions.background import WithBackground
from recognizer.emissions.conditional import Conditional
from recognizer.emissions.discrete import Discrete
from recognizer.emissions.energy import WithEnergy
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.neural import Neural, PhoneEvidence
from recognizer.emissions.templates import Templates
from recognizer.emissions.tied import TiedMixtures
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import Embedding, FrontEnd
from recognizer.features.network.forward import Network
from recognizer.features.network.layers import EightBitLayer, Layer
from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import WordModel, WordModels
from recognizer.language.bigram import Bigram
from recognizer.language.pronouncing.letter_to_sound import LetterToSound
from recognizer.model.other_words import OtherWords
from recognizer.model.phone_set import PhoneSet
from recognizer.model.scoring import Companion
from recognizer.search.weights import SearchWeights

FORMAT_VERSION = 3  # each version only adds classes and fields, so older files load as they are
_LARGEST_BYTES = 1 << 30
_KEY = "recognizer"

# These names and the classes' field names are the format. A new field needs a default.
_CLASSES: dict[str, type] = {
    "analysis": Analysis,
    "autoregressive": Autoregressive,
    "bigram": Bigram,
    "calibration": Calibration,
    "companion": Companion,
    "conditional": Conditional,
    "decoding": SearchWeights,
    "discrete": Discrete,
    "eight-bit-layer": EightBitLayer,
    "embedding": Embedding,
    "front-end": FrontEnd,
    "gaussian": GaussianMixtures,
    "layer": Layer,
    "letter-to-sound": LetterToSound,
    "logistic": Logistic,
    "network": Network,
    "neural": Neural,
    "other-words": OtherWords,
    "phone-evidence": PhoneEvidence,
    "phone-set": PhoneSet,
    "templates": Templates,
    "tied": TiedMixtures,
    "unit": Unit,
    "with-background": WithBackground,
    "with-energy": WithEnergy,
    "word-model": WordModel,
    "word-models": WordModels,
}
_NAMES = {kind: name for name, kind in _CLASSES.items()}


def encode(parts: Mapping[str, Any]) -> bytes:
    tensors: dict[str, np.ndarray] = {}
    content = {name: _flattened(part, name, tensors) for name, part in parts.items()}
    document = {"format_version": FORMAT_VERSION, "checksum": _checksum(content, tensors), "content": content}
    return safetensors.numpy.save(tensors, {_KEY: json.dumps(document, separators=(",", ":"))})


def decode(path: Path) -> dict[str, Any]:
    data, document = _read(path)
    try:
        version = document["format_version"]
        if version > FORMAT_VERSION:
            raise too_new(path, f"format version {version}, where this program reads up to {FORMAT_VERSION}")
        tensors = safetensors.numpy.load(data)
        if _checksum(document["content"], tensors) != document["checksum"]:
            raise ValueError("its checksum is wrong")
        return {name: _restored(part, tensors) for name, part in document["content"].items()}
    except _UnknownPart as error:  # the checksum is right, so it was written that way
        raise too_new(path, error) from error
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, safetensors.SafetensorError) as error:
        raise damaged(path, error) from error


class _UnknownPart(Exception):
    """A class, field or choice that this release doesn't have."""


def too_new(path: Path, cause: object) -> RecognizerError:
    return RecognizerError(f"{path}: this model is from a newer release (it has {cause}). Upgrade recognizer.")


def damaged(path: Path, cause: object) -> RecognizerError:
    return RecognizerError(f"{path}: the model file is damaged ({cause}). Copy it again, or train it again.")


def is_model_file(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return f'{{"{_KEY}":'.encode() in file.read(64)


def _read(path: Path) -> tuple[bytes, Any]:
    try:
        if not is_model_file(path) or path.stat().st_size > _LARGEST_BYTES:
            raise RecognizerError(f"{path}: not a recognizer model. Give a file that `recognizer train` wrote.")
        data = path.read_bytes()
    except OSError as error:
        raise RecognizerError(f"{path}: can't be read ({error.strerror}). Check its permissions.") from error
    try:
        header = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])
        return data, json.loads(header["__metadata__"][_KEY])
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise damaged(path, "its header is cut off or garbled") from error


def _checksum(content: Any, tensors: Mapping[str, np.ndarray]) -> int:
    checksum = zlib.crc32(json.dumps(content).encode())
    for name in sorted(tensors):
        checksum = zlib.crc32(np.ascontiguousarray(tensors[name]).data, checksum)
    return checksum


def _flattened(value: Any, name: str, tensors: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        tensors[name] = np.ascontiguousarray(_halved_if_exact(value))
        return {"tensor": name}
    if isinstance(value, tuple):
        return [_flattened(item, f"{name}.{place}", tensors) for place, item in enumerate(value)]
    if isinstance(value, dict):
        return {"table": value}
    if type(value) in _NAMES:
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        flat = {field: _flattened(item, f"{name}.{field}", tensors) for field, item in fields.items()}
        return {"class": _NAMES[type(value)], "fields": flat}
    return value


def _halved_if_exact(array: np.ndarray) -> np.ndarray:
    """Converts to half precision where that loses nothing.

    Network weights are rounded to half precision when trained, and so take half the room.
    """
    if array.dtype != np.float32 or np.abs(array).max(initial=0) > np.finfo(np.float16).max:
        return array
    half = array.astype(np.float16)
    return half if np.array_equal(half, array) else array


def _restored(value: Any, tensors: Mapping[str, np.ndarray]) -> Any:
    if isinstance(value, list):
        return tuple(_restored(item, tensors) for item in value)
    if not isinstance(value, dict):
        return value
    if "table" in value:
        return value["table"]
    if "tensor" in value:
        array = tensors[value["tensor"]]
        array = array.astype(np.float32 if array.dtype == np.float16 else array.dtype)
        if not np.isfinite(array).all():
            raise ValueError(f"{value['tensor']} isn't finite")
        return array
    if (kind := _CLASSES.get(value["class"])) is None:
        raise _UnknownPart(f"a part of the kind {value['class']!r}")
    if unknown := value["fields"].keys() - {field.name for field in dataclasses.fields(kind)}:
        raise _UnknownPart(f"the field {min(unknown)!r} in its {value['class']}")
    fields = {name: _restored(item, tensors) for name, item in value["fields"].items()}
    if kind in (Analysis, SearchWeights):
        try:
            return build_settings(kind, fields)
        except RecognizerError as error:
            raise _UnknownPart(f"a setting that this one refuses: {str(error).rstrip('.')}") from error
    return kind(**fields)
