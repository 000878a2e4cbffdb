"""The whole making of the English models, in miniature, and the parts of it that have a simpler twin."""

import json
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer.common.onnx_graph import one_thread_session
from recognizer.common.progress import Progress
from recognizer.common.workers import open_workers
from recognizer.corpus.loading import load_samples
from recognizer.features.whisper.encoders import TINY_ENGLISH
from recognizer.language.numbers import digit_string
from recognizer.training.data.passes import Run
from tests.support import whisper_weights

pytest.importorskip("torch")
pytest.importorskip("onnx")

import onnx

from english import stages
from english.assembling import assemble, unfitted_models
from english.corpora import Sources, is_held_out
from english.fitting import descent
from english.fitting.priors import fitted_priors
from english.fitting.runner import Choice, TrialResult
from english.fitting.settings import settings_of, with_settings
from english.fitting.stage import fit_model
from english.networks import NetworkSize
from english.synthetic.kokoro import blocked_convolution
from english.trials.held_out import held_out_people
from english.trials.trial import Trial
from english.words.letter_to_sound import dictionary_entries, learn_letter_to_sound
from english.words.other_words import backed_off
from english.work import Work
from recognizer.decision.confidence import Calibration
from recognizer.decision.priors import Traits
from recognizer.training.neural.torch_network import NetworkShape
from recognizer.training.neural.trainer import Schedule

OVER_WHISPER = NetworkShape(TINY_ENGLISH.feature_count, 1, (), 32, ((-1, 0, 1),))
STUDENT = NetworkShape(320, 40, (8, 8), 48, ((-1, 0, 1),) * 2)
TINY = stages.Sizes(
    synthetic_speakers=0,
    tied_states=100,
    other_words=20,
    encoder=TINY_ENGLISH,
    varied_frames=6000,
    aligner=NetworkSize(OVER_WHISPER, 1, Schedule("aligner", 80, 300), sequence_weight=0.0),
    teacher=NetworkSize(OVER_WHISPER, 1, Schedule("teacher", 150, 300)),
    student=NetworkSize(STUDENT, 1, Schedule("student", 280, 400)),
    focused_student=NetworkSize(STUDENT, 1, Schedule("student", 20, 400), learning_rate=0.001),
)


class FewSources(Sources):
    def speech(self, _):
        speech = recognizer.read_corpus(self.sets / "fsdd-train.jsonl")[::9]
        speech += recognizer.read_corpus(self.sets / "default-train.jsonl")[::14]
        return speech + [replace(utterance, words=()) for utterance in speech[::40]]

    def noises(self):
        return recognizer.read_corpus(self.sets / "noise-train.jsonl")[::20]

    music_and_effects = noises


def train_in_miniature(corpora, folder):
    whisper_weights(TINY_ENGLISH)
    sentence = {"audio_filepath": "unused.wav", "text": "please call me later today"}
    (folder / "common-voice.jsonl").write_text(json.dumps(sentence))
    (folder / "unused.wav").touch()
    with pytest.MonkeyPatch.context() as patch, open_workers(2) as workers:
        patch.setattr("english.words.letter_to_sound._WIDTH", 32)
        patch.setattr("english.teacher.teaching._HIDDEN_SIZE", 16)
        patch.setattr(stages, "learn_letter_to_sound", lambda _: learn_letter_to_sound(dictionary_entries()[::30], 300))
        trained = stages.train_networks(
            Work(folder, workers, Progress()), FewSources(corpora / "sets", *[folder] * 3), TINY
        )
    return unfitted_models(assemble(trained, TINY_ENGLISH))


def test_both_networks_learn_digits_and_the_fitting_reports_on_each_weight(corpora, tmp_path, monkeypatch):
    models, test = train_in_miniature(corpora, tmp_path), recognizer.read_corpus(corpora / "sets/fsdd-test.jsonl")[::3]
    for name in ("english", "english-large"):
        models[name].save(tmp_path / "tiny.model")
        engine = recognizer.Recognizer(tmp_path / "tiny.model", words=list("0123456789"), length=1, reject=False)
        assert recognizer.evaluate(engine, test, aliases={"oh": "zero"}).word_error_rate < 0.35
    dev = test[1::4] + recognizer.read_corpus(corpora / "sets/dev-not-digits.jsonl")[:60:4]
    trials = [Trial("Lone words", load_samples(each, 16000), digit_string(each.words) or "") for each in dev]
    monkeypatch.setattr(descent, "_STEP_SHARES", (1.0,))
    with open_workers(1) as workers:
        fitted = fit_model(Run(workers), tmp_path, models["digits"], trials)
    before, after = (
        sum((recognizer.recognize(each.samples, rate=16000, model=model).value or "") != each.answer for each in trials)
        for model in (models["digits"], fitted)
    )
    assert after < before
    assert "The trait has_words" in (tmp_path / "report.txt").read_text()


