"""Each rule on either side of its boundary."""

from dataclasses import replace

import pytest

from recognizer.decision.confidence import Calibration, Logistic
from recognizer.decision.rules import interpret
from recognizer.decision.situation import Situation
from recognizer.hmm.word_models import FILLER
from recognizer.language.constraints import Number
from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.fields.kinds import field_of
from recognizer.language.fields.one_of import OneOf, entries_by_spelling
from recognizer.language.patterns import passes_luhn
from recognizer.search.protocol import WordSpan
from tests.decision.written import COMMANDS, DIGITS, FRAMES, PIN, WEIGHTS, Acoustics, outcome, string


@pytest.mark.parametrize(
    ("text", "constraint", "expected"),
    [
        ("my number is FOUR ONE TWO SIX thank you", PIN, "4126"),
        ("SIXTY .... SIX", Number((3,)), "too-few"),
        ("SIXTY ..... SIX", Number((3,)), "606"),
        ("SIXTY ..... SIX", DIGITS, "66"),
        ("SIXTY um SIX", DIGITS, "66"),
        ("SIXTY road SIX", DIGITS, "606"),
        ("FIVE TWENTY third street", DIGITS, "5"),
        ("FIVE TWENTY ..... third street", DIGITS, "520"),
        ("FOUR SEVEN no wait FIVE EIGHT", DIGITS, "58"),
        ("FOUR SEVEN no wait FIVE EIGHT", PIN, "correction"),
        ("FOUR SEVEN sorry FOUR ONE TWO SIX", PIN, "4126"),
        ("FOUR SEVEN ONE sorry TWO", DIGITS, "correction"),
        ("FOUR SEVEN sorry", DIGITS, "correction"),
        ("FIVE not SIX", DIGITS, "correction"),
        ("sorry FOUR SEVEN", DIGITS, "47"),
        ("it's not really FIVE", DIGITS, "mismatch"),
        ("if not then dial FIVE", DIGITS, "5"),
        ("TWO point FIVE", DIGITS, "mismatch"),
        ("minus ............ FIVE", DIGITS, "mismatch"),
        ("minus ............. FIVE", DIGITS, "5"),
        ("FIVE twenty", DIGITS, "mismatch"),
        ("dis- ARM", COMMANDS, "mismatch"),
        ("don't you want to ARM", COMMANDS, "mismatch"),
        ("don't ............ ARM", COMMANDS, "mismatch"),
        ("don't ............. ARM", COMMANDS, "arm"),
        ("could you ARM please", COMMANDS, "arm"),
        ("ARM .... chair", COMMANDS, "mismatch"),
        ("ARM ..... chair", COMMANDS, "arm"),
        ("chair FIVE", DIGITS, "5"),
        ("thank you", DIGITS, None),
    ],
)
def test_what_one_string_means(text, constraint, expected):
    assert outcome(text, constraint=constraint) == expected


def test_the_field_that_would_take_it_is_named():
    situation = Situation(DIGITS, Acoustics({}), WEIGHTS, True)
    assert "--expect money" in interpret(string("TWENTY TWO dollars"), situation).meaning.explanation


@pytest.mark.parametrize(("frames", "expected"), [(4, "arm"), (5, "mismatch")])
def test_a_breath_beside_a_command_is_no_word(frames, expected):
    command = string("ARM")
    breath = command._replace(others=((FILLER, WordSpan(1, FRAMES, FRAMES + frames, 0.0)),))
    assert outcome(breath, constraint=COMMANDS) == expected


def test_a_model_with_no_other_words_cannot_tell_that_a_command_ran_on():
    assert [outcome("ARM ?", constraint=COMMANDS, knows_other_words=flag) for flag in (True, False)] == [
        "mismatch",
        "arm",
    ]


@pytest.mark.parametrize(
    ("levels", "expected"), [({0: -15}, "123"), ({0: -17}, "23"), ({2: -23}, "123"), ({2: -25}, "12")], ids=str
)
def test_faint_words_are_someone_elses(levels, expected):
    assert outcome("ONE TWO THREE", levels=levels) == expected


