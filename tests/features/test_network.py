"""Eight-bit networks: numpy against onnxruntime, pieces against the whole, and both against floating point."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from recognizer.emissions.neural import Neural
from recognizer.features.network.forward import Network, NetworkStream
from recognizer.features.network.layers import Layer
from recognizer.features.network.runtime import RuntimeStream
from recognizer.features.network.skipping import SteadySkipping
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


def test_steady_frames_are_skipped_and_all_that_follows_keeps_its_time(rng):
    neural, features = random_neural(rng, 8), rng.normal(size=(200, 16)).astype(np.float32)
    features[:40], features[90:150] = features[0], features[90]
    computed, inner = [], neural.network.stream(neural.heads)
    skipping = SteadySkipping(neural.network, lambda rows, last: computed.append(len(rows)) or inner(rows, last), 0.1)
    pieces = np.split(features, np.sort(rng.integers(200, size=60)))
    live = np.concatenate([skipping.feed(piece, place == 60)[0] for place, piece in enumerate(pieces)])
    assert sum(computed) == 200 - (40 - 12) - (60 - 12)  # it looks 6 frames ahead
    np.testing.assert_allclose(live, replace(neural, steady_range=0.1).logit_stream()(features, True)[0], atol=1e-4)
    (every_frame,) = neural.logit_stream()(features, True)
    for same in (slice(46, 96), slice(156, None)):
        np.testing.assert_allclose(live[same], every_frame[same], atol=1e-4)


def test_onnxruntime_keeps_no_record_of_its_use(tmp_path):
    code = "from recognizer.common.onnx_graph import *; g = OnnxGraph(); "
    code += "g.session([g.apply('Relu', g.input('x'))])"
    plain = {name: value for name, value in os.environ.items() if name not in ("ORT_DISABLE_TELEMETRY", "CI")}
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path))
    subprocess.run([sys.executable, "-c", code], env=plain | homes, check=True)
    assert list(tmp_path.iterdir()) == []
