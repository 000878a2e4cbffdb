"""Public names that are imported on first use, so that nobody waits for the parts that they don't need."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_exports(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """Makes a package's `__getattr__`. `homes` gives each name's module below `recognizer`, which may be itself."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"recognizer.{homes[name]}")
        return module if homes[name] == name else getattr(module, name)

    return find
