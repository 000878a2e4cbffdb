import numpy as np
import pytest
from scipy.special import expit

import recognizer
from recognizer.audio.resampling import resampled
from recognizer.evaluation.calibration import calibrated, fit_logistic
from recognizer.search.confidence import Evidence
from tests import toy_speech
from tests.support import demo_samples


def test_a_known_curve_is_recovered(rng):
    odds, fits = rng.normal(0, 4, 20_000), rng.normal(-1, 1, 20_000)
    right = rng.random(len(odds)) < expit(0.5 * odds + 1.5 * fits + 1)
    curve = fit_logistic([(Evidence(*row), bool(flag)) for *row, flag in zip(odds, fits, right, strict=True)])
    assert (curve.odds_weight, curve.fit_weight, curve.bias) == pytest.approx((0.5, 1.5, 1), abs=0.08)


def test_confidence_comes_to_match_the_share_that_is_right(toy_model, rng):
    """Three clear takes in ten are given the wrong label, so no model can be right more often than seven."""
    speech = [
        (toy_speech.say(["red"], rng)[0], ("blue",) if number % 10 < 3 else ("red",), "") for number in range(100)
    ]
    model = recognizer.load_model(toy_model)
    before, after = (
        np.mean([recognizer.recognize(samples, rate=toy_speech.RATE, model=each).confidence for samples, *_ in speech])
        for each in (model, calibrated(model, speech))
    )
    assert before > 0.95
    assert after == pytest.approx(0.7, abs=0.04)


def test_a_number_whose_length_is_given_has_a_curve_of_its_own():
    """A wrong label with too many digits gives no result under its length, so only the free curve learns of it."""
    samples = resampled(*demo_samples(), 16000)
    said = ("four", "oh", "eight", "five", "two", "nine", "seven")
    speech = [(samples, said if number % 2 else said * 2, "") for number in range(30)]
    model = calibrated(recognizer.load_model("digits"), speech, with_length=True)
    free, counted, forced = (
        recognizer.recognize(samples, rate=16000, model=model, **options).confidence
        for options in ({}, {"pattern": "###-####"}, {"length": 7, "reject": False})
    )
    assert free == pytest.approx(0.5, abs=0.05)
    assert counted > 0.9 > forced
