import os
import subprocess
from dataclasses import replace

import librosa
import numpy as np
import pytest
import safetensors.numpy
import soxr

from recognizer import RecognizerError, RecognizerWarning, load_model
from recognizer.features.analysis import WHISPER_ANALYSIS
from recognizer.features.whisper import eight_bit, extractor, operators
from recognizer.features.whisper.download import PATH_VARIABLE, weights_file
from recognizer.features.whisper.encoders import SMALL, TINY_ENGLISH
from recognizer.features.whisper.forward import EncoderNetwork, encoder_network
from recognizer.features.whisper.weights import encoder_weights, read_weights
from tests.support import COMMAND, DEMO, demo_samples, whisper_weights


@pytest.fixture(scope="module")
def speech():
    return soxr.resample(*demo_samples(), 16000)


def test_the_filters_are_librosas():
    np.testing.assert_allclose(
        extractor.slaney_bank().T, librosa.filters.mel(sr=16000, n_fft=400, n_mels=80), atol=1e-6
    )


def test_the_spectrum_is_whispers_but_for_the_level(speech):
    ours = extractor.log_mel(speech)
    # Our frames are centred half a hop later than Whisper's.
    theirs = np.log10(
        librosa.feature.melspectrogram(y=speech[80:], sr=16000, n_fft=400, hop_length=160, n_mels=80) + 1e-20
    )
    inner = np.s_[2 : len(ours) - 2, 2:]  # the ends are padded differently, and we remove any DC offset
    differences = (ours[inner] - theirs.T[inner] / 4)[ours[inner] > ours.min() + 0.01]
    assert differences.std() < 0.005
    np.testing.assert_allclose(extractor.log_mel(speech / 300), ours, atol=1e-3)


def test_the_forward_pass_is_that_of_transformers(speech):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    whisper_weights()
    theirs, spectrum = transformers.WhisperModel.from_pretrained(SMALL.repository).encoder, extractor.log_mel(speech)
    gelu, outputs = torch.nn.functional.gelu, []
    with torch.no_grad():  # its own forward pass insists on 30 s
        values = gelu(theirs.conv2(gelu(theirs.conv1(torch.from_numpy(spectrum.T[None]))))).mT
        values = values + theirs.embed_positions.weight[: values.shape[1]]
        for number, layer in enumerate(theirs.layers, 1):
            outputs.append(values := layer(values, None))
            if number == SMALL.merged_after:
                values = torch.nn.functional.avg_pool1d(values.mT, 2).mT
        earlier = torch.nn.functional.layer_norm(outputs[SMALL.output_layers[0] - 1], [SMALL.width])
        expected = torch.cat([earlier, theirs.layer_norm(values)], dim=2)[0].numpy()
    in_floats = EncoderNetwork(SMALL._replace(is_eight_bit=False), encoder_weights(SMALL))
    for network, most in ((in_floats, 0.01), (encoder_network(SMALL), 0.15)):
        assert np.abs(network.encode([spectrum])[0] - expected).mean() < most * np.abs(expected).mean()


def test_eight_bit_products_are_the_same_without_onnxruntime(rng, monkeypatch):
    matrix, bias, rows = (rng.normal(size=shape).astype(np.float32) for shape in ((200, 30), 30, (9, 200)))
    rows[3] *= 1000
    fast = eight_bit.eight_bit_product(matrix, bias)(rows)
    monkeypatch.setattr(eight_bit, "has_runtime", lambda: False)
    np.testing.assert_allclose(fast, eight_bit.eight_bit_product(matrix, bias)(rows), rtol=1e-5, atol=1e-5)
    assert (np.abs(fast - rows @ matrix - bias).max(axis=1) < 0.05 * np.abs(fast).max(axis=1)).all()


