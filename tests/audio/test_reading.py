import io
import os
import subprocess
import threading

import numpy as np
import pytest
import soundfile
import soxr

import recognizer
from recognizer import RecognizerError, RecognizerWarning
from recognizer.audio.files.reading import read_audio
from tests.support import DEMO, DEMO_DIGITS, demo_samples, program

SAMPLES, RATE = demo_samples()
TIME = np.arange(len(SAMPLES)) / RATE
pytestmark = pytest.mark.filterwarnings("error::recognizer.RecognizerWarning")


def encoded(samples=SAMPLES, rate=RATE, container="WAV", subtype="PCM_16"):
    buffer = io.BytesIO()
    soundfile.write(buffer, soxr.resample(samples, RATE, rate), rate, subtype, format=container)
    return buffer.getvalue()


def with_length(length):
    data = bytearray(encoded())
    data[4:8] = data[40:44] = length.to_bytes(4, "little")
    return bytes(data)


FORMS = {
    "8k.wav": lambda: encoded(rate=8000),
    "11k.wav": lambda: encoded(rate=11025),
    "extensible.wav": lambda: encoded(rate=96000, container="WAVEX", subtype="PCM_24"),
    "8-bit.wav": lambda: encoded(subtype="PCM_U8"),
    "integer-scale.wav": lambda: encoded(SAMPLES * 32768, subtype="FLOAT"),
    "ulaw.wav": lambda: encoded(rate=8000, subtype="ULAW"),
    "gsm.WAV": lambda: encoded(rate=8000, subtype="GSM610"),
    "adpcm.wav": lambda: encoded(subtype="IMA_ADPCM"),
    "a.flac": lambda: encoded(container="FLAC"),
    "a.aiff": lambda: encoded(container="AIFF"),
    "a.ogg": lambda: encoded(container="OGG", subtype="VORBIS"),
    "a.opus": lambda: encoded(container="OGG", subtype="OPUS"),
    "mp3.wav": lambda: encoded(container="MP3", subtype="MPEG_LAYER_III"),
    "sphere.wav": lambda: encoded(container="NIST"),
    "wav.raw": encoded,
    "a.ulaw": lambda: encoded(rate=8000, container="RAW", subtype="ULAW"),
    "a.alaw": lambda: encoded(rate=8000, container="RAW", subtype="ALAW"),
    "a.sln": lambda: encoded(rate=8000, container="RAW"),
    "length-zero.wav": lambda: with_length(0),
    "length-short.wav": lambda: with_length(4000),
    "length-most.wav": lambda: with_length(2**32 - 1),
    "length-piped.wav": lambda: with_length(0x7FFFF000),
    "tagged.wav": lambda: encoded() + b"LIST\4\0\0\0INFO",
    "dead-left.wav": lambda: encoded(np.column_stack([0 * SAMPLES, SAMPLES]), 44100),
    "inverted.wav": lambda: encoded(np.column_stack([SAMPLES, -SAMPLES])),
    "quiet.wav": lambda: encoded(SAMPLES / 200),
    "clipped.wav": lambda: encoded(np.clip(SAMPLES * 5, -1, 1)),
    "offset.wav": lambda: encoded(SAMPLES / 2 + 0.4),
    "hum.wav": lambda: encoded(SAMPLES / 2 + 0.1 * np.sin(2 * np.pi * 50 * TIME)),
    "click.wav": lambda: encoded(SAMPLES / 10 + (np.abs(TIME - 0.02) < 0.001)),
    "Número (take 2) padded.wav": lambda: encoded(np.pad(SAMPLES, 3 * RATE)),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_digits(name, tmp_path):
    (tmp_path / name).write_bytes(FORMS[name]())
    assert recognizer.recognize(tmp_path / name).digits == DEMO_DIGITS


@pytest.mark.parametrize("suffix", ["m4a", "webm", "aac"])
def test_aac_and_webm_go_through_ffmpeg_or_say_so(suffix, tmp_path, monkeypatch):
    subprocess.run([program("ffmpeg"), "-v", "error", "-i", DEMO, tmp_path / f"a.{suffix}"], check=True)
    disguised = (tmp_path / f"a.{suffix}").rename(tmp_path / "-i concat:x.wav")
    assert recognizer.recognize(disguised).digits == DEMO_DIGITS
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RecognizerError, match="needs ffmpeg"):
        recognizer.recognize(disguised)


def test_real_files_in_38_forms(corpora):
    files = sorted((corpora.parent / "audio-forms").iterdir())
    heard = {
        path.name: recognizer.recognize(path, rate=16000 if path.suffix == ".raw" else None).digits for path in files
    }
    assert len(heard) == 38
    assert {name: digits for name, digits in heard.items() if digits != "15213"} == {}


