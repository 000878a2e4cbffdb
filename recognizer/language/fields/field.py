"""What all fields share, and the kind that is written as a JSGF grammar with a tag on each part."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from recognizer.language.constraints import MISMATCH, TOO_FEW, Constraint, Reading, Rejection
from recognizer.language.grammar import Grammar
from recognizer.language.jsgf.compiling import compile_jsgf
from recognizer.language.jsgf.imports import text_module
from recognizer.language.numbers import NO_BREAKS, Breaks, digit_string

Parts = Mapping[str, list[str]]  # the words that each tag covers
_MOST_PARSES = 8
# These join the parts of a value. People slur them, and they carry none of it.
_JOINING_WORDS = frozenset(("a", "and", "the", "of", "in", "at", "slash", "dash"))


class Field(Constraint):
    is_field = True

    @property
    def is_expected(self) -> bool:
        return True

    @property
    def words(self) -> Sequence[str]:
        """The words and phrases to listen for."""
        raise NotImplementedError

    @property
    def grammar(self) -> Grammar | None:
        """Of all that fits, where there is one."""
        return None

    def is_command(self, words: Sequence[str]) -> bool:
        return False

    def begins_again(self, taken_back: Sequence[str], words: Sequence[str]) -> bool:
        return len(words) >= len(taken_back) and any(self.readings(words))


class NoValueError(Exception):
    """The words fit a field's grammar, but mean no value. The message says why, and follows what was heard."""

    def __init__(self, explanation: str, reason: str = MISMATCH) -> None:
        self.rejection = Rejection(reason, explanation)


@dataclass(frozen=True)
class GrammarField(Field):
    noun: str  # as in "a date"
    rules: str  # JSGF. Where words can be parsed in several ways, its weights say which is usual
    value_of: Callable[[Parts], str]

    @cached_property
    def _weighted(self) -> Grammar:
        return compile_jsgf(text_module(self.rules), None)

    @cached_property
    def grammar(self) -> Grammar:
        """The weights only order the parses, so the search goes without them."""
        return self._weighted.scaled(0.0)

    @property
    def words(self) -> Sequence[str]:
        return sorted(self.grammar.words)

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        if isinstance(value := self._value(tuple(words)), str):
            yield Reading(digit_string(words, breaks), value)

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        if isinstance(outcome := self._value(tuple(words)), Rejection):
            return outcome
        if self.grammar.can_begin([word for word in words if self.key_of(word)]) or self.grammar.can_begin(words):
            return Rejection(TOO_FEW, f"which is only the beginning of {self.noun}")
        return Rejection(MISMATCH, f"which isn't {self.noun}", is_malformed=True)

    def key_of(self, word: str) -> str | None:
        return None if word in _JOINING_WORDS else "zero" if word in ("oh", "nought") else word

    @functools.lru_cache(maxsize=1024)  # noqa: B019
    def _value(self, words: tuple[str, ...]) -> str | Rejection | None:
        """Takes the usual parse among those that have a value, unless one that is as usual has another."""
        rejections, values = [], dict[str, float]()
        for path in self._weighted.paths(words, _MOST_PARSES):
            try:
                value = self.value_of({tag: said.split() for tag, said in path.slots(words).items()})
                values.setdefault(value, round(path.weight, 6))
            except NoValueError as error:
                rejections.append(error.rejection)
        usual = [value for value, weight in values.items() if weight == max(values.values())]
        if len(usual) > 1:
            return Rejection(MISMATCH, f"which may be {' or '.join(usual)}")
        return usual[0] if usual else next(iter(rejections), None)
