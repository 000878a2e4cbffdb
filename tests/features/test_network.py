"""Eight-bit networks: numpy against onnxruntime, pieces against the whole, and both against floating point."""

import os
import subprocess
import sys

import numpy as np
import pytest

from recognizer.emissions.neural import Neural
from recognizer.features.network.forward import Network, NetworkStream
from recognizer.features.network.layers import Layer
from recognizer.features.network.runtime import RuntimeStream
from recognizer.training.neural.quantising import in_eight_bits

WIDTH = 24


def random_neural(rng, bands):
    def layer(inputs, outputs, taps=(0,)):
        weights = rng.normal(0, (inputs * len(taps)) ** -0.5, (inputs * len(taps), outputs))
        return Layer(weights.astype(np.float32), rng.normal(0, 0.1, outputs).astype(np.float32), taps)

    blocks = tuple(layer(WIDTH, WIDTH, taps) for taps in ((-1, 0, 1), (-4, -2, 0), (-6, 0, 3)))
    network = Network((layer(9 * 2, 5), layer(9 * 5, 4)), layer(4 * -(-bands // 4), WIDTH), blocks)
    return Neural(network, layer(WIDTH, 7), np.zeros(7, np.float32), 1.0)


@pytest.mark.parametrize(("bands", "frames"), [(8, 60), (7, 60), (8, 1)])
def test_every_way_to_run_it_gives_the_same_numbers(bands, frames, rng):
    exact, features = random_neural(rng, bands), rng.normal(size=(frames, 2 * bands)).astype(np.float32)
    rounded = in_eight_bits(exact, [rng.normal(size=(300, 2 * bands))])
    (expected,) = NetworkStream(rounded.network, rounded.heads).feed(features, True)
    for kind in (NetworkStream, RuntimeStream):
        stream, pieces = (
            kind(rounded.network, rounded.heads),
            np.split(features, np.sort(rng.integers(frames, size=20))),
        )
        parts = [stream.feed(piece, place == 20)[0] for place, piece in enumerate(pieces)]
        np.testing.assert_allclose(np.concatenate(parts), expected, atol=1e-5)
    (in_floats,) = NetworkStream(exact.network, exact.heads).feed(features, True)
    assert 0 < np.abs(expected - in_floats).mean() < 0.03 * in_floats.std()


def test_onnxruntime_keeps_no_record_of_its_use(tmp_path):
    code = "from recognizer.common.onnx_graph import *; g = OnnxGraph(); "
    code += "g.session([g.apply('Relu', g.input('x'))])"
    plain = {name: value for name, value in os.environ.items() if name not in ("ORT_DISABLE_TELEMETRY", "CI")}
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path))
    subprocess.run([sys.executable, "-c", code], env=plain | homes, check=True)
    assert list(tmp_path.iterdir()) == []
