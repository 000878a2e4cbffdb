"""The fields' values, from words. The properties take their words from num2words."""

import datetime
import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from num2words import num2words

from recognizer import RecognizerError, RecognizerWarning
from recognizer.language.fields.character_trigram import CharacterTrigram
from recognizer.language.fields.kinds import field_of
from recognizer.language.fields.list_file import read_entries
from recognizer.language.fields.one_of import MOST_ENTRIES, OneOf, entries_by_spelling
from recognizer.language.pronouncing.aloud import numeral_ways, pieces_aloud


def words_of(text):
    return re.sub("[-,]", " ", text).split()


def value(kind, text, **settings):
    """Gives the value, or the reason that there is none. A phrase is written with underscores."""
    field, words = field_of(kind, **settings), [word.replace("_", " ") for word in words_of(text)]
    assert set(words) <= set(field.words)
    reading = next(field.readings(words), None)
    return reading.value if reading else field.rejection(words).reason


@given(st.integers(-(10**11), 10**11) | st.integers(0, 3000), st.sampled_from(["en", "en_GB", "en_IN"]))
def test_whole_numbers(number, language):
    number = number % 10**9 if language == "en_IN" else number
    assert value("number", num2words(number, lang=language)) == str(number)


@given(st.integers(0, 10**6), st.integers(1, 999))
def test_decimals(whole, thousandths):
    number = (whole + Decimal(thousandths) / 1000).normalize()
    assert value("number", num2words(number)) == f"{number:f}"


@given(st.integers(0, 10**9), st.sampled_from(["USD", "GBP", "EUR"]))
def test_amounts(cents, currency):
    text = num2words(cents, to="currency", currency=currency).replace(" sterling", "")
    assert value("money", text) == f"{Decimal(cents) / 100:.2f}"


@given(
    st.dates(datetime.date(1900, 1, 1), datetime.date(2049, 12, 31)),
    st.sampled_from(["{m} {d} {y}", "the {d} of {m} {y}"]),
)
def test_dates(day, layout):
    said = {"m": f"{day:%B}".lower(), "d": num2words(day.day, to="ordinal"), "y": num2words(day.year, to="year")}
    assert value("date", layout.format(**said)) == day.isoformat()


@given(st.times())
def test_times(time):
    minutes = "oh " * (0 < time.minute < 10) + num2words(time.minute) if time.minute else "o'clock"
    assert (
        value("time", f"{num2words(int(f'{time:%I}'))} {minutes} {'pm' if time.hour > 11 else 'am'}") == f"{time:%H:%M}"
    )


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("number", "a million and six", "1000006"),
        ("number", "two lakh", "200000"),
        ("number", "two and a half million", "2500000"),
        ("number", "nought point five", "0.5"),
        ("number", "two point", "too-few"),
        ("number", "two thousand three million", "mismatch"),
        ("money", "five pounds fifty", "5.50"),
        ("money", "twelve fifty", "12.50"),
        ("money", "eighty cents", "0.80"),
        ("money", "a dollar", "1.00"),
        ("money", "a dollars", "mismatch"),  # "eight" sounds much like "a"
        ("number", "four thousand a hundred", "too-few"),
        ("date", "the twenty third of june", "--06-23"),
        ("date", "march seven nineteen sixty seven", "1967-03-07"),
        ("date", "may first nineteen oh five", "1905-05-01"),
        ("date", "oh three oh seven sixty seven", "1967-03-07"),
        ("date", "the seventh of the third", "--03-07"),
        ("date", "june first twelve", "2012-06-01"),
        ("date", "february thirtieth", "mismatch"),
        ("date", "february twenty ninth nineteen hundred", "mismatch"),
        ("date", "march nineteen sixty seven", "too-few"),
        ("date", "march", "too-few"),
        ("time", "half past two in the afternoon", "14:30"),
        ("time", "fourteen thirty", "14:30"),
        ("time", "a quarter to five", "04:45"),
        ("time", "twelve fifty", "12:50"),
        ("time", "ten to one pm", "12:50"),
        ("time", "a quarter to midnight", "23:45"),
        ("time", "twenty five thirty", "mismatch"),
        ("time", "fourteen thirty in the morning", "mismatch"),
        ("yes-no", "yeah", "yes"),
        ("yes-no", "no that's_wrong", "no"),
        ("yes-no", "that's_not_right", "no"),
        ("yes-no", "i'm_not_sure", "mismatch"),
        ("yes-no", "i_don't no", "mismatch"),
        ("yes-no", "yes no", "mismatch"),
        ("letters", "s m i double t", "SMITT"),
        ("letters", "sierra mike", "SM"),
        ("letters", "capital a m_as_in_mary", "AM"),
        ("letters", "a double", "too-few"),
        ("code", "a b one two", "AB12"),
        ("code", "x twenty one double five", "X2155"),
        ("code", "b o one o", "BO10"),
    ],
)
def test_the_ways_that_people_say_them(kind, text, expected):
    assert value(kind, text) == expected


