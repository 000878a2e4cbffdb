"""Which words are digits."""

from collections.abc import Iterable, Sequence

DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
DIGIT_OF = {name: str(value) for value, name in enumerate(DIGIT_NAMES)} | {"oh": "0"}


def digit_string(words: Sequence[str]) -> str | None:
    """Writes words as digits. ("oh", "five") gives "05"; no words, or any that is no digit, gives None."""
    if not words or any(word not in DIGIT_OF for word in words):
        return None
    return "".join(DIGIT_OF[word] for word in words)


def spoken_forms(token: str) -> tuple[str, ...]:
    """Gives the words that a transcript token stands for: a typed "0" is "zero" or "oh"."""
    return tuple(name for name, digit in DIGIT_OF.items() if digit == token) or (token,)


def is_digit_vocabulary(words: Iterable[str]) -> bool:
    return all(word in DIGIT_OF for word in words)
