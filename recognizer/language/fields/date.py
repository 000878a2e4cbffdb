"""Dates: "march seventh nineteen sixty seven", "the twenty third of june", "oh three oh seven sixty seven"."""

import datetime
import functools
from collections.abc import Sequence

from recognizer.language.constraints import TOO_FEW
from recognizer.language.fields.field import GrammarField, NoValueError, Parts
from recognizer.language.fields.number import SMALL_NUMBERS, cardinal
from recognizer.language.names import MONTHS, ORDINALS
from recognizer.language.numbers import digit_string

YEARS_AHEAD = 10  # a year of two digits is the latest that is no further ahead than this
_LEAP_YEAR = 2000
_ORDINAL_VALUES = dict(zip(ORDINALS, [*range(1, 21), 30], strict=False))

_RULES = f"""{SMALL_NUMBERS}
<month> = ({" | ".join(MONTHS)}) {{month}};
<ordinal> = {" | ".join(_ORDINAL_VALUES)} | (twenty | thirty) ({" | ".join(ORDINALS[:9])});
<pair> = /10/ (<two_digits> | <zero> <digit>) | /10/ <unit> <digit>;
<day> = (<ordinal> | [<zero>] <unit> | <two_digits>) {{day}};
<full_year> = (eighteen | nineteen | twenty) (<two_digits> | <zero> <unit> | hundred [[and] <below_100>])
            | two thousand [[and] <below_100>];
<spelled_year> = (one (eight | nine) | two <zero>) <digit> <digit>;
<year> = /20/ <full_year> {{year}} | /10/ <pair> {{year}} | /1/ <spelled_year> {{year}};
<number> = /10/ <pair> | /5/ <unit>;
<stroke> = [slash | dash];
public <named> = (<month> [the] <day> | [the] <day> [of] <month>) [[of | in] <year>];
public <numeric> = /100/ <number> {{first}} <stroke> <number> {{second}} <stroke> <year>
                 | /1/ <number> {{first}} <stroke> <number> {{second}}
                 | /10/ [the] <ordinal> {{day}} of the <ordinal> {{month}} [<year>]
                 | /10/ (<full_year> | <spelled_year>) {{year}} <stroke> <pair> {{month}} <stroke> <pair> {{day}};
"""


def _number(words: Sequence[str]) -> int:
    if words[-1] in _ORDINAL_VALUES:
        return cardinal(words[:-1]) + _ORDINAL_VALUES[words[-1]]
    if words[-1] in MONTHS:
        return MONTHS.index(words[-1]) + 1
    return cardinal(words) if {"hundred", "thousand"} & {*words} else int(digit_string(words) or "")


def _year(words: Sequence[str]) -> int:
    year, latest = _number(words), datetime.date.today().year + YEARS_AHEAD
    return year if year >= 100 else latest - (latest - year) % 100


def _value(parts: Parts, day_first: bool) -> str:
    numbers = {tag: _number(words) for tag, words in parts.items()}
    if "first" in parts:
        numbers["month"], numbers["day"] = (numbers["first"], numbers["second"])[:: -1 if day_first else 1]
    elif (
        list(parts)[:2] == ["month", "day"]
        and parts["day"] in (["nineteen"], ["twenty"])
        and numbers.get("year", 100) < 100
    ):
        raise NoValueError("which may be a month and a year with no day", TOO_FEW)
    try:
        date = datetime.date(_year(parts["year"]) if "year" in parts else _LEAP_YEAR, numbers["month"], numbers["day"])
    except ValueError:
        hint = ", unless the day comes first (--day-first)" * (
            "first" in parts and not day_first and numbers["month"] > 12
        )
        raise NoValueError(f"which is no day in the calendar{hint}") from None
    return date.isoformat() if "year" in parts else f"--{date:%m-%d}"


def date_field(day_first: bool) -> GrammarField:
    return GrammarField("a date", _RULES, functools.partial(_value, day_first=day_first))
