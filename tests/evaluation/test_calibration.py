import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, log_expit

import recognizer
from recognizer.decision.evidence import Evidence
from recognizer.evaluation.calibration import Judged, calibrated, fit_logistic
from tests import toy_speech


def test_the_curve_is_the_likeliest_that_scipy_finds(rng):
    odds, fits, shortfalls = rng.normal([[0], [-1], [1]], [[4], [1], [1]], (3, 20_000))
    right = rng.random(len(odds)) < expit(0.5 * odds + 1.5 * fits - shortfalls + 1)
    judged = [Judged(Evidence(*row), flag) for *row, flag in zip(odds, fits, shortfalls, right, strict=True)]
    curve = fit_logistic(judged, ["shortfall"])
    weights = curve.odds_weight, curve.fit_weight, curve.further_weights["shortfall"], curve.bias
    inputs, signs = np.column_stack([odds, fits, shortfalls, np.ones(len(odds))]), np.where(right, 1, -1)
    likeliest = minimize(lambda each: -log_expit(signs * (inputs @ each)).sum(), np.zeros(4)).x
    assert weights == pytest.approx(likeliest, abs=2e-3)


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