def test_a_date_in_numbers_may_have_its_day_first():
    assert value("date", "oh three oh seven sixty seven", day_first=True) == "1967-07-03"
    assert value("date", "march seventh", day_first=True) == "--03-07"


@pytest.mark.parametrize(
    ("text", "expected"),
    [("a o o one", "AO01"), ("a b one", "too-few"), ("a b one two c", "too-many"), ("a one b two", "mismatch")],
)
def test_a_code_must_have_its_shape(text, expected):
    assert value("code", text, shapes=("@@-##",)) == expected


@pytest.mark.parametrize(
    ("kind", "settings", "beginning", "whole"),
    [("date", {}, "the third of", "the third of june"), ("code", {"shapes": ("@@#",)}, "a b", "a b one")],
)
def test_a_listener_waits_while_a_value_is_incomplete(kind, settings, beginning, whole):
    assert [field_of(kind, **settings).wants_more(text.split()) for text in (beginning, whole)] == [True, False]


def test_a_list_gives_its_own_entry_and_offers_only_near_ones_to_the_search():
    code, entries = field_of("code"), ["sw1a 1aa", "Müller-7", *(f"ZZ{number:04d}" for number in range(500))]
    listed = OneOf(code, code.words, code, entries_by_spelling(entries))
    assert [each.value for each in listed.readings(words_of("m u double l e r seven"))] == ["Müller-7"]
    near = words_of("s w one a one a b")
    assert not any(listed.readings(near))
    grammar = listed.narrowed([near])
    assert grammar.best_path(words_of("s w one a one a a"))
    assert not grammar.best_path(near)
    assert len(grammar.arcs) < 200


def test_the_trigram_of_a_list_gives_the_chances_with_which_its_entries_were_drawn(rng):
    drawn = [f"ZZ{number:03d}" for number in rng.integers(1000, size=200_000)]
    trigram = CharacterTrigram(drawn)
    # After two digits it can't tell whether a third follows: that does half of the time.
    assert np.exp(trigram.log_probability("ZZ471")) == pytest.approx(1 / 1000 / 4, rel=0.15)
    assert trigram.log_probability("ZQ471") < trigram.log_probability("ZZ471") - 8 < 0


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", b"0071\n\nAB 12\n"),
        ("a.csv", b'\xef\xbb\xbfAccount\r\n0071\r\n"AB 12"\r\nX9\r\n'),
        ("a.csv", b'sep=;\n="0071";\nAB 12;\n'),
        ("a.txt", "0071\r\nAB 12\r\n".encode("utf-16")),
    ],
)
def test_lists_as_spreadsheets_save_them(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert read_entries(tmp_path / name)[:2] == ["0071", "AB 12"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,ann\n2,bob\n", "line 1: more than one column"),
        ("4.1E+15\n", "spreadsheet"),
        ("1\n" * 2 * MOST_ENTRIES, "limit"),
    ],
    ids=lambda each: each[:9],
)
def test_a_list_that_cannot_be_used_says_why(content, message, tmp_path):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(RecognizerError, match=f"a.csv.*{message}"):
        read_entries(tmp_path / "a.csv")


def test_lost_leading_zeros_draw_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("\n".join(map(str, range(900, 9000, 7))))
    with pytest.warns(RecognizerWarning, match="zero"):
        read_entries(tmp_path / "a.csv")


@given(st.integers(0, 10**9 - 1))
def test_a_numeral_may_be_read_as_num2words_reads_it(number):
    assert tuple(words_of(num2words(number))) in numeral_ways(str(number))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1st", "first"),
        ("100", "a hundred"),
        ("101", "one oh one"),
        ("LED", "l. e. d."),
        ("LED", "led"),
        ("&", "and"),
        ("💡", ""),
    ],
)
def test_text_is_read_as_people_read_it(text, said):
    assert tuple(said.split()) in pieces_aloud(text)[0]
