import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import soxr

import recognizer
from recognizer import Recognizer, RecognizerError
from recognizer.language.digits import DIGIT_NAMES
from recognizer.recognition.recognizer import pipeline_of
from tests import toy_speech
from tests.support import DEMO, DEMO_DIGITS, demo_samples, program

SAMPLES, RATE = demo_samples()


def hiss(seconds, rate=RATE):
    return np.random.default_rng(0).normal(0, 0.001, round(seconds * rate)).astype(np.float32)


def test_the_public_names():
    assert sorted(recognizer.__all__) == [
        "Recognizer",
        "RecognizerError",
        "RecognizerWarning",
        "adapt",
        "evaluate",
        "features",
        "hmm",
        "load_model",
        "read_corpus",
        "recognize",
        "train",
    ]
    assert all(callable(getattr(recognizer, name)) for name in {*recognizer.__all__} - {"features", "hmm"})
    assert callable(recognizer.hmm.HMM)
    assert recognizer.features.__all__


def test_one_short_file_imports_nothing_heavy():
    script = f"import recognizer, sys; recognizer.recognize({str(DEMO)!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"onnxruntime", "numba", "torch", "rich", "librosa", "sounddevice", "jiwer"} & set(modules)


def test_word_times_and_a_sixteen_word_string(toy_model, rng):
    words = list(rng.choice(list(toy_speech.WORDS), 16))
    samples, times = toy_speech.say(words, rng, gap=0.15)
    for length in (None, 16, (10, 20), "2-30"):
        result = recognizer.recognize(samples, rate=toy_speech.RATE, model=toy_model, length=length)
        assert result.text.split() == words
        np.testing.assert_allclose([(word.start, word.end) for word in result.words], times, atol=0.05)


def test_alternatives_are_distinct_ordered_and_leave_the_best_alone():
    best, several = recognizer.recognize(DEMO), recognizer.recognize(DEMO, nbest=8)
    assert (best.text, best.alternatives) == (several.text, ())
    assert len({best.text, *(other.text for other in several.alternatives)}) == 8
    confidences = [several.confidence, *(other.confidence for other in several.alternatives)]
    assert confidences == sorted(confidences, reverse=True)
    assert 0.5 < sum(confidences) <= 1 + 1e-9


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(10), np.zeros(RATE), np.full(RATE, 0.3), hiss(3)], ids=len)
def test_no_speech_gives_an_empty_result(samples):
    result = recognizer.recognize(samples, rate=RATE)
    assert (result.text, result.digits, result.words) == ("", None, ())


def test_a_distant_talker_before_the_speaker_is_left_out():
    both = np.concatenate([SAMPLES / 60, SAMPLES])
    assert recognizer.recognize(both, rate=RATE).digits == DEMO_DIGITS
    assert recognizer.recognize(both, rate=RATE, reject=False).digits == 2 * DEMO_DIGITS


@pytest.mark.parametrize(("text", "digits"), [("my number is four one two six", "4126"), ("hello there", None)])
def test_other_words_are_left_out(text, digits, tmp_path):
    subprocess.run([program("espeak-ng"), "-v", "en-us", "-w", tmp_path / "a.wav", text], check=True)
    assert recognizer.recognize(tmp_path / "a.wav").digits == digits


def test_no_reject_always_chooses():
    assert len(recognizer.recognize(hiss(1), rate=RATE, reject=False, length=3).words) == 3


def test_a_doubtful_result_is_withheld():
    result = recognizer.recognize(hiss(1), rate=RATE, reject=False, length=3, min_confidence=0.9)
    assert result.text == ""
    assert "confidence" in result.rejected
    assert len(result.alternatives[0].digits) == 3


def test_patterns_words_and_grammars_constrain_the_result(tmp_path):
    assert recognizer.recognize(DEMO, pattern=["##", "###-####"]).formatted == "408-5297"
    assert set(recognizer.recognize(DEMO, words="4,9", reject=False).text.split()) == {"four", "nine"}
    (tmp_path / "g").write_text("public <n> = 408 {area} <d>+; <d> = one | two | five | nine | seven;")
    result = recognizer.recognize(DEMO, grammar=tmp_path / "g")
    assert (result.digits, result.tags) == (DEMO_DIGITS, ("area",))
    (tmp_path / "g").write_text("public <n> = six six [six];")
    assert recognizer.recognize(DEMO, grammar=tmp_path / "g", reject=False).digits in ("66", "666")


