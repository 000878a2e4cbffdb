"""Which words are digits."""

DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
DIGIT_OF = {name: str(value) for value, name in enumerate(DIGIT_NAMES)} | {"oh": "0"}


def spoken_forms(token: str) -> tuple[str, ...]:
    """Gives the words that a transcript token stands for: a typed "0" is "zero" or "oh"."""
    return tuple(name for name, digit in DIGIT_OF.items() if digit == token) or (token,)
