"""Worked examples. A string is its words, each with its last frame and the score so far."""

import pytest

from recognizer.decision import leads
from recognizer.language.digits import DIGIT_OF
from recognizer.search.protocol import Hypothesis, WordSpan

MODELS = ["call", "room", "a", "ounce", "two", "eight", "oh", "zero"]


def string(*words):
    starts = [0, *(end for _, end, _ in words[:-1])]
    spans = [
        WordSpan(MODELS.index(word), start, end, 0.0, total)
        for start, (word, end, total) in zip(starts, words, strict=True)
    ]
    return Hypothesis(words[-1][2], tuple(word for word, _, _ in words), tuple(spans))


def greatest_lead(rival, answer, allowance=0):
    return leads.greatest_lead(rival, answer, DIGIT_OF.get, allowance)


def test_gains_in_different_stretches_do_not_add_up():
    rival = string(("a", 5, 3), ("call", 10, 13), ("a", 15, 17), ("room", 20, 27))
    answer = string(("ounce", 5, 0), ("call", 10, 10), ("ounce", 15, 10), ("room", 20, 20))
    assert greatest_lead(rival, answer) == 4
    assert greatest_lead(rival, answer, allowance=3) == 1


def test_the_bonuses_of_shared_words_do_not_pay_for_an_unsaid_digit():
    rival = string(("call", 10, 10), ("room", 20, 20))
    answer = string(("call", 10, 10 + 5), ("room", 18, 18 + 11), ("two", 20, 11 + 11))
    assert greatest_lead(rival, answer) == 3
    assert greatest_lead(leads.with_shared_bonuses(rival, answer, [5.0, 6.0]), answer, allowance=8) == 9


@pytest.mark.parametrize(
    ("heard", "is_allowed_for"),
    [(["a"], True), (["oh"], True), (["two"], False), (["zero", "zero"], False), ([], False)],
    ids=["a slur", "the same digit", "another digit", "one more", "none"],
)
def test_a_disputed_digit_gets_no_allowance(heard, is_allowed_for):
    rival = string(*((word, 5 + place, 0) for place, word in enumerate(heard)), ("ounce", 20, 10))
    answer = string(("zero", 8, 0), ("ounce", 20, 0))
    assert greatest_lead(rival, answer, allowance=8) == (2 if is_allowed_for else 10)


def test_a_digit_beyond_the_last_is_disputed_but_not_one_among_other_words():
    for last, lead in (("two", 10), ("room", 2)):
        assert greatest_lead(string((last, 10, 0), ("eight", 20, 10)), string((last, 10, 0)), allowance=8) == lead
