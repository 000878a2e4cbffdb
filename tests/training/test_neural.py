import importlib.util
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer.adaptation.network import entry_gradient
from recognizer.emissions.neural import Neural, PhoneEvidence
from recognizer.hmm.word_models import FILLER
from recognizer.training.neural.examples import Tape
from recognizer.training.neural.sequence import SequenceCriterion
from tests import toy_speech
from tests.support import demo_samples, random_hmms, random_scores

GAP_FRAMES = 4


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="torch isn't installed: it is the neural extra")


@pytest.fixture
def network(torch):
    from recognizer.training.neural.torch_network import NetworkShape, TorchNetwork

    torch.manual_seed(0)
    network = TorchNetwork(
        NetworkShape(88, 22, (8, 16), 24, ((-1, 0, 1), (-4, -2, 0), (-3, 0, 2))), columns=7, phones=3
    )
    for _ in range(20):  # so that the normalisations have something to fold in
        network(2 * torch.randn(100, 88) + 1, torch.ones(100))
    return network.eval()


def test_numpy_and_torch_give_the_same_scores_even_on_a_tape(torch, network):
    from recognizer.training.neural.torch_network import exported_layer

    features, present = torch.randn(100, 88), torch.ones(100)
    features[40 : 40 + GAP_FRAMES] = present[40 : 40 + GAP_FRAMES] = 0
    words, phones = (logits.softmax(dim=1).detach().numpy() for logits in network(features, present)[:2])
    ratios = (0.1 + torch.rand(3, 7)).numpy()
    theirs = 0.5 * (0.4 * np.log(words) + 0.6 * np.log(phones @ ratios))
    neural = Neural(*network.export(), 0.5, PhoneEvidence(exported_layer(network.phone_output), ratios, 0.6))
    for rows in (slice(40), slice(40 + GAP_FRAMES, None)):
        np.testing.assert_allclose(neural.scores(features[rows].numpy()), theirs[rows], atol=0.01)


def test_an_exported_network_unfolds_into_one_that_trains_on_from_the_same_outputs(torch, network):
    from recognizer.training.neural.torch_network import TorchNetwork
    from recognizer.training.neural.unfolding import unfold

    exported, features = network.export()[0], 3 * torch.randn(2000, 88) - 1
    again = TorchNetwork(network.shape._replace(dropout=0.0), columns=7, phones=3)
    unfold(again, exported, [Tape(features.numpy(), np.zeros((2000, 2)), [(0, 2000, None)])])
    assert again.training  # so it normalises by this very batch
    hidden, wanted = again(features, torch.ones(2000))[2].detach().numpy(), exported.hidden(features.numpy())
    assert np.abs(hidden - wanted).mean() < 0.02 * wanted.mean()


def test_numpy_backpropagation_matches_finite_differences(network, rng):
    neural = Neural(*network.export(), scale=1.0)
    features, targets = (
        rng.normal(size=(30, 88)).astype(np.float32),
        np.eye(7, dtype=np.float32)[rng.integers(7, size=30)],
    )
    entry = neural.network.entry
    gradient = entry_gradient(neural, entry, neural.network.local_features(features), [targets])
    step, losses = 1e-3 * gradient[:-1] / np.linalg.norm(gradient[:-1]), []
    for move in (step, -step):
        moved = replace(neural.network, entry=replace(entry, weights=entry.weights + move))
        losses.append(-(replace(neural, network=moved).scores(features) * targets).sum(dtype=float))
    assert losses[0] - losses[1] == pytest.approx(2 * (gradient[:-1] * step).sum(), rel=0.05)


def test_the_sequence_gradient_matches_finite_differences(rng):
    hmms, scores = random_hmms(rng), random_scores(rng, 20)[:, :]
    scores = np.ascontiguousarray(scores[:, : hmms.column_count])
    criterion, tape = SequenceCriterion(hmms, boost=0), Tape(scores, scores, [(2, 18, [("a",), ("b", None)])])
    direction = rng.normal(0, 0.01, scores.shape).astype(np.float32)
    change = criterion.gradient(scores + direction, tape)[1] - criterion.gradient(scores - direction, tape)[1]
    assert change == pytest.approx(2 * (criterion.gradient(scores, tape)[0] * direction).sum(), rel=0.02)


def test_the_bundled_model_looks_under_250_ms_ahead():
    model = recognizer.load_model("digits")
    samples = demo_samples()[0]
    changed = np.concatenate([samples[:24000], 5 * samples[:24000]])
    original, other = (model.scores(each)[:45] for each in (samples, changed))
    first_affected = np.flatnonzero(np.abs(original - other).max(axis=1) > 1e-3)[0]
    assert 0.1 < 1.5 - first_affected * model.front_end.frame_seconds < 0.25


def test_a_network_learns_any_vocabulary(torch, toy, tmp_path, rng):
    settings = {
        "network.epochs": 14,
        "network.width": 48,
        "lexicon": str(toy.lexicon),
        "augmentation.speed": 0.05,
        "augmentation.vocal_tract": 0.02,
    }
    recognizer.train(toy.strings, "neural", settings=settings, words=["red", "green", "blue"], jobs=2).save(
        tmp_path / "m.model"
    )
    engine = recognizer.Recognizer(tmp_path / "m.model")
    assert FILLER in engine.model.hmms.by_word
    samples, _ = toy_speech.say(["blue", "white", "red", "green"], rng)
    assert engine.recognize(samples, rate=toy_speech.RATE).text == "blue red green"


def test_without_torch_the_message_names_the_extra(toy, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(recognizer.RecognizerError, match=r"needs torch.*\[neural\]"):
        recognizer.train(toy.strings, "neural")
