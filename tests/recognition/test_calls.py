"""What a call contains besides the number: tones, other talkers, pauses, and noise that goes on."""

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer import Recognizer, RecognizerWarning
from recognizer.audio.resampling import resampled
from tests.support import DEMO_DIGITS, demo_samples, spoken, whisper_weights

SAMPLES, RATE = demo_samples()
PEAK = np.abs(SAMPLES).max()


def tone(hertz, on, off, seconds=3.0):
    times = np.arange(round(seconds * RATE)) / RATE
    waves = np.mean([np.sin(2 * np.pi * each * times) for each in hertz], axis=0)
    return (PEAK * waves * (times % (on + off) < on)).astype(np.float32)


def chime(seconds=1.0):
    return tone((880, 1760, 2430), 1, 0, seconds) * np.exp(-3 * np.arange(round(seconds * RATE)) / RATE)


def finals(samples, **options):
    """Each final result with words or a reason, and the second at which the stream gave it."""
    stream, step = Recognizer(**options).stream(RATE), RATE // 25
    return [
        ((start + step) / RATE, event.result)
        for start in range(0, len(samples), step)
        for event in stream.feed(samples[start : start + step].astype(np.float32))
        if event.final and (event.result.words or event.result.reason)
    ]


def in_halves(between):
    words = recognizer.recognize(SAMPLES, rate=RATE).words
    cut = round((words[2].end + words[3].start) / 2 * RATE)
    return np.concatenate([np.zeros(RATE), SAMPLES[:cut], between, SAMPLES[cut:], np.zeros(2 * RATE)])


@pytest.mark.parametrize(
    "sound",
    [tone((440, 480), 2, 4), tone((480, 620), 0.5, 0.5), tone((425,), 0.2, 0.2), tone((400, 450), 0.4, 0.2), chime()],
    ids=["ringback", "busy", "congestion", "double ring", "chime"],
)
def test_tones_are_no_digits(sound):
    assert recognizer.recognize(sound, rate=RATE).text == ""
    assert recognizer.recognize(np.concatenate([sound, SAMPLES]), rate=RATE).digits == DEMO_DIGITS


@pytest.mark.parametrize("length", [None, 7])
def test_a_prompts_echo_does_not_replace_the_caller(length):
    echo, rate = spoken("one six three three six one eight")
    echo = resampled(echo, rate, RATE)
    samples = np.concatenate([echo * (PEAK / np.abs(echo).max() / 18), SAMPLES])
    assert recognizer.recognize(samples, rate=RATE, length=length).digits == DEMO_DIGITS


def test_two_talkers_on_two_channels_draw_a_warning(tmp_path):
    silence = np.zeros_like(SAMPLES)
    soundfile.write(tmp_path / "call.wav", np.column_stack([np.r_[SAMPLES, silence], np.r_[silence, SAMPLES]]), RATE)
    with pytest.warns(RecognizerWarning, match="--channel"):
        recognizer.recognize(tmp_path / "call.wav")


def test_a_stream_waits_through_a_pause_only_while_the_pattern_is_incomplete():
    samples = in_halves(np.zeros(round(1.3 * RATE)))
    assert [result.formatted for _, result in finals(samples, pattern="###-####")] == ["408-5297"]
    assert [result.digits for _, result in finals(samples)] == ["408", "5297"]


def test_a_loud_chime_does_not_split_a_number():
    assert [result.digits for _, result in finals(in_halves(chime(0.9)))] == [DEMO_DIGITS]


def with_clock(samples, rng):
    since_tick = np.arange(len(samples)) % (RATE // 4) / RATE
    return samples + rng.normal(0, PEAK / 10, len(samples)) * np.exp(-60 * since_tick)


def test_a_word_that_begins_as_an_utterance_ends_is_heard_once(rng):
    for pause in np.arange(0.9, 1.4, 0.04):
        samples = with_clock(in_halves(np.zeros(round(pause * RATE))), rng)
        live = "".join(result.digits for _, result in finals(samples))
        assert live == recognizer.recognize(samples, rate=RATE).digits, pause
        assert live.endswith(DEMO_DIGITS[3:]), pause


def test_the_large_model_hears_every_digit_once_across_such_a_pause(rng):
    whisper_weights()
    for pause in np.arange(0.9, 1.4, 0.04):
        heard = finals(with_clock(in_halves(np.zeros(round(pause * RATE))), rng), model="digits-large")
        assert "".join(result.digits for _, result in heard) == DEMO_DIGITS, pause


def test_a_word_that_the_search_takes_back_for_a_moment_is_no_pause(corpora):
    ending_in_short_sixes = corpora / "accented-numbers" / "12.flac"
    samples, rate = soundfile.read(ending_in_short_sixes, dtype="float32")
    stream = Recognizer().stream(8000, partials=False)
    events = stream.feed(resampled(samples, rate, 8000)) + stream.finish()
    assert [event.digits for event in events] == ["1855749866"]


def test_unclear_words_are_no_pause():
    words, rate = spoken("bread, table, house, garden")
    words = resampled(words, rate, RATE) * PEAK / np.abs(words).max()
    assert len(finals(in_halves(words))) == 1


def test_a_ticking_clock_does_not_hold_the_result_back(rng):
    ((seconds, result),) = finals(with_clock(np.pad(SAMPLES, (RATE, 6 * RATE)), rng))
    assert result.digits == DEMO_DIGITS
    assert seconds - result.words[-1].end < 1.5
