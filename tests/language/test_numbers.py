"""Numbers as people say them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.numbers import TEENS, TENS, Breaks, digit_string, number_readings


def in_words(number):
    """The schoolbook way to say a number from 1 to 999,999."""
    for size, name in ((1000, "thousand"), (100, "hundred")):
        if number >= size:
            return [*in_words(number // size), name, *in_words(number % size)]
    if number >= 20:
        return [TENS[number // 10 - 2], *in_words(number % 10)]
    return [(*DIGIT_NAMES, *TEENS)[number]] if number else []


@given(st.integers(1, 999_999))
def test_any_whole_number_reads_as_itself(number):
    readings = list(number_readings(in_words(number)))
    assert str(number) in (
        readings if number > 100_000 else readings[:1]
    )  # "five hundred one thousand" may be 500 1000


@pytest.mark.parametrize(
    ("text", "digits"),
    [
        ("fifty six oh five", "5605"),
        ("double five", "55"),
        ("triple oh seven", "0007"),
        ("one eight hundred five five five twelve twelve", "18005551212"),
        ("nineteen eighty four", "1984"),
        ("twenty oh one", "2001"),
        ("fifteen hundred", "1500"),
        ("nought point", None),
        ("nought seven naught", "070"),
        ("five double", None),
        ("four lights", None),
    ],
)
def test_numbers_in_groups(text, digits):
    assert digit_string(text.split()) == digits


def test_a_zero_is_added_only_at_a_pause():
    words, place = ["twenty", "one"], frozenset({1})
    assert list(number_readings(words)) == ["21"]
    assert list(number_readings(words, Breaks(pauses=place))) == ["21", "201"]
    assert list(number_readings(words, Breaks(gaps=place))) == ["201"]