@pytest.mark.parametrize(("doubt", "digits"), [(0.5, "79927398713"), (30, None)])
def test_luhn_corrects_a_close_call_and_refuses_to_force_one(doubt, digits):
    model = recognizer.load_model("digits")
    model = replace(model, decoding=replace(model.decoding, word_duration_weight=0))
    pipeline = pipeline_of(Recognizer(model, check="luhn", length=11))
    hmms, rows = model.hmms, []
    for place, digit in enumerate("79927308713"):
        columns = np.repeat(hmms.columns_of(DIGIT_NAMES[int(digit)]), 3)
        block = np.where(np.eye(hmms.column_count)[columns], 0, -20).astype(np.float32)
        if place == 6:
            block[:, hmms.columns_of("nine")] = -doubt / len(block)
        rows += [block, np.where(np.eye(hmms.column_count)[[0] * 5], 0, -20).astype(np.float32)]
    scores = np.concatenate(rows)
    result = pipeline.result(scores, np.resize(hiss(1), 640 * len(scores)), 0.0)
    assert result.digits == digits
    assert (result.rejected is None) == (digits is not None)


def test_threads_share_a_recognizer():
    engine, inputs = Recognizer(), [SAMPLES[: len(SAMPLES) * part // 16] for part in range(1, 17)] * 2
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda samples: engine.recognize(samples, rate=RATE), inputs))
    assert together == [engine.recognize(samples, rate=RATE) for samples in inputs]


def stream_events(chunks, rate=RATE, **options):
    stream = Recognizer().stream(rate, **options)
    return [event for chunk in chunks for event in stream.feed(chunk)] + stream.finish()


def test_finals_do_not_depend_on_the_chunking_or_the_sample_type(rng):
    speech = np.tile(np.pad(SAMPLES, RATE * 3 // 2), 2)
    audio = (soxr.resample(speech + hiss(len(speech) / RATE), RATE, 44100) * 32767).astype(np.int16)
    data = audio.tobytes()
    ways = [
        [audio],
        np.split(audio, np.sort(rng.integers(len(audio), size=300))),
        np.array_split(audio / 32768, 7),
        [data[at : at + 999] for at in range(0, len(data), 999)],
    ]
    first, *others = ([event.result for event in stream_events(chunks, 44100) if event.final] for chunks in ways)
    assert [result.digits for result in first] == [DEMO_DIGITS] * 2
    assert all(other == first for other in others)
    assert first[1].words[0].start - first[0].words[0].start == pytest.approx(len(speech) / 2 / RATE, abs=0.04)


def test_a_stream_gives_the_files_result_and_partials_before_it():
    *partials, final = stream_events(np.array_split(SAMPLES, 50))
    assert final.result == recognizer.recognize(DEMO)
    assert not any(event.final for event in partials)
    assert len({event.digits for event in partials if DEMO_DIGITS.startswith(event.digits or "x")}) >= 5


def test_a_finished_stream_takes_no_more():
    stream = Recognizer().stream(RATE)
    assert stream.feed(b"") + stream.finish() + stream.finish() == []
    with pytest.raises(RecognizerError, match="finished"):
        stream.feed(SAMPLES)


def test_a_long_file_keeps_its_words_and_their_times(tmp_path):
    period = np.pad(SAMPLES, (2 * RATE, 2 * RATE + 137))
    soundfile.write(tmp_path / "long.wav", np.tile(period + hiss(len(period) / RATE), 40), RATE)
    result = recognizer.recognize(tmp_path / "long.wav", pattern="###-####")
    assert result.formatted == " ".join(["408-5297"] * 40)
    starts = (
        np.array([word.start for word in result.words]).reshape(40, 7) - np.arange(40)[:, None] * len(period) / RATE
    )
    assert np.abs(starts - np.median(starts, axis=0)).max() <= 0.03
