import numpy as np
import pytest
import soxr

from recognizer.audio.levels import speech_span
from recognizer.corpus.making import takes
from recognizer.recognition.endpointing.by_energy import LONGEST_UTTERANCE, Segmenter
from tests.toy_speech import RATE, say


def hiss(seconds, rng, level=0.001):
    return rng.normal(0, level, round(seconds * RATE)).astype(np.float32)


def segments(samples, **options):
    segmenter = Segmenter(RATE, **options)
    found = [*segmenter.feed(samples), segmenter.finish()]
    return [(segment.start / RATE, (segment.start + len(segment.samples)) / RATE) for segment in found if segment]


def test_the_endpointer_finds_the_word_and_ignores_a_click(rng):
    samples, [(start, end)] = say(["red"], rng)
    samples = np.concatenate([hiss(1, rng), samples])
    samples[100] = 1
    assert np.array(speech_span(samples, RATE)) / RATE == pytest.approx([1 + start, 1 + end], abs=0.03)


def test_pauses_between_groups_split_only_when_longer_than_the_wait(rng):
    group = say(["red", "blue"], rng)[0]
    samples = np.concatenate([hiss(3, rng), group, hiss(0.2, rng), group, hiss(3, rng)])
    [(start, end)] = segments(samples)
    assert start < 3
    assert end > 3.2 + 2 * len(group) / RATE
    assert len(segments(samples, pause=0.3)) == 2


def test_a_stream_may_begin_in_the_middle_of_a_word(rng):
    samples, [(start, _)] = say(["red"], rng)
    assert [span[0] for span in segments(np.concatenate([samples[round(start * RATE) + 100 :], hiss(2, rng)]))] == [0]


def test_the_floor_follows_noise_that_starts_and_stays(rng):
    word = say(["red"], rng)[0] * 4
    samples = np.concatenate(
        [hiss(2, rng), hiss(10, rng, 0.02), word + hiss(len(word) / RATE, rng, 0.02), hiss(40, rng, 0.02)]
    )
    noise, speech = segments(samples)
    assert noise[1] < 7
    assert 10.5 < speech[0] < 12 < speech[1] < 15


def test_steady_hiss_and_digital_silence_are_no_utterance(rng):
    assert segments(np.concatenate([np.zeros(3 * RATE, np.float32), hiss(60, rng)])) == []


def test_endless_sound_is_cut_by_the_maximum_and_nothing_is_lost(rng):
    spans = segments(say(["red"] * 220, rng)[0])
    assert len(spans) >= 3
    assert max(end - start for start, end in spans) <= LONGEST_UTTERANCE
    assert [end for _, end in spans[:-1]] == [start for start, _ in spans[1:]]


def live(*parts):
    samples = soxr.resample(np.concatenate(parts), RATE, takes.RATE)
    return iter(np.array_split(np.clip(samples, -1, 1), len(samples) // 640)).__next__


def test_a_take_is_trimmed_and_its_faults_are_told_apart(rng):
    word, [(start, end)] = say(["red"], rng)
    lead, tail = hiss(1, rng), hiss(9, rng)
    good = takes.capture_take(live(lead, word, tail))
    assert good.fault is None
    assert len(good.samples) / takes.RATE == pytest.approx(end - start + 0.6, abs=0.06)
    assert takes.capture_take(live(tail)).fault == takes.SILENT
    assert takes.capture_take(live(lead, 12 * word, tail)).fault == takes.CLIPPED
    assert takes.capture_take(live(word[round(start * RATE) + 400 :], tail)).fault == takes.CUT_OFF
    assert takes.capture_take(live(lead, say(["red"] * 30, rng)[0])).fault == takes.TOO_LONG


def test_a_room_recording_with_a_word_in_it_is_refused(rng):
    assert takes.capture_room(live(hiss(4, rng))).fault is None
    assert takes.capture_room(live(hiss(1, rng), say(["red"], rng)[0], hiss(3, rng))).fault
