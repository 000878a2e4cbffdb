"""Frozen dataclasses of settings, built from untrusted tables with every key and value checked."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from recognizer.common.errors import UsageError, nearest

T = TypeVar("T")

_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def between(default: T, low: float, high: float) -> T:
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def one_of(default: str, *others: str) -> str:
    return dataclasses.field(default=default, metadata={"choices": (default, *others)})


def build_settings(kind: type[T], table: Mapping[str, Any], prefix: str = "") -> T:
    """Keys that the table leaves out keep their defaults; a nested dataclass is a nested table."""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    values = {}
    for key, value in table.items():
        if key not in fields:
            known = nearest(prefix + key, _keys(kind(), prefix))
            raise UsageError(f"unknown key '{prefix}{key}'. The nearest are: {known}.")
        values[key] = _checked(prefix + key, value, fields[key])
    return kind(**values)


def _keys(settings: Any, prefix: str) -> list[str]:
    keys: list[str] = []
    for name, value in vars(settings).items():
        keys += _keys(value, f"{prefix}{name}.") if dataclasses.is_dataclass(value) else [prefix + name]
    return keys


def _checked(key: str, value: Any, field: dataclasses.Field) -> Any:
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    if dataclasses.is_dataclass(default):
        if not isinstance(value, Mapping):
            raise UsageError(f"'{key}' is a table. Set one of its keys, such as {_keys(default, key + '.')[0]}.")
        return build_settings(type(default), value, f"{key}.")
    if isinstance(default, tuple):
        items = [item for item in value.split(",") if item] if isinstance(value, str) else value
        if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
            raise UsageError(f"'{key}' must be a list of words, not {value!r}.")
        return tuple(items)
    if isinstance(default, float) and type(value) is int:
        value = float(value)
    if type(value) is not type(default):
        raise UsageError(f"'{key}' must be {_TYPE_NAMES[type(default)]}, not {value!r}.")
    if "choices" in field.metadata and value not in field.metadata["choices"]:
        raise UsageError(f"'{key}' must be one of {', '.join(field.metadata['choices'])}, not {value!r}.")
    low, high = field.metadata.get("range", (-math.inf, math.inf))
    if isinstance(value, int | float) and not low <= value <= high:
        raise UsageError(f"'{key}' must be from {low:g} to {high:g}, not {value!r}.")
    return value
