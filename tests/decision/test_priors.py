"""The traits of a string, and what their weights do to the decision."""

from dataclasses import replace

import pytest

from recognizer.decision.priors import traits_of
from recognizer.decision.situation import Situation
from tests.decision.written import DIGITS, PIN, WEIGHTS, Acoustics, outcome, string


def traits(text, levels=None):
    found = traits_of(string(text), Situation(DIGITS, Acoustics(levels or {}), WEIGHTS, True))
    return {name: value for name, value in found._asdict().items() if value}


def test_the_traits_of_worked_examples():
    assert traits("") == {}
    assert traits("FIVE") == {"words": 1, "has_words": 1, "is_lone": 1}
    assert traits("SIXTY ? SIX thank you", levels={2: -20.0}) == pytest.approx(
        {
            "words": 2,
            "has_words": 1,
            "has_groups": 1,
            "faintness": 4.0,
            "fillers": 1,
            "other_seconds": 0.96,
            "is_interrupted": 1,
        }
    )


def test_the_misfit_is_summed_over_the_frames_of_the_words_asked_for(monkeypatch):
    monkeypatch.setattr(Acoustics, "fit", lambda _, span: (-0.5, -9.0, -0.25)[span.model])
    assert traits("ONE please SIX")["misfit"] == 8 * 0.5 + 8 * 0.25


def test_a_digit_is_a_sound_alike_only_where_it_runs_into_other_speech():
    texts = "ONE TWO .. leave", "ONE TWO ... leave", "ONE SIX leave", "ask FOUR help"
    assert [traits(text).get("sound_alikes", 0) for text in texts] == [1, 0, 0, 2]


@pytest.mark.parametrize(("weight", "expected"), [(-9.0, "79"), (-10.0, "379")])
def test_a_prior_overturns_a_lead_of_its_own_size(weight, expected):
    assert outcome("please SEVEN NINE", ("THREE SEVEN NINE", -3.0), priors={"other_seconds": weight}) == expected


@pytest.mark.parametrize(("weight", "expected"), [(-0.9, "too-few"), (-1.1, "1379")])
def test_it_counts_against_an_objection_too(weight, expected):
    strings = "ONE days SEVEN NINE", ("ONE THREE SEVEN NINE", -WEIGHTS.mismatch_odds - 1)
    assert outcome(*strings, constraint=PIN, priors={"is_interrupted": weight}) == expected


def test_a_faint_talker_costs_nothing():
    strings, priors = ("well SEVEN NINE", ("SEVEN ONE NINE", -1.0)), {"other_seconds": -15.0}
    assert [outcome(*strings, levels={0: level}, priors=priors) for level in (-10, -20)] == ["719", "79"]


def test_a_short_sound_beside_a_number_is_likelier_to_be_an_unclear_digit():
    strings = "ONE TWO ?", ("ONE TWO SIX", -3.0)
    assert [outcome(*strings, weights=replace(WEIGHTS, aside_penalty=each)) for each in (0.3, 0.5)] == ["12", "126"]
