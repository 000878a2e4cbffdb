"""The loops on vector registers, against numpy and scipy in double precision."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import logsumexp

from recognizer.common import kernel
from recognizer.common.vectors.affine import Affine
from recognizer.common.vectors.lanes import lane_count
from recognizer.emissions import mixtures
from recognizer.features import fourier
from tests.support import ROOT


def normal(rng, *shape):
    return rng.normal(size=shape).astype(np.float32)


@pytest.fixture(params=["compiled", "plain"])
def either_form(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(kernel, "_plain_steps_left", 1e9)


@pytest.mark.usefixtures("either_form")
@pytest.mark.parametrize("rows", [0, 1, 5, 6, 7, 200])
@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (7, 16), (40, 33), (3, 64)])
def test_products_of_any_shape(rows, inputs, outputs, rng):
    values, weights, bias = normal(rng, inputs, rows).T, normal(rng, inputs, outputs), normal(rng, outputs)
    expected = values.astype(float) @ weights + bias
    np.testing.assert_allclose(Affine(weights, bias)(values), expected, atol=1e-4)
    np.testing.assert_allclose(Affine(weights, bias)(values, rectified=True), expected.clip(0), atol=1e-4)


@pytest.mark.usefixtures("either_form")
def test_rows_are_gathered_from_their_pieces(rng):
    values, weights, starts = normal(rng, 20, 5), normal(rng, 6, 9), np.array([0, 3, 4, 50, 17, 60, 81, 2])
    rows = [[*values.flat[start : start + 3], *values.flat[start + 16 : start + 19]] for start in starts]
    product = Affine(weights).of_pieces(values, starts, np.array([0, 16]), 3, rectified=False)
    np.testing.assert_allclose(product, np.array(rows, float) @ weights, atol=1e-5)


def test_double_precision_is_kept(rng):
    values, weights = rng.normal(size=(4, 5)), normal(rng, 5, 3)
    np.testing.assert_allclose(Affine(weights)(values), values @ weights, rtol=1e-12)


def test_rows_of_the_wrong_width_never_reach_the_unchecked_loops(rng):
    with pytest.raises(ValueError, match="5 inputs is given 4"):
        Affine(normal(rng, 5, 3))(normal(rng, 2, 4))
    with pytest.raises(ValueError, match="another size"):
        mixtures.linear_mixture_scores(normal(rng, 2, 4), Affine(normal(rng, 2, 5, 3)).panels, 3)


def test_panels_are_not_sent_to_another_processor(rng):
    affine, values = Affine(normal(rng, 5, 3), normal(rng, 3)), normal(rng, 2, 5)
    before, product = pickle.dumps(affine), affine(values)
    assert pickle.dumps(affine) == before
    np.testing.assert_array_equal(pickle.loads(before)(values), product)


@pytest.mark.usefixtures("either_form")
@pytest.mark.parametrize(("frames", "components", "columns"), [(0, 2, 3), (1, 1, 1), (13, 5, 35)])
def test_mixture_scores(frames, components, columns, rng):
    rows, coefficients = normal(rng, frames, 9), 3 * normal(rng, components, 9, columns)
    scores = mixtures.linear_mixture_scores(rows, Affine(coefficients).panels, columns)
    np.testing.assert_allclose(scores, logsumexp(rows.astype(float) @ coefficients, axis=0), atol=1e-4)


@pytest.mark.usefixtures("either_form")
@pytest.mark.parametrize(("frames", "length", "size"), [(0, 8, 8), (3, 3, 4), (33, 64, 64), (70, 400, 512)])
def test_band_energies(frames, length, size, rng):
    signal, bank = normal(rng, frames, length), rng.uniform(-1, 1, (size // 2 + 1, 7)).clip(0)
    bank[:, 0] = 0  # as for a band too narrow to hold a bin
    expected = np.abs(np.fft.rfft(signal.astype(float), size, norm="ortho")) ** 2 @ bank
    np.testing.assert_allclose(fourier.band_energies(signal, fourier.filters_of(bank)), expected, rtol=1e-4)


def test_the_same_on_a_processor_with_narrow_registers(tmp_path):
    narrow = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "pytest", __file__, "-q", "-p", "no:cacheprovider", "-k", "compiled"]
    done = subprocess.run(command, env=narrow, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    ask = f"from {lane_count.__module__} import lane_count; print(lane_count())"
    assert subprocess.check_output([sys.executable, "-c", ask], env=narrow, cwd=ROOT, text=True).strip() == "16"
