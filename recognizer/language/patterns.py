"""The shapes of numbers: layouts such as 1-800-###-####, and check digits."""

import itertools
import re
from typing import NamedTuple

from recognizer.common.errors import UsageError

_MOST_TYPED_RUNS = 6


class Pattern(NamedTuple):
    """Each # is a digit. Each run of typed digits is listened for too, and may be left unsaid."""

    layout: str

    @property
    def templates(self) -> list[str]:
        """The ways to say it, as typed digits and #s."""
        runs = [(run,) if run[0] == "#" else (run, "") for run in re.findall(r"#+|[0-9]+", self.layout)]
        return list(dict.fromkeys(map("".join, itertools.product(*runs))))

    def format(self, template: str, digits: str) -> str:
        """Lays out the digits that fit one of the templates."""
        remaining = (digit for mark, digit in zip(template, digits, strict=True) if mark == "#")
        return "".join(next(remaining) if character == "#" else character for character in self.layout)


def fits_template(template: str, digits: str) -> bool:
    return len(template) == len(digits) and all(
        mark in ("#", digit) for mark, digit in zip(template, digits, strict=True)
    )


def parse_pattern(layout: str) -> Pattern:
    if not isinstance(layout, str) or "#" not in layout:
        raise UsageError(f'The pattern {layout!r} has no digit in it. Write a # for each, in quotes: "###-####".')
    if len(re.findall(r"[0-9]+", layout)) > _MOST_TYPED_RUNS:
        raise UsageError(
            f"The pattern {layout[:40]!r} has over {_MOST_TYPED_RUNS} runs of typed digits. Use a grammar."
        )
    return Pattern(layout)


def passes_luhn(digits: str) -> bool:
    """Applies Luhn's rule.

    The check on card and IMEI numbers: with every second digit from the right doubled, the digits sum to a ten.
    """
    values = [int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(digits))]
    return len(digits) > 1 and sum(value // 10 + value % 10 for value in values) % 10 == 0


CHECKS = {"luhn": passes_luhn}
