"""Public names that are imported on first use, so that nobody waits for the parts that they don't need."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any


def export_lazily(package: str, homes: Mapping[str, str]) -> None:
    """Gives a package these names. `homes` has each one's module below `recognizer`."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"recognizer.{homes[name]}"), name)

    contents = vars(import_module(package))
    contents["__getattr__"] = find
    contents.setdefault("__all__", list(homes))