def test_a_number_may_have_a_narrower_range_of_levels_than_a_command():
    narrower = {"weights": replace(WEIGHTS, number_background_db=16.0), "levels": {1: -20}}
    assert outcome("ONE TWO", **narrower) == "1"
    assert outcome("ARM ALARM", constraint=COMMANDS, **narrower) == "arm alarm"


def test_a_list_corrects_a_string_that_is_unlike_its_entries_but_not_one_that_might_be_among_them():
    code = field_of("code")
    listed = OneOf(code, code.words, code, entries_by_spelling([f"ZB{number}" for number in range(100, 1000, 2)]))
    entry = ("Z B ONE TWO TWO", -7.0)
    assert outcome("Z D ONE TWO TWO", entry, constraint=listed) == "ZB122"
    assert outcome("Z B ONE THREE THREE", entry, constraint=listed) == "mismatch"


def test_a_faint_talker_cannot_deny_the_callers_number():
    assert [outcome("not ONE TWO", levels={0: level}) for level in (-10, -20)] == ["mismatch", "12"]


@pytest.mark.parametrize(
    ("objection", "answer", "constraint", "allowance", "reason"),
    [
        ("ONE TWO SIX", "ONE TWO OH SIX", PIN, WEIGHTS.mismatch_odds, "too-few"),
        ("TWO point SIX", "TWO FOUR SIX", DIGITS, 0.0, "mismatch"),
        ("ARM chair", "ARM", COMMANDS, 0.0, "mismatch"),
    ],
)
def test_an_objection_must_lead_by_its_allowance(objection, answer, constraint, allowance, reason):
    near, far = (outcome(objection, (answer, -allowance + change), constraint=constraint) for change in (0.1, -0.1))
    assert near == outcome(answer, constraint=constraint)
    assert far == reason != near


def test_strings_that_mean_the_same_add_up():
    assert outcome("NINE ONE", ("OH ONE", -0.5)) == "91"
    assert outcome("NINE ONE", ("OH ONE", -0.5), ("ZERO ONE", -0.5)) == "01"


def test_a_lone_word_must_pass_the_presence_test_which_knows_what_is_expected():
    curves = Calibration(presence=Logistic(1.0, 0.0, -2.0, {"is_expected": 1.5}))
    assert [outcome("FIVE", ("?", -lead), calibration=curves) for lead in (1.9, 2.1)] == [None, "5"]
    assert outcome("FIVE", ("?", -1.0), calibration=curves, constraint=Number((1,))) == "5"
    assert outcome("FIVE SIX", ("?", -1.0), calibration=curves) == "56"


def test_the_log_odds_have_a_floor():
    curves = Calibration(presence=Logistic(1.0, 0.0, 10.5))
    assert outcome("FIVE", ("?", 50.0), calibration=curves) == "5"
    assert outcome("FIVE", ("?", 50.0), calibration=Calibration(presence=Logistic(1.0, 0.0, 9.5))) is None


def test_a_word_may_stand_in_for_the_answer():
    assert [outcome("AGENT", constraint=PIN, also=also) for also in (["agent"], [])] == ["agent", "mismatch"]


def test_a_check_digit_corrects_only_where_one_correction_stands_out():
    def said(digits, score):
        return " ".join(DIGIT_NAMES[int(digit)].upper() for digit in digits), score

    assert list(map(passes_luhn, ["4127", "4126", "4226"])) == [True, False, True]
    assert outcome(said("4126", 0), said("4127", -2), check="luhn") == "4127"
    assert outcome(said("4126", 0), said("4127", -5), check="luhn") == "check"
    assert outcome(said("4126", 0), said("4127", -2), said("4226", -2.2), check="luhn") == "check"
    assert outcome(said("4126", 0), said("4127", -2), said("4226", -4), check="luhn") == "4127"
