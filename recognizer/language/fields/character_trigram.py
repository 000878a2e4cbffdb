"""How likely a string is to be made as the entries of a list are."""

from collections.abc import Sequence

import numpy as np

_ORDER = 3
_EDGE = " "
_SYMBOLS = _EDGE + "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_NUMBERS = bytes.maketrans(_SYMBOLS.encode(), bytes(range(len(_SYMBOLS))))


class CharacterTrigram:
    """Of capitals and digits. Each order is smoothed towards the one below it, and the lowest towards even odds."""

    def __init__(self, strings: Sequence[str]) -> None:
        counts = np.bincount(_trigrams(strings), minlength=len(_SYMBOLS) ** _ORDER).reshape((len(_SYMBOLS),) * _ORDER)
        self._chances = np.full(len(_SYMBOLS), 1 / len(_SYMBOLS))
        for forgotten in reversed(range(_ORDER)):
            seen = counts.sum(axis=tuple(range(forgotten)))
            self._chances = (seen + len(_SYMBOLS) * self._chances) / (seen.sum(axis=-1, keepdims=True) + len(_SYMBOLS))

    def log_probability(self, string: str) -> float:
        return float(np.log(self._chances.ravel()[_trigrams([string])]).sum())


def _trigrams(strings: Sequence[str]) -> np.ndarray:
    """Numbers each character, and each string's end, together with the two before it."""
    text = _EDGE * 2 + (_EDGE * 2).join(strings) + _EDGE
    symbols = np.frombuffer(text.encode().translate(_NUMBERS), np.uint8)
    numbers = np.ravel_multi_index((symbols[:-2], symbols[1:-1], symbols[2:]), (len(_SYMBOLS),) * _ORDER)
    return numbers[(symbols[1:-1] > 0) | (symbols[2:] > 0)]  # between two strings, the second edge isn't drawn
