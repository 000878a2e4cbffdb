"""Numbers as people say them: "double five twenty one" is 5521.

One automaton says which strings of words are numbers. Its arcs' tags are the digits that they write, and their weights
make the usual reading the best.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from recognizer.language.digits import DIGIT_OF
from recognizer.language.grammar import Arc, Grammar

TEENS = ("ten", "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen")
TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
GROUP_WORDS = (*TEENS, *TENS, "hundred", "thousand", "hundred and", "thousand and", "double", "triple")
NOUGHT = "nought"  # so like "not" that it is no plain digit
NUMBER_WORDS = (*DIGIT_OF, *GROUP_WORDS, NOUGHT, "naught")
_NUMBER_WORDS = frozenset(NUMBER_WORDS)
_DIGITS = DIGIT_OF | {NOUGHT: "0", "naught": "0"}
_UNITS = {name: digit for name, digit in DIGIT_OF.items() if digit != "0"}
_MOST_READINGS = 16


class Breaks(NamedTuple):
    """The places of the words that the sound parts from the word before."""

    pauses: frozenset[int] = frozenset()  # a number may go on across one, or not
    gaps: frozenset[int] = frozenset()  # with other words in them


NO_BREAKS = Breaks()


def digit_string(words: Sequence[str], breaks: Breaks = NO_BREAKS) -> str | None:
    """Gives the usual reading of some words, or None unless they are a number."""
    return next(number_readings(words, breaks), None)


def number_readings(words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[str]:
    """Yields the digits that the words can stand for, the usual reading first.

    "Twenty one" is 21. It can be 201 too, but only if there is a pause in it.
    """
    if words and all(word in _DIGITS for word in words):
        yield "".join(_DIGITS[word] for word in words)
    elif words and _NUMBER_WORDS.issuperset(words):
        pauses = [place for place in sorted(breaks.pauses) if not _DIGITS.keys() >= set(words[:place][-2:])]
        choices = itertools.chain.from_iterable(itertools.combinations(pauses, size) for size in range(len(pauses) + 1))
        cuts = (
            [0, *sorted({*breaks.gaps, *chosen}), len(words)] for chosen in itertools.islice(choices, _MOST_READINGS)
        )
        groups = ([_readings(tuple(words[start:end])) for start, end in itertools.pairwise(each)] for each in cuts)
        yield from distinct(
            "".join(parts) for each in groups for parts in itertools.islice(itertools.product(*each), _MOST_READINGS)
        )


@functools.lru_cache(maxsize=4096)
def _readings(words: tuple[str, ...]) -> tuple[str, ...]:
    """Reads words that are said in one breath. No reading may be longer than the usual one, as it would add a zero."""
    paths = itertools.islice(_number_grammar().paths(words, _MOST_READINGS), 2 * _MOST_READINGS)
    readings = list(distinct("".join(path.tags) for path in paths))
    return tuple(reading for reading in readings if len(reading) <= len(readings[0]))


def distinct(items: Iterable[str]) -> Iterator[str]:
    """Yields each item the first time that it comes, without looking further than it is asked to."""
    seen = set()
    for item in items:
        if item not in seen:
            seen.add(item)
            yield item


def are_numbers(words: Iterable[str]) -> bool:
    return _NUMBER_WORDS.issuperset(words)


@functools.cache
def _number_grammar() -> Grammar:
    arcs: list[Arc] = []
    new_node = itertools.count().__next__
    between, end, below_thousand = new_node(), new_node(), new_node()

    def tens(source: int, target: int, lead: str = "") -> None:
        """Adds 10 to 99."""
        arcs.extend(Arc(source, target, word, 0.0, f"{lead}1{value}") for value, word in enumerate(TEENS))
        open_ten = new_node()
        arcs.extend(Arc(source, open_ten, word, 0.0, f"{lead}{value}") for value, word in enumerate(TENS, 2))
        arcs.append(Arc(open_ten, target, None, -1.0, "0"))
        units(open_ten, target)

    def units(source: int, target: int, lead: str = "", weight: float = 0.0) -> None:
        arcs.extend(Arc(source, target, word, weight, lead + digit) for word, digit in _UNITS.items())

    def times(source: int, target: int, word: str, zeros: str) -> int:
        """Adds "hundred" or "thousand", and what may follow it below 100. Returns the node just after the word."""
        bare, joined = new_node(), new_node()
        arcs.extend([Arc(source, bare, word), Arc(source, joined, f"{word} and"), Arc(bare, target, None, -1.0, zeros)])
        for node in (bare, joined):
            tens(node, target, zeros[2:])
        units(joined, target, zeros[1:])
        # "Eight hundred five" is 805, but "eight hundred five five five" is 800 555.
        units(bare, end, zeros[1:])
        units(bare, target, zeros[1:], weight=-2.0)
        return bare

    arcs.extend(Arc(between, between, word, 0.0, digit) for word, digit in _DIGITS.items())
    for word, count in (("double", 2), ("triple", 3)):
        arcs.append(Arc(between, repeated := new_node(), word))
        arcs.extend(Arc(repeated, between, name, 0.0, digit * count) for name, digit in _DIGITS.items())
    below_hundred = new_node()
    units(between, below_hundred)
    tens(between, below_hundred)
    arcs.append(Arc(below_hundred, below_thousand, None))
    arcs.append(Arc(between, a_hundred := new_node(), None, -3.0, "1"))  # whose "a" is seldom heard
    for multiplier in (below_hundred, a_hundred):
        times(multiplier, below_thousand, "hundred", "00")
    arcs.append(Arc(below_thousand, between, None))
    for multiplier in (below_thousand, a_hundred):
        units(times(multiplier, between, "thousand", "000"), hundreds := new_node())
        times(hundreds, between, "hundred", "00")
    return Grammar(new_node(), tuple(arcs), {between: 0.0, end: 0.0})
