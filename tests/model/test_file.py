import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

import recognizer
from recognizer import RecognizerError
from recognizer.model import file as model_file
from recognizer.model.model import bundled_models, encoder_of
from tests import toy_speech
from tests.stored.golden import golden, observe
from tests.support import ROOT, whisper_weights

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.model")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_stored_models_give_the_features_scores_and_result_that_they_gave_when_released(path):
    if encoder := encoder_of(model_file.decode(path)["front_end"], path):
        whisper_weights(encoder)
    (arrays, result), (golden_arrays, golden_result) = observe(path), golden(path)
    np.testing.assert_allclose(arrays["features"], golden_arrays["features"], rtol=1e-3, atol=5e-3)
    np.testing.assert_allclose(arrays["scores"], golden_arrays["scores"], rtol=2e-3, atol=2e-2)
    assert result["text"] == golden_result["text"] != ""
    assert result["confidence"] == pytest.approx(golden_result["confidence"], abs=2e-3)
    assert result["words"] == [pytest.approx(word, abs=2e-3) for word in golden_result["words"]]
    for other, golden_other in zip(result["alternatives"], golden_result["alternatives"], strict=True):
        assert {key: other[key] for key in golden_other} == pytest.approx(golden_other, abs=2e-3)


def test_every_format_and_every_class_has_a_stored_model():
    formats = {model_file._read(path)[1]["format_version"] for path in STORED.glob("*/*.model")}
    assert formats == set(range(1, model_file.FORMAT_VERSION + 1))
    stored = b"".join(path.read_bytes() for path in STORED.glob("*/*.model"))
    assert [name for name in model_file._CLASSES if f'\\"class\\":\\"{name}\\"'.encode() not in stored] == []


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.toml")), ids=str)
def test_stored_recipes_still_train(path, toy):
    assert recognizer.train(toy.words, path).words == tuple(sorted(toy_speech.WORDS))


def test_saving_what_was_loaded_gives_the_same_bytes(toy_model, tmp_path):
    recognizer.load_model(toy_model).save(tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == toy_model.read_bytes()


def with_version(data, version):
    header = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])["__metadata__"]
    document = json.loads(header["recognizer"]) | {"format_version": version}
    return safetensors.numpy.save(safetensors.numpy.load(data), {"recognizer": json.dumps(document)})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "not a recognizer model"),
        (lambda data: safetensors.numpy.save({"weights": np.ones(3)}, {"format": "pt"}), "not a recognizer model"),
        (lambda data: data[:100], "damaged"),
        (lambda data: data[:-100], "damaged"),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), "damaged.*checksum"),
        (lambda data: data.replace(b"green", b"greed"), "damaged.*checksum"),
        (lambda data: with_version(data, 99), "newer release.*version 99"),
    ],
)
def test_a_bad_file_gets_a_clear_error(spoil, message, toy_model, tmp_path):
    (tmp_path / "bad.model").write_bytes(spoil(toy_model.read_bytes()))
    with pytest.raises(RecognizerError, match=f"bad.model: .*{message}"):
        recognizer.load_model(tmp_path / "bad.model")


@pytest.mark.parametrize(
    "add",
    [
        lambda content: content.update(novelty=1),
        lambda content: content["decoding"]["fields"].update(novelty=1),
        lambda content: content["hmms"]["fields"]["units"][0]["fields"].update(novelty=1),
        lambda content: content["emission"].update({"class": "novelty"}),
        lambda content: content["front_end"]["fields"]["analysis"]["fields"].update(kind="novelty"),
    ],
)
def test_a_newer_release_that_only_adds_something_is_not_called_damage(add, toy_model, tmp_path):
    tensors, document = safetensors.numpy.load_file(toy_model), model_file._read(toy_model)[1]
    add(document["content"])
    document["checksum"] = model_file._checksum(document["content"], tensors)
    safetensors.numpy.save_file(tensors, tmp_path / "new.model", {"recognizer": json.dumps(document)})
    with pytest.raises(RecognizerError, match=r"newer release.*novelty.*Upgrade"):
        recognizer.load_model(tmp_path / "new.model")


def test_parts_that_do_not_fit_together_are_refused(toy_model, tmp_path):
    model = recognizer.load_model(toy_model)
    replace(model, emission=model.emission.selected(np.arange(3))).save(tmp_path / "bad.model")
    with pytest.raises(RecognizerError, match="doesn't fit"):
        recognizer.load_model(tmp_path / "bad.model")


def test_a_failed_save_leaves_the_old_model_whole(toy_model, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "old").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(RecognizerError, match="No space"):
        recognizer.load_model(toy_model).save(tmp_path / "old")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["digits", "digits-lpc", "english", "digits-large", "english-large"])
def test_bundled_models_are_small_and_have_cards(name):
    if "large" in name:
        whisper_weights()
    assert len(recognizer.load_model(name).words) == (11 if name == "digits-lpc" else 36)
    assert bundled_models()[name].stat().st_size < {"digits-lpc": 3e6, "digits": 5e6, "english": 5e6}.get(name, 10e6)
    assert "credit" in Path(bundled_models()[name]).with_suffix(".md").read_text().lower()
