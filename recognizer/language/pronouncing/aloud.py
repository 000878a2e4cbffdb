"""Reading written text aloud: numerals, ordinals, symbols and capitals become the words that people say for them."""

import itertools
import re

from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.names import ORDINALS
from recognizer.language.numbers import TEENS, TENS

Words = tuple[str, ...]

_PIECE = re.compile(
    r"""(?P<price>[$£€₹]\d+(?![\d.,]))
      | (?P<ordinal>\d+(?i:st|nd|rd|th)\b)
      | (?P<decimal>\d+\.\d+)
      | (?P<numeral>\d{1,3}(?:,\d{3})+(?!\d)|\d+)
      | (?P<minus>(?<!\S)[-−](?=\d))
      | (?P<word>[^\W\d_]+(?:['’][^\W\d_]+)*)
      | (?P<symbol>\S)""",
    re.VERBOSE,
)
# An empty way means that the symbol may be passed over, as are all that aren't listed.
_SYMBOLS = {
    "&": ["and"],
    "+": ["plus", "and"],
    "%": ["percent"],
    "#": ["number", "", "hash"],
    "/": ["", "slash"],
    "@": ["at"],
    "°": ["degrees"],
    "=": ["equals"],
    "*": ["", "star"],
    "½": ["half"],
}
_CURRENCIES = {"$": "dollar", "£": "pound", "€": "euro", "₹": "rupee"}
_SCALES = ((10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_CARDINALS = (*DIGIT_NAMES[1:], *TEENS, *TENS)
_LONGEST_SPELLED = 5
_LONGEST_CARDINAL = 9


def pieces_aloud(text: str) -> list[list[Words]]:
    """Gives the ways to say each piece of some text, the usual one first. A letter's name ends with a dot."""
    return [_ways(str(piece.lastgroup), piece[0]) for piece in _PIECE.finditer(text)]


def has_sound(text: str) -> bool:
    return any(ways[0] for ways in pieces_aloud(text))


def _ways(kind: str, piece: str) -> list[Words]:
    if kind == "price":
        unit = _CURRENCIES[piece[0]] + "s" * (piece[1:] != "1")
        return [(*way, unit) for way in numeral_ways(piece[1:])]
    if kind == "ordinal":
        return [_as_ordinal(way) for way in _cardinal_ways(int(piece[:-2][:_LONGEST_CARDINAL]))]
    if kind == "decimal":
        whole, fraction = piece.split(".")
        return [(*first, "point", *rest) for first in numeral_ways(whole)[:2] for rest in _digit_by_digit(fraction)]
    if kind == "numeral":
        return numeral_ways(piece.replace(",", ""))
    if kind == "word":
        word = piece.lower().replace("’", "'")
        is_acronym = piece.isupper() and piece.isascii() and piece.isalpha() and len(piece) <= _LONGEST_SPELLED
        return [(word,), tuple(f"{letter}." for letter in word)] if is_acronym else [(word,)]
    return [tuple(way.split()) for way in (["minus", ""] if kind == "minus" else _SYMBOLS.get(piece, [""]))]


def numeral_ways(numeral: str) -> list[Words]:
    """Reads a numeral as a whole number, in pairs as years and room numbers are, and digit by digit."""
    ways: list[Words] = []
    if int(numeral[0]) and len(numeral) <= _LONGEST_CARDINAL:
        ways += _cardinal_ways(number := int(numeral))
        high, low = divmod(number, 100)
        if 0 < high < 100 and number % 1000:
            ending = _cardinal(low) if low >= 10 else ("oh", DIGIT_NAMES[low]) if low else ("hundred",)
            ways.append((*_cardinal(high), *ending))
    return list(dict.fromkeys([*ways, *_digit_by_digit(numeral)]))


def _digit_by_digit(numeral: str) -> list[Words]:
    names = tuple(DIGIT_NAMES[int(digit)] for digit in numeral)
    return list(dict.fromkeys([names, tuple("oh" if name == "zero" else name for name in names)]))


def _cardinal_ways(number: int) -> list[Words]:
    ways = [_cardinal(number), _cardinal(number, joint=("and",))]
    ways += [("a", *way[1:]) for way in ways if way[0] == "one" and len(way) > 1]
    return list(dict.fromkeys(ways))


def _cardinal(number: int, joint: Words = ()) -> Words:
    for size, name in _SCALES:
        if number >= size:
            rest = (*joint * (number % size < 100), *_cardinal(number % size, joint)) if number % size else ()
            return (*_cardinal(number // size, joint), name, *rest)
    if number >= 20:
        return (TENS[number // 10 - 2], *itertools.compress([DIGIT_NAMES[number % 10]], [number % 10]))
    return ((*DIGIT_NAMES, *TEENS)[number],)


def _as_ordinal(words: Words) -> Words:
    return (*words[:-1], ORDINALS[_CARDINALS.index(words[-1])] if words[-1] in _CARDINALS else f"{words[-1]}th")