@pytest.mark.parametrize("operator", [operators.attended, operators.gelu])
def test_attention_and_the_activation_are_the_same_without_onnxruntime(operator, rng, monkeypatch):
    frames = 3 * rng.normal(size=(9, 3 * 2 * operators.HEAD_WIDTH)).astype(np.float32)
    fast = operator(frames)
    monkeypatch.setattr(operators, "has_runtime", lambda: False)
    np.testing.assert_allclose(operator(frames), fast, atol=1e-4)


def test_recordings_that_are_encoded_together_do_not_hear_each_other(speech):
    whisper_weights(TINY_ENGLISH)
    whisper = extractor.WhisperFeatures(WHISPER_ANALYSIS, TINY_ENGLISH._replace(merged_after=1))
    pieces = [speech, speech[:100], np.tile(speech, 6), speech[:16000]]
    for piece, together in zip(pieces, whisper.of_spectra(list(map(extractor.log_mel, pieces))), strict=True):
        np.testing.assert_allclose(together, whisper.features(piece), atol=2e-3)


@pytest.mark.parametrize("frames", [4, 1200, 1204, 2000, 2004, 7000])
def test_windows_keep_every_frame_once(frames):
    kept = [np.arange(frames)[window][::4][inner] for window, inner in extractor.windows(frames)]
    assert np.concatenate(kept).tolist() == list(range(0, frames, 4))


def test_other_weights_are_refused(tmp_path):
    safetensors.numpy.save_file({"model.encoder.conv1.bias": np.zeros(3, np.float32)}, tmp_path / "other")
    (tmp_path / "cut").write_bytes((tmp_path / "other").read_bytes()[:30])
    for encoder in (SMALL, TINY_ENGLISH):
        for name in ("other", "cut"):
            with pytest.raises(RecognizerError, match=f"{name}: not the weights of {encoder.name}.*checksum"):
                read_weights(encoder, tmp_path / name)


def test_a_named_folder_comes_first_and_one_for_another_encoder_is_passed_over(tmp_path, monkeypatch):
    whisper_weights()
    (tmp_path / "model.bin").touch()
    for given in (tmp_path, tmp_path / "model.bin"):
        monkeypatch.setenv(PATH_VARIABLE, str(given))
        assert weights_file(TINY_ENGLISH) == tmp_path / "model.bin"
        assert "models--openai--whisper-small" in str(weights_file(SMALL))
    monkeypatch.setenv(PATH_VARIABLE, str(tmp_path / "mistyped"))
    with pytest.raises(RecognizerError, match=f"mistyped: no such.*{PATH_VARIABLE}"):
        weights_file(SMALL)


def test_a_download_says_how_large_it_is(tmp_path, monkeypatch):
    hub = pytest.importorskip("huggingface_hub")
    monkeypatch.setattr(hub, "try_to_load_from_cache", lambda *_: None)
    monkeypatch.setattr(hub, "hf_hub_download", lambda repository, file, **_: tmp_path / repository / file)
    with pytest.warns(RecognizerWarning, match=r"967 MB.*huggingface\.co/openai/whisper-small"):
        assert weights_file(SMALL) == tmp_path / "openai/whisper-small/model.safetensors"


def test_a_folder_from_download_serves_a_machine_with_no_network(tmp_path, cli):
    whisper_weights()
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "empty"), PATH_VARIABLE: ""}
    model = load_model("digits-large")
    replace(model, front_end=replace(model.front_end, encoder_checksum=SMALL.checksum)).save(
        path := tmp_path / "a.model"
    )
    command = [*COMMAND, "recognize", DEMO, "--model", path]
    without = subprocess.run(command, env=offline, capture_output=True, text=True)
    assert without.returncode == 1
    assert "aren't on this machine" in without.stderr
    assert "Traceback" not in without.stderr
    assert cli("download", path, "--output", tmp_path / "weights").status == 0
    assert subprocess.run(command, env=offline | {PATH_VARIABLE: str(tmp_path / "weights")}).returncode == 0
    assert "needs no" in cli("download", "digits").err
