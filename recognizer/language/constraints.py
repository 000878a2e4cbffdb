"""What a user asks of a string: a length, the shape of a number, or a grammar. Each can say why one doesn't fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from recognizer.common.text import counted
from recognizer.language.digits import DIGIT_OF
from recognizer.language.grammar import Grammar
from recognizer.language.numbers import NO_BREAKS, Breaks, are_numbers, digit_string, number_readings
from recognizer.language.patterns import Pattern, fits_template

TOO_FEW, TOO_MANY, MISMATCH, CHECK = "too-few", "too-many", "mismatch", "check"
CORRECTION, LOW_CONFIDENCE = "correction", "low-confidence"


class Reading(NamedTuple):
    """What a string of words means under a constraint."""

    digits: str | None = None
    value: str | None = None  # a field's, and otherwise the digits
    formatted: str | None = None
    tags: tuple[str, ...] = ()
    slots: tuple[tuple[str, str], ...] = ()
    weight: float = 0.0  # what a grammar added to its score


class Rejection(NamedTuple):
    reason: str
    explanation: str  # follows what was heard
    is_malformed: bool = False  # it has a field's length, but not its form
    rarity: float | None = None  # where it isn't in a list: the log odds for any one entry against it, before the sound


class Constraint:
    """Takes any words. The kinds below take fewer."""

    is_number = False
    is_field = False
    allows_slurs = True  # of the words that are no key words

    @property
    def is_expected(self) -> bool:
        """Whether asking for it says that some answer is coming."""
        return False

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        """Yields the ways in which the words fit, the usual one first."""
        yield Reading(digits := digit_string(words, breaks), digits)

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        """Says why words that have no reading don't fit."""
        return Rejection(MISMATCH, "which doesn't fit")

    def wants_more(self, words: Sequence[str]) -> bool:
        """Says whether the words are only a beginning, so that a live listener should wait through a pause."""
        return not any(self.readings(words)) and self.rejection(words).reason == TOO_FEW

    def key_of(self, word: str) -> str | None:
        """Gives what a key word stands for, and None for any other word."""
        return DIGIT_OF.get(word)

    def is_command(self, words: Sequence[str]) -> bool:
        """Says whether the words are one phrase of a list or a grammar, which other words may turn into another."""
        return len(words) == 1 and not are_numbers(words)

    def begins_again(self, taken_back: Sequence[str], words: Sequence[str]) -> bool:
        """Says whether the words after a correction are a whole new answer, and not a part of one."""
        old, new = (digit_string(each) or each for each in (taken_back, words))
        if self.is_expected:
            return len(new) >= len(old) and any(self.readings(words))
        return len(new) == len(old) or len(old) == 1 or (len(new) > len(old) and new[0] == old[0])

    @property
    def is_narrowed(self) -> bool:
        """Whether a grammar of what fits is made for each utterance."""
        return False

    def narrowed(self, recognized: Sequence[Sequence[str]]) -> Grammar:
        """Makes that grammar, of the strings that fit and are near to those heard."""
        raise NotImplementedError


@dataclass(frozen=True)
class WordCount(Constraint):
    lengths: tuple[int, ...]

    @property
    def is_expected(self) -> bool:
        return True

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        return super().readings(words, breaks) if len(words) in self.lengths else iter(())

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        return wrong_count(len(words), self.lengths, "word")


@dataclass(frozen=True)
class Number(Constraint):
    """Words that are a number: with so many digits, or in one of some layouts, if those are given."""

    lengths: tuple[int, ...] | None = None
    templates: tuple[tuple[str, Pattern], ...] = ()
    is_number = True
    allows_slurs = False

    @property
    def is_expected(self) -> bool:
        return self.lengths is not None

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        for digits in number_readings(words, breaks):
            if not self.templates and (self.lengths is None or len(digits) in self.lengths):
                yield Reading(digits, digits)
            for template, pattern in self.templates:
                if fits_template(template, digits):
                    yield Reading(digits, digits, pattern.format(template, digits))

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        if (digits := digit_string(words, breaks)) is None:
            is_cut_short = digit_string([*words, "one"], breaks) is not None  # such as a last "double"
            return Rejection(TOO_FEW if is_cut_short else MISMATCH, "which isn't a whole number")
        if len(digits) in (self.lengths or ()):
            return Rejection(MISMATCH, "which doesn't have the pattern's typed digits")
        return wrong_count(len(digits), self.lengths or (), "digit")

    def wants_more(self, words: Sequence[str]) -> bool:
        digits = digit_string(words) or ""
        # "408 5" fits 408-#### with the 408 unsaid, but is likelier to be its beginning.
        begins_typed = any(
            template[0] != "#" and len(digits) < len(template) and fits_template(template[: len(digits)], digits)
            for template, _ in self.templates
        )
        is_short = not any(self.readings(words)) and len(digits) < max(self.lengths or (0,))
        return begins_typed or is_short or super().wants_more(words)

    def is_command(self, words: Sequence[str]) -> bool:
        return False


@dataclass(frozen=True)
class InGrammar(Constraint):
    grammar: Grammar

    @property
    def is_expected(self) -> bool:
        return True

    @cached_property
    def is_number(self) -> bool:  # type: ignore[override]
        return are_numbers(self.grammar.words)

    @property
    def allows_slurs(self) -> bool:  # type: ignore[override]
        return not self.is_number

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        if path := self.grammar.best_path(words):
            digits = digit_string(words, breaks)
            yield Reading(digits, digits, None, path.tags, tuple(path.slots(words).items()), path.weight)

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        return Rejection(MISMATCH, "which the grammar doesn't allow")

    def wants_more(self, words: Sequence[str]) -> bool:
        """A live search follows the grammar, so words that it doesn't accept yet are a beginning."""
        return self.grammar.best_path(words) is None

    def is_command(self, words: Sequence[str]) -> bool:
        return not are_numbers(words)


def wrong_count(count: int, lengths: Sequence[int], unit: str) -> Rejection:
    """Between two allowed lengths, the nearer one decides."""
    nearest_length = min(lengths, key=lambda length: (abs(length - count), -length))
    is_range = len(lengths) > 2 and len(lengths) == lengths[-1] - lengths[0] + 1
    wanted = f"{lengths[0]} to {lengths[-1]}" if is_range else " or ".join(map(str, lengths))
    return Rejection(
        TOO_FEW if count < nearest_length else TOO_MANY, f"which is {counted(count, unit)} and not {wanted}"
    )
