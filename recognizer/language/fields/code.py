"""Spelled words, and codes of letters and digits, with or without a shape such as @@##."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from recognizer.common.errors import UsageError
from recognizer.language.constraints import MISMATCH, TOO_FEW, Reading, Rejection, wrong_count
from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.fields.field import Field
from recognizer.language.fields.spelling import LETTER_OF, REPEATS, SILENT_WORDS, fits, spelling_tree, spellings
from recognizer.language.grammar import Grammar
from recognizer.language.numbers import GROUP_WORDS, NO_BREAKS, Breaks

_LONGEST_SHAPE = 60
_MARK = re.compile(r"[@#*]")


@dataclass(frozen=True)
class Code(Field):
    has_digits: bool
    shapes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for shape in self.shapes:
            if not isinstance(shape, str) or not 0 < len(_marks(shape)) <= _LONGEST_SHAPE:
                raise UsageError(
                    f"The code {str(shape)[:80]!r} needs 1 to {_LONGEST_SHAPE} places. "
                    'Write @ for a letter, # for a digit and * for either, in quotes: "@@##".'
                )

    @property
    def words(self) -> Sequence[str]:
        return [*LETTER_OF, *((*DIGIT_NAMES, *GROUP_WORDS) if self.has_digits else REPEATS), *SILENT_WORDS]

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        for value in spellings(words, breaks, self.has_digits):
            layouts = [_laid_out(shape, value) for shape in self.shapes if fits(_marks(shape), value)]
            if layouts or not self.shapes:
                yield Reading(value if value.isdecimal() else None, value, next(iter(layouts), None))

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        if (value := next(spellings(words, breaks), None)) is None:
            is_cut_short = any(spellings([*words, "a"], breaks))  # such as a last "double"
            return Rejection(TOO_FEW if is_cut_short else MISMATCH, "which spells nothing whole")
        if len(value) not in (lengths := sorted({len(_marks(shape)) for shape in self.shapes})):
            return wrong_count(len(value), lengths, "character")
        return Rejection(MISMATCH, "which doesn't have the code's shape", is_malformed=True)

    def wants_more(self, words: Sequence[str]) -> bool:
        longest = max((len(_marks(shape)) for shape in self.shapes), default=math.inf)
        return not any(self.readings(words)) and len(next(spellings(words), "")) < longest

    def key_of(self, word: str) -> str | None:
        return None if word in SILENT_WORDS else LETTER_OF.get(word, word)

    @property
    def is_narrowed(self) -> bool:
        return bool(self.shapes)

    def narrowed(self, recognized: Sequence[Sequence[str]]) -> Grammar:
        return spelling_tree(map(_marks, self.shapes), self.words, recognized, spellings)


def _marks(shape: str) -> str:
    return "".join(_MARK.findall(shape))


def _laid_out(shape: str, value: str) -> str:
    characters = iter(value)
    return _MARK.sub(lambda _: next(characters), shape)
