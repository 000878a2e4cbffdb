import librosa
import numpy as np
import pytest
import soxr

from recognizer import RecognizerError
from recognizer.features.analysis import WHISPER_ANALYSIS
from recognizer.features.whisper import extractor
from recognizer.features.whisper.encoder import layer_outputs
from recognizer.features.whisper.weights import PATH_VARIABLE, encoder_weights, find_weights
from tests.support import demo_samples, whisper_weights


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


def test_the_forward_pass_is_ctranslate2s(speech):
    ctranslate2 = pytest.importorskip("ctranslate2")
    theirs = ctranslate2.models.Whisper(str(whisper_weights()[0].parent), compute_type="float32")
    spectrum = extractor.log_mel(speech)
    spectrum = np.pad(spectrum, ((0, 3000 - len(spectrum)), (0, 0)), constant_values=spectrum.min())
    expected = np.array(theirs.encode(ctranslate2.StorageView.from_array(spectrum.T[None].copy())))[0]
    errors = np.abs(layer_outputs(spectrum, encoder_weights())[-1] - expected)
    assert errors.mean() < 0.005 * np.abs(expected).mean()
    assert errors[: len(speech) // 320].max() < 0.1


def test_training_sees_the_features_that_recognition_does(speech):
    pytest.importorskip("torch")
    from recognizer.training.english.torch_encoder import TorchEncoder

    whisper_weights()
    pieces = [speech, speech[:16000]]
    expected = np.concatenate([extractor.WhisperFeatures(WHISPER_ANALYSIS).features(piece) for piece in pieces])
    assert np.abs(TorchEncoder().features([extractor.log_mel(piece) for piece in pieces]) - expected).mean() < 0.03


@pytest.mark.parametrize("frames", [4, 1200, 1204, 2000, 2004, 7000])
def test_windows_keep_every_frame_once(frames):
    kept = [np.arange(frames)[window][::4][own] for window, own in extractor.windows(frames)]
    assert np.concatenate(kept).tolist() == list(range(0, frames, 4))


def test_other_weights_are_refused_and_a_copy_in_the_cache_serves(tmp_path, monkeypatch):
    original, data = whisper_weights()
    (tmp_path / "model.bin").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    monkeypatch.setenv(PATH_VARIABLE, str(tmp_path))
    with pytest.raises(RecognizerError, match=r"model\.bin: not the weights.*checksum"):
        find_weights()
    monkeypatch.delenv(PATH_VARIABLE)
    monkeypatch.setattr("recognizer.features.whisper.weights._CARRIER", "no_such_package")
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path))
    with pytest.raises(RecognizerError, match=r"weren't found.*\[large\]"):
        find_weights()
    copy = tmp_path / "models--Systran--faster-whisper-tiny.en/snapshots/abc/model.bin"
    copy.parent.mkdir(parents=True)
    copy.write_bytes(original.read_bytes())
    assert find_weights()[0] == copy