def test_a_refit_starts_from_the_same_point_whatever_was_fitted_before(tmp_path):
    fitted = recognizer.load_model("english-large")
    otherwise = with_settings(fitted, {name: value + 0.25 for name, value in settings_of(fitted).items()})
    starts = [unfitted_models(each) for each in (fitted, replace(otherwise, calibration=Calibration()))]
    for name in starts[0]:
        for place, models in enumerate(starts):
            models[name].save(tmp_path / f"{place}.model")
        assert (tmp_path / "0.model").read_bytes() == (tmp_path / "1.model").read_bytes()


def test_the_trials_take_only_held_out_speakers_with_their_words_in_order(corpora, tmp_path):
    whisper_weights()
    speech = recognizer.read_corpus(corpora / "sets/default-train.jsonl")
    held_out = [each for each in speech if is_held_out(each) and len(each.words) > 2][:3]
    trained_on = [each for each in speech if not is_held_out(each)][:3]
    with open_workers(1) as workers:
        work = Work(tmp_path, workers, Progress())
        people = held_out_people(work, trained_on + held_out, recognizer.load_model("english-large"))
    assert [each.utterance for each in people] == held_out != []
    for each in people:
        times = [time for token in each.tokens for time in (token.start, token.end)]
        assert len(each.tokens) == len(each.utterance.words)
        assert times == sorted(times)


def test_the_priors_are_those_that_choose_the_right_answers(rng):
    """The right string is the best once each other word is charged 9. Its own words have nothing to do with it."""
    nothing, pairs = Traits(*[0] * len(Traits._fields)), []
    for _ in range(400):
        scores, others, words = rng.normal(0, 18, 5), rng.integers(4, size=5), rng.integers(4, size=5)
        choices = [Choice(scores[n], nothing._replace(fillers=others[n], words=words[n]), "abcde"[n]) for n in range(5)]
        pairs.append((Trial("", None, "abcde"[np.argmax(scores - 9 * others)]), TrialResult("numbers", choices)))
    fitted = fitted_priors(pairs)
    assert fitted.priors["numbers"] == pytest.approx({"fillers": -9.0, "words": 0.0}, abs=1.0)
    assert fitted.priors["fields"] == {}
    assert fitted.cost < fitted_priors(pairs, ["words"]).cost / 2


def test_every_row_of_the_bigram_is_a_distribution_that_follows_its_counts(rng):
    counts = rng.poisson(rng.exponential(3, (9, 9))) * np.array([[100], [1], [0]] * 3)
    chances = np.exp(backed_off(counts, tuple("abcde")).table())
    np.testing.assert_allclose(chances.sum(axis=1), 1, atol=5e-3)
    np.testing.assert_allclose(chances[0], counts[0] / counts[0].sum(), atol=5e-3)
    assert chances.min() > 0


@pytest.mark.parametrize(("taps", "dilation"), [(7, 1), (11, 3)])
def test_a_convolution_in_blocks_is_the_plain_one(taps, dilation, rng):
    shapes = {"kernel": (5, 4, taps), "bias": (5,), "x": (1, 4, 150)}
    constants = {name: rng.normal(size=shape).astype(np.float32) for name, shape in shapes.items()}
    settings = {"pads": [taps // 2 * dilation] * 2, "dilations": [dilation]}
    node, outputs = onnx.helper.make_node("Conv", ["x", "kernel", "bias"], ["y"], "conv", **settings), []
    for is_blocked in (False, True):
        tensors = [onnx.numpy_helper.from_array(array, name) for name, array in constants.items()]
        graph = onnx.helper.make_graph([], "graph", [], [onnx.ValueInfoProto(name="y")], tensors)
        graph.node.extend(blocked_convolution(node, settings, constants, graph) if is_blocked else [node])
        model = onnx.helper.make_model(graph, ir_version=9, opset_imports=[onnx.helper.make_opsetid("", 17)])
        outputs += one_thread_session(model.SerializeToString()).run(None, {})
    np.testing.assert_allclose(*outputs, atol=1e-3)