def header_with(place, value, size):
    data = bytearray(encoded())
    data[place : place + size] = value.to_bytes(size, "little")
    return bytes(data)


SHORTEN = (
    b"NIST_1A\n   1024\nsample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n".ljust(1024) + b"ajkg" + bytes(500)
)
BAD = {
    "empty.wav": (lambda: b"", "empty"),
    "header-only.wav": (lambda: encoded(SAMPLES[:0]), "empty"),
    "cut-header.wav": (lambda: encoded()[:30], "cut off"),
    "cut-early.wav": (lambda: encoded()[:200], "cut off"),
    "cut.flac": (lambda: encoded(container="FLAC")[:20000], "cut off"),
    "text.wav": (lambda: b"<html>not found</html>" * 9, "not audio"),
    "nan.wav": (lambda: encoded(np.where(TIME > 1, np.nan, SAMPLES), subtype="FLOAT"), "NaN"),
    "shorten.sph": (lambda: SHORTEN, "shorten"),
    "a.raw": (lambda: encoded(container="RAW"), "--rate"),
    "slow.wav": (lambda: header_with(24, 1, 4), "sample rate"),
    "fast.wav": (lambda: header_with(24, 2_000_000_000, 4), "sample rate"),
    "wide.wav": (lambda: encoded(np.zeros((100, 40), np.float32)), "40 channels"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_with_its_cause(name, tmp_path):
    make, cause = BAD[name]
    (tmp_path / name).write_bytes(make())
    with pytest.raises(RecognizerError, match=f"{name}: .*{cause}"):
        recognizer.recognize(tmp_path / name)


def test_a_file_that_ends_early_is_heard_with_a_warning():
    with pytest.warns(RecognizerWarning, match="cut off: 50%"):
        heard = recognizer.recognize(encoded()[: len(SAMPLES)])
    assert heard.digits[:2] == DEMO_DIGITS[:2]


@pytest.mark.parametrize("rate", [4000, 16000])
def test_narrow_band_audio_gets_a_warning(rate):
    with pytest.warns(RecognizerWarning, match="narrower in band"):
        recognizer.recognize(soxr.resample(soxr.resample(SAMPLES, RATE, 4000), 4000, rate), rate=rate)


def test_a_channel_can_be_chosen():
    call = encoded(np.column_stack([np.zeros_like(SAMPLES), SAMPLES]))
    assert [recognizer.recognize(call, channel=channel).digits for channel in (1, 2)] == [None, DEMO_DIGITS]
    with pytest.raises(RecognizerError, match="no channel 3"):
        recognizer.recognize(call, channel=3)


def test_arrays_file_objects_and_pipes():
    stereo = np.column_stack([SAMPLES, SAMPLES])
    for samples in (SAMPLES.astype(float), (SAMPLES * 32767).astype(np.int16), stereo, stereo.T, SAMPLES.tolist()):
        assert recognizer.recognize(samples, rate=RATE).digits == DEMO_DIGITS
    raw = encoded(container="RAW", subtype="FLOAT")
    assert recognizer.recognize(io.BytesIO(raw), rate=RATE, encoding="f32le").digits == DEMO_DIGITS
    reader, writer = (os.fdopen(end, mode) for end, mode in zip(os.pipe(), ("rb", "wb"), strict=True))
    threading.Thread(target=lambda: (writer.write(with_length(0)), writer.close())).start()
    with reader:
        assert recognizer.recognize(reader).digits == DEMO_DIGITS


@pytest.mark.parametrize(
    ("audio", "rate"),
    [
        (SAMPLES, None),
        (SAMPLES, 0),
        (np.zeros((2, 2, 2)), RATE),
        (np.array(["a"]), RATE),
        (None, None),
        (io.StringIO("x"), None),
    ],
)
def test_wrong_arguments_are_recognizer_errors(audio, rate):
    with pytest.raises(RecognizerError):
        recognizer.recognize(audio, rate=rate)


def test_a_stretch_is_read_exactly_and_a_limit_is_kept():
    np.testing.assert_array_equal(
        read_audio(DEMO, RATE, 10, offset=0.5, duration=0.25), SAMPLES[RATE // 2 : RATE * 3 // 4]
    )
    with pytest.raises(RecognizerError, match="limit of 1 s"):
        read_audio(DEMO, RATE, 1)
    with pytest.raises(RecognizerError, match="before the offset"):
        read_audio(DEMO, RATE, 10, offset=99)
