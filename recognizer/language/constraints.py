"""What a user asks of a string: a length, the shape of a number, or a grammar. Each can say why one doesn't fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from recognizer.language.grammar import Grammar
from recognizer.language.numbers import digit_string, number_readings
from recognizer.language.patterns import Pattern, fits_template

TOO_FEW, TOO_MANY, MISMATCH, CHECK, LOW_CONFIDENCE = "too-few", "too-many", "mismatch", "check", "low-confidence"


class Reading(NamedTuple):
    """What a string of words means under a constraint."""

    digits: str | None = None
    formatted: str | None = None
    tags: tuple[str, ...] = ()
    slots: tuple[tuple[str, str], ...] = ()
    weight: float = 0.0  # what a grammar added to its score


class Misfit(NamedTuple):
    reason: str
    explanation: str  # follows what was heard


class Constraint:
    """Takes any words. The kinds below take fewer."""

    def readings(self, words: Sequence[str]) -> Iterator[Reading]:
        """Yields the ways in which the words fit, the usual one first."""
        yield Reading(digit_string(words))

    def misfit(self, words: Sequence[str]) -> Misfit:
        """Says why words that have no reading don't fit."""
        return Misfit(MISMATCH, "which doesn't fit")

    def wants_more(self, words: Sequence[str]) -> bool:
        """Says whether the words are only a beginning, so that a live listener should wait through a pause."""
        return not any(self.readings(words)) and self.misfit(words).reason == TOO_FEW


@dataclass(frozen=True)
class WordCount(Constraint):
    lengths: tuple[int, ...]

    def readings(self, words: Sequence[str]) -> Iterator[Reading]:
        return super().readings(words) if len(words) in self.lengths else iter(())

    def misfit(self, words: Sequence[str]) -> Misfit:
        return _wrong_count(len(words), self.lengths, "word")


@dataclass(frozen=True)
class Number(Constraint):
    """Words that are a number: with so many digits, or in one of some layouts, if those are given."""

    lengths: tuple[int, ...] | None = None
    templates: tuple[tuple[str, Pattern], ...] = ()

    def readings(self, words: Sequence[str]) -> Iterator[Reading]:
        for digits in number_readings(words):
            if not self.templates and (self.lengths is None or len(digits) in self.lengths):
                yield Reading(digits)
            for template, pattern in self.templates:
                if fits_template(template, digits):
                    yield Reading(digits, pattern.format(template, digits))

    def misfit(self, words: Sequence[str]) -> Misfit:
        if (digits := digit_string(words)) is None:
            is_cut_short = digit_string([*words, "one"]) is not None  # such as a last "double"
            return Misfit(TOO_FEW if is_cut_short else MISMATCH, "which isn't a whole number")
        if len(digits) in (self.lengths or ()):
            return Misfit(MISMATCH, "which doesn't have the pattern's typed digits")
        return _wrong_count(len(digits), self.lengths or (), "digit")

    def wants_more(self, words: Sequence[str]) -> bool:
        digits = digit_string(words) or ""
        # "408 5" fits 408-#### with the 408 unsaid, but is likelier to be its beginning.
        begins_typed = any(
            template[0] != "#" and len(digits) < len(template) and fits_template(template[: len(digits)], digits)
            for template, _ in self.templates
        )
        is_short = not any(self.readings(words)) and len(digits) < max(self.lengths or (0,))
        return begins_typed or is_short or super().wants_more(words)


@dataclass(frozen=True)
class InGrammar(Constraint):
    grammar: Grammar

    def readings(self, words: Sequence[str]) -> Iterator[Reading]:
        if path := self.grammar.best_path(words):
            yield Reading(digit_string(words), None, path.tags, tuple(path.slots(words).items()), path.weight)

    def misfit(self, words: Sequence[str]) -> Misfit:
        return Misfit(MISMATCH, "which the grammar doesn't allow")

    def wants_more(self, words: Sequence[str]) -> bool:
        """A live search follows the grammar, so words that it doesn't accept yet are a beginning."""
        return self.grammar.best_path(words) is None


def _wrong_count(count: int, lengths: Sequence[int], unit: str) -> Misfit:
    """Between two allowed lengths, the nearer one decides."""
    nearest_length = min(lengths, key=lambda length: (abs(length - count), -length))
    is_range = len(lengths) > 2 and len(lengths) == lengths[-1] - lengths[0] + 1
    wanted = f"{lengths[0]} to {lengths[-1]}" if is_range else " or ".join(map(str, lengths))
    return Misfit(
        TOO_FEW if count < nearest_length else TOO_MANY, f"which is {count} {unit}{'s' * (count != 1)} and not {wanted}"
    )
