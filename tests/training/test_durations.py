"""Training estimates the durations that the speech really has."""

import json

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer.hmm.durations import LONGEST
from tests import toy_speech

# Each word is two vowels, whose lengths in frames of 15 ms are on average these.
STAYS = {"ai": (6, 18), "uo": (12, 4)}
FRAME = 120


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder, rng, lines = tmp_path_factory.mktemp("timed"), np.random.default_rng(0), []
    for word, stays in STAYS.items():
        for take in range(40):
            lengths = np.array(stays) + rng.integers(-1, 2, 2)
            vowels = [toy_speech.vowel(name, FRAME * length, rng) for name, length in zip(word, lengths, strict=True)]
            samples = np.pad(np.concatenate(vowels), 15 * FRAME)
            soundfile.write(folder / f"{word}{take}.wav", samples + rng.normal(0, 0.001, len(samples)), toy_speech.RATE)
            lines.append(json.dumps({"audio_filepath": f"{word}{take}.wav", "text": word}))
    (folder / "m.jsonl").write_text("\n".join(lines))
    return folder / "m.jsonl"


def trained_words(corpus, kind):
    settings = {"states": 2, "mixtures": 1, "silence_states": 1, "state_durations": kind}
    settings |= {"front_end.derivatives": 0, "front_end.frame_ms": 15.0, "front_end.energy": False}
    hmms = recognizer.train(corpus, "lpc-connected", settings=settings).hmms
    return {model.word: (model, hmms.units[model.units[0]]) for model in hmms.models if model.word in STAYS}


def test_word_durations(corpus):
    for word, (model, _) in trained_words(corpus, "absolute").items():
        assert model.mean_frames == pytest.approx(sum(STAYS[word]), abs=1)
        assert 1 < model.deviation_frames < 3.5


@pytest.mark.parametrize("kind", ["absolute", "relative"])
def test_state_duration_histograms_peak_at_the_stays_or_at_their_shares_of_the_word(corpus, kind):
    for word, (_, unit) in trained_words(corpus, kind).items():
        stays = np.array(STAYS[word])
        expected = stays if kind == "absolute" else LONGEST * stays / stays.sum() + 0.5
        near = np.abs(np.arange(LONGEST + 1) - expected[:, None]) <= 2.5
        assert ((unit.durations * near).sum(axis=1) > 0.75).all()
