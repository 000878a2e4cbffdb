"""The kinds of field, by their names in --expect."""

import functools
from collections.abc import Collection

from recognizer.language.fields.code import Code
from recognizer.language.fields.date import date_field
from recognizer.language.fields.field import Field
from recognizer.language.fields.money import MONEY
from recognizer.language.fields.number import NUMBER
from recognizer.language.fields.time import TIME
from recognizer.language.fields.yes_no import YesNo

_date_field = functools.cache(date_field)  # so that its grammar is compiled once


def field_of(kind: str, day_first: bool = False, shapes: tuple[str, ...] = ()) -> Field:
    """Digits are no field of this kind, as they are what is heard anyway."""
    if kind in ("letters", "code"):
        return Code(kind == "code", shapes)
    return (
        _date_field(bool(day_first))
        if kind == "date"
        else {"number": NUMBER, "money": MONEY, "time": TIME, "yes-no": YesNo()}[kind]
    )


def kind_of(spellings: Collection[str]) -> str:
    """Says what kind of field a list is, by the characters that it has."""
    characters = "".join(spellings)
    return "digits" if characters.isdecimal() else "letters" if characters.isalpha() else "code"
