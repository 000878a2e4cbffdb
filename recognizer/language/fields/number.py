"""Quantities: "minus two point five", "a million and six", "two lakh"."""

from collections.abc import Sequence
from decimal import Decimal

from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.fields.field import GrammarField, NoValueError, Parts
from recognizer.language.numbers import TEENS, TENS, digit_string

_SCALES = {"thousand": 10**3, "lakh": 10**5, "million": 10**6, "crore": 10**7, "billion": 10**9}
_SMALL = {name: value for value, name in enumerate((*DIGIT_NAMES, *TEENS))} | {"a": 1, "oh": 0, "nought": 0}
_SMALL |= {name: 10 * value for value, name in enumerate(TENS, 2)}

SMALL_NUMBERS = f"""
<unit> = {" | ".join(DIGIT_NAMES[1:])};
<zero> = zero | oh | nought;
<digit> = <unit> | <zero>;
<two_digits> = {" | ".join(TEENS)} | ({" | ".join(TENS)}) [<unit>];
<below_100> = <unit> | <two_digits>;
"""
QUANTITIES = f"""{SMALL_NUMBERS}
<scale> = {" | ".join(_SCALES)};
<below_10000> = <below_100> | [<below_100>] hundred [[and] <below_100>];
<first_group> = <below_10000> | a hundred [[and] <below_100>];
<cardinal> = <zero> | <first_group> | (a | <first_group>) <scale> (<below_10000> <scale>)* [[and] <below_10000>];
<grouped> = (<digit> | <two_digits> | double <digit>) (<digit> | <two_digits> | double <digit>)+ | double <digit>;
<fraction> = point (<digit>+ | <two_digits>) {{fraction}} [<scale> {{times}}];
<quantity> = /100/ <cardinal> {{whole}} [<fraction> | (and a half) {{half}} [<scale> {{times}}]]
           | /10/ <fraction>
           | /1/ <grouped> {{grouped}} [<fraction>];
"""


def cardinal(words: Sequence[str]) -> int:
    total, group, last_scale = 0, 0, float("inf")
    for word in words:
        if word in _SCALES:
            if group * _SCALES[word] >= last_scale:
                raise NoValueError("whose parts are out of order")
            total, group, last_scale = total + group * _SCALES[word], 0, _SCALES[word]
        elif word != "and":
            group = (group or 1) * 100 if word == "hundred" else group + _SMALL[word]
    if group >= last_scale:
        raise NoValueError("whose parts are out of order")
    return total + group


def quantity(parts: Parts) -> Decimal:
    whole = digit_string(parts["grouped"]) if "grouped" in parts else cardinal(parts.get("whole", ()))
    fraction = "5" if "half" in parts else digit_string(parts.get("fraction", ["zero"]))
    return Decimal(f"{whole}.{fraction}") * (_SCALES[parts["times"][0]] if "times" in parts else 1)


def _value(parts: Parts) -> str:
    size = quantity(parts)
    return "-" * bool("minus" in parts and size) + f"{size:f}".rstrip("0").rstrip(".")


NUMBER = GrammarField("a number", f"{QUANTITIES} public <number> = [(minus | negative) {{minus}}] <quantity>;", _value)
