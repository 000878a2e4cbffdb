from dataclasses import replace

import librosa
import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import scipy.signal
import soxr

import recognizer
from recognizer.common import kernel
from recognizer.features.analysis import Analysis
from recognizer.features.deltas import deltas
from recognizer.features.framing import windowed_frames
from recognizer.features.front_end import FrontEnd
from recognizer.features.lpc import autocorrelation, levinson_durbin, lifter, lpc_cepstra
from recognizer.features.mel import cosine_transform, mel_bank, mel_energies
from tests.support import demo_samples
from tests.toy_speech import say

MEL = Analysis(kind="mfcc", frame_ms=25, hop_ms=10, derivatives=2, mean_normalisation=1.0)
ANALYSES = [
    Analysis(energy=True),
    MEL,
    Analysis(kind="autocorrelation", derivatives=0),
    replace(MEL, kind="filterbank"),
]


@pytest.fixture
def speech(rng):
    return say(["red", "blue"], rng)[0]


@pytest.fixture
def frames(speech):
    return windowed_frames(speech, 360, 120, 0.95)


def test_frames_are_preemphasised_centred_and_windowed(speech, frames):
    stretch = scipy.signal.lfilter([1, -0.95], 1, speech)[30 * 120 - 120 : 30 * 120 + 240]
    expected = (stretch - stretch.mean()) * scipy.signal.get_window("hamming", 360, fftbins=False)
    np.testing.assert_allclose(frames[30], expected, atol=1e-6)


def test_autocorrelation_matches_librosa(frames):
    np.testing.assert_allclose(autocorrelation(frames, 8), librosa.autocorrelate(frames, max_size=9), atol=1e-4)


def test_levinson_durbin_solves_the_normal_equations(frames):
    correlation = autocorrelation(frames, 8)
    for row, a, residual in zip(correlation, *levinson_durbin(correlation), strict=True):
        np.testing.assert_allclose(a[1:], -scipy.linalg.solve_toeplitz(row[:-1], row[1:]), atol=1e-8)
        assert residual == pytest.approx(a @ row)


def test_lpc_agrees_with_librosas_burg_method_on_a_long_signal(rng):
    signal = scipy.signal.lfilter([1], [1, -1.2, 0.8, -0.2], rng.normal(size=50_000))
    np.testing.assert_allclose(
        levinson_durbin(autocorrelation(signal[None], 3))[0][0], librosa.lpc(signal, order=3), atol=1e-3
    )


def test_lpc_cepstra_equal_the_cepstrum_of_the_filters_spectrum(frames):
    filters = levinson_durbin(autocorrelation(frames, 8))[0]
    by_fft = 2 * np.fft.irfft(-np.log(np.abs(np.fft.rfft(filters, 8192))))[:, 1:13]
    np.testing.assert_allclose(lpc_cepstra(filters, 12), by_fft, atol=1e-6)


def test_lifter_peaks_in_the_middle():
    assert lifter(12)[[1, 5, 11]] == pytest.approx([4, 7, 1])


def test_deltas_are_librosas_slopes_times_the_gain(rng):
    values = rng.normal(size=(30, 4))
    np.testing.assert_allclose(
        deltas(values, 2, 0.375), 3.75 * librosa.feature.delta(values, width=5, axis=0, mode="nearest")
    )


def test_mel_energies_match_librosa(speech):
    bank = librosa.filters.mel(sr=8000, n_fft=256, n_mels=24, fmin=100, fmax=3800, htk=True, norm=None).T
    np.testing.assert_allclose(mel_bank(8000, 256, 24, 100, 3800), bank, atol=1e-6)
    frames = windowed_frames(speech, 200, 80, 0.97)
    expected = np.abs(np.fft.rfft(frames.astype(float), 256)) ** 2 @ bank / 256
    np.testing.assert_allclose(mel_energies(frames, 8000, 24, 100, 3800), expected, rtol=1e-3)


def test_a_warp_moves_a_tone_up():
    tone = windowed_frames(np.sin(2 * np.pi * np.arange(800) / 8).astype(np.float32), 200, 80, 0)
    plain, warped = (mel_energies(tone, 8000, 24, 100, 3800, warp)[5].argmax() for warp in (1.0, 1.2))
    assert warped > plain


def test_cosine_transform_matches_scipy(rng):
    logs = rng.normal(size=(3, 24))
    np.testing.assert_allclose(logs @ cosine_transform(24, 13), scipy.fft.dct(logs, norm="ortho")[:, :13], atol=1e-5)


def test_the_papers_front_end_gives_24_features_every_15_ms():
    assert FrontEnd(Analysis()).features(np.ones(12000, np.float32)).shape == (100, 24)


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.kind)
def test_features_ignore_gain(analysis, speech):
    np.testing.assert_allclose(
        FrontEnd(analysis).features(speech * 1024), FrontEnd(analysis).features(speech), rtol=1e-3, atol=1e-2
    )


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.kind)
@pytest.mark.parametrize("samples", [np.zeros(4000), np.ones(4000), np.sin(np.arange(4000)), np.ones(1), np.zeros(0)])
def test_degenerate_signals_give_finite_features(analysis, samples):
    assert np.isfinite(FrontEnd(analysis).features(samples.astype(np.float32))).all()


@pytest.mark.parametrize("name", ["digits-lpc", "digits"])
def test_the_compiled_twins_agree_with_numpy(name, monkeypatch):
    model = recognizer.load_model(name)
    samples = soxr.resample(*demo_samples(), model.front_end.rate)
    compiled = model.front_end.features(samples), model.scores(samples)
    monkeypatch.setattr(kernel, "_plain_steps_left", 1e9)
    # Linear prediction magnifies single precision's rounding up to 1e5 times, in the few frames that are nearly tones.
    gaps = np.abs(compiled[0] - model.front_end.features(samples))
    assert gaps.max() < 3e-2
    assert gaps.mean() < 2e-4
    np.testing.assert_allclose(compiled[1], model.scores(samples), rtol=3e-3, atol=3e-2)


WITHOUT_CLICKS = FrontEnd(replace(MEL, kind="filterbank", click_db=10.0))


def test_a_click_leaves_little_trace_in_the_speech_after_it(speech):
    clicked = speech + 20 * (np.abs(np.arange(len(speech)) - 400) < 8).astype(np.float32)
    limited, unlimited = (
        np.abs(front_end.features(clicked) - front_end.features(speech))[15:].mean()
        for front_end in (WITHOUT_CLICKS, FrontEnd(replace(MEL, kind="filterbank")))
    )
    assert limited < unlimited / 20


@pytest.mark.parametrize("block", [37, 160, 1000])
def test_a_stream_limits_clicks_as_a_file_does(block, speech, rng):
    speech[rng.integers(len(speech), size=12)] = 5.0
    stream = WITHOUT_CLICKS.stream()
    rows = [stream.feed(speech[start : start + block]) for start in range(0, len(speech), block)]
    streamed = np.concatenate([*rows, stream.feed(speech[:0], last=True)])
    np.testing.assert_allclose(streamed, WITHOUT_CLICKS.features(speech), atol=1e-4)
