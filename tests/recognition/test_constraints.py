"""A constraint is checked, and not forced."""

import numpy as np
import pytest

import recognizer
from recognizer import Recognizer
from recognizer.corpus.loading import load_samples
from tests.support import DEMO, DEMO_DIGITS, demo_samples, spoken, whisper_weights

SAMPLES, RATE = demo_samples()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"pattern": "(###) ###-####"}, "too-few"),
        ({"length": 8}, "too-few"),
        ({"length": 8, "check": "luhn"}, "too-few"),
        ({"length": 6}, "too-many"),
        ({"pattern": "####"}, "too-many"),
        ({"pattern": "316-####"}, "mismatch"),
        ({"length": 7, "check": "luhn"}, "check"),
        ({"grammar_text": "public <n> = four oh eight (one | six)+;"}, "mismatch"),
    ],
    ids=str,
)
def test_a_number_that_does_not_fit_is_withheld(options, reason):
    result = recognizer.recognize(DEMO, **options)
    assert (result.text, result.digits, result.reason) == ("", None, reason)
    assert DEMO_DIGITS in result.rejected or "four oh eight five two nine seven" in result.rejected


def test_no_reject_forces_the_length():
    assert len(recognizer.recognize(DEMO, length=8, reject=False).digits) == 8


@pytest.mark.parametrize(("pattern", "formatted"), [("408-####", "408-5297"), ("+1 ###-####", "+1 408-5297")])
def test_typed_digits_may_be_said_or_not(pattern, formatted):
    assert recognizer.recognize(DEMO, pattern=pattern).formatted == formatted


@pytest.mark.parametrize(
    ("path", "pattern", "reason", "said"),
    [
        ("../audio-forms/clean.wav", "(###) ###-####", "too-few", "15213"),
        ("speechocean/1076/010760038.flac", "###", "too-many", "9983"),
    ],
)
def test_real_numbers_that_do_not_fit(path, pattern, reason, said, corpora):
    result = recognizer.recognize(corpora / path, pattern=pattern)
    assert (result.digits, result.reason) == (None, reason)
    assert said in result.rejected


def test_the_large_model_counts_a_zero_that_the_small_one_takes_for_other_words(corpora):
    whisper_weights()
    result = recognizer.recognize(corpora / "speechocean/1076/010760046.flac", model="digits-large", pattern="####")
    assert (result.digits, result.reason) == (None, "too-many")
    assert "00432" in result.rejected


def test_real_strings_are_kept_at_their_length_and_withheld_at_others(corpora):
    answered = lost = 0
    strings = [each for each in recognizer.read_corpus(corpora / "sets/dev-adult-strings.jsonl") if each.words[1:]]
    for utterance in strings:
        samples, count = load_samples(utterance, 16000), len(utterance.words)
        fewer, right, more = (Recognizer(length=count + change).recognize(samples, rate=16000) for change in (-1, 0, 1))
        answered, lost = answered + bool(fewer.words) + bool(more.words), lost + (not right.words)
    assert answered <= 0.05 * 2 * len(strings)
    assert lost <= 1


@pytest.mark.parametrize(
    ("text", "options", "digits"),
    [
        ("fifty six oh five", {}, "5605"),
        ("double five three", {"length": 3}, "553"),
        ("one eight hundred, five five five, twelve twelve", {}, "18005551212"),
        ("twenty one", {}, "21"),
        ("twenty one", {"length": 3}, None),
        ("twenty, one", {"length": 3}, "201"),
    ],
)
def test_constraints_work_on_the_digits_however_they_are_said(text, options, digits):
    samples, rate = spoken(text)
    result = recognizer.recognize(samples, rate=rate, **options)
    assert result.digits == digits
    assert result.text in text.replace(",", "")


def test_words_around_a_number_are_left_out():
    whisper_weights()  # the small model hears digits in them, from this synthetic voice
    samples, rate = spoken("my number is four one two six thank you")
    assert recognizer.recognize(samples, rate=rate, model="digits-large", length=4).text == "four one two six"


def test_a_long_recording_keeps_what_each_piece_heard():
    quiet = np.zeros(62 * RATE, np.float32)
    samples = np.concatenate([SAMPLES, quiet, SAMPLES, SAMPLES, quiet])
    first, second = recognizer.recognize(samples, rate=RATE, length=7, nbest=2).pieces
    assert (first.result.digits, len(first.result.alternatives)) == (DEMO_DIGITS, 1)
    assert second.result.reason == "too-many"
    assert 2 * DEMO_DIGITS in second.result.rejected
