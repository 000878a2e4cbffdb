import importlib.util
import re
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer.adaptation.network import entry_gradient
from recognizer.hmm.word_models import FILLER
from recognizer.training.neural.examples import Batch
from recognizer.training.neural.recordings import SparseTargets, Targets
from recognizer.training.neural.sequence import SequenceCriterion
from recognizer.training.recipe import NetworkPlan
from tests import toy_speech
from tests.support import all_paths, demo_samples, random_hmms, random_scores


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="torch isn't installed: it is the neural extra")


def random_batch(rng, *lengths):
    bounds = np.cumsum([0, *lengths])
    features = rng.normal(1, 2, (bounds[-1], 88)).astype(np.float32)
    return Batch(features, np.ones((len(features), 2), int), bounds, [None] * len(lengths))


def learner_of(loop_penalty, rng):
    from recognizer.training.neural.losses import Learner, Objective
    from recognizer.training.neural.torch_network import NetworkShape

    shape = NetworkShape(88, 22, (8, 16), 24, ((-1, 0, 1), (-4, -2, 0), (-3, 0, 2)))
    targets = Targets(*[SparseTargets.of_labels(np.array([0, 1]))] * 2)
    ratios = rng.uniform(0.1, 1, (3, 7)).astype(np.float32)
    learner = Learner(shape, Objective(targets, [], 7, ratios, loop_penalty), NetworkPlan())
    learner.count_priors([random_batch(rng, 50)])
    return learner


@pytest.mark.parametrize("loop_penalty", [None, 0.0])
def test_each_example_of_a_batch_is_scored_as_recognition_will_score_it_alone(loop_penalty, torch, rng):
    learner, batch = learner_of(loop_penalty, rng), random_batch(rng, 40, 2, 58)
    neural = learner.emission([random_batch(rng, 300)])
    hidden = learner.eval().network(batch)
    outputs = (output(hidden).log_softmax(dim=1) for output in (learner.output, learner.phone_output))
    alone = [neural.scores(features) for features in np.split(batch.features, batch.bounds[1:-1])]
    np.testing.assert_allclose(np.concatenate(alone), learner._scores(*outputs).detach().numpy(), atol=0.01)


def test_the_gradient_of_the_taps_matches_finite_differences(torch):
    from recognizer.training.neural.torch_network import _Gather

    values = torch.randn(12, 3, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda each: 1 * _Gather.apply(each, (-3, 0, 2), np.array([0, 5, 6, 12])), values)


def test_numpy_backpropagation_matches_finite_differences(torch, rng):
    neural = replace(learner_of(None, rng).emission([random_batch(rng, 300)]), scale=1.0, phones=None)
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
    hmms, scores = random_hmms(rng), random_scores(rng, 16)
    criterion, said = SequenceCriterion(hmms, boost=0), [("a",), ("b", None)]
    direction = rng.normal(0, 0.01, scores.shape).astype(np.float32)
    change = criterion.gradient(scores + direction, said)[1] - criterion.gradient(scores - direction, said)[1]
    assert change == pytest.approx(2 * (criterion.gradient(scores, said)[0] * direction).sum(), rel=0.02)


def test_the_sequence_loss_is_that_of_all_paths_and_other_words_stand_only_for_other_speech(rng):
    hmms, scores = random_hmms(rng, "abc"), random_scores(rng, 5)
    paths = all_paths(hmms, scores)
    right = [score for words, score, _ in paths if re.fullmatch("c*a", "".join(words))]
    expected = np.logaddexp.reduce([score for _, score, _ in paths]) - np.logaddexp.reduce(right)
    loss = SequenceCriterion(hmms, 0, other_words=["c"]).gradient(scores, [("unknown",), ("a",)])[1]
    assert loss == pytest.approx(expected, rel=1e-3)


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
