"""The shapes of numbers: layouts such as (###) ###-####, and check digits."""

from typing import NamedTuple

from recognizer.common.errors import UsageError


class Pattern(NamedTuple):
    layout: str

    @property
    def length(self) -> int:
        return self.layout.count("#")

    def format(self, digits: str) -> str:
        remaining = iter(digits)
        return "".join(next(remaining) if character == "#" else character for character in self.layout)


def parse_pattern(layout: str) -> Pattern:
    if not isinstance(layout, str) or "#" not in layout:
        raise UsageError(f'The pattern {layout!r} has no digit in it. Write a # for each, in quotes: "###-####".')
    return Pattern(layout)


def passes_luhn(digits: str) -> bool:
    """Applies Luhn's rule.

    The check on card and IMEI numbers: with every second digit from the right doubled, the digits sum to a ten.
    """
    values = [int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(digits))]
    return len(digits) > 1 and sum(value // 10 + value % 10 for value in values) % 10 == 0


CHECKS = {"luhn": passes_luhn}
