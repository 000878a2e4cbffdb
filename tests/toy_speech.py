"""A synthetic language whose words are strings of vowels, so that tests need no recordings."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.signal
import soundfile

import recognizer

RATE = 8000
FORMANTS = {
    "a": (750, 1200, 2600),
    "e": (480, 1900, 2600),
    "i": (280, 2300, 3100),
    "o": (480, 850, 2500),
    "u": (300, 700, 2200),
}
WORDS = {"red": "aiu", "green": "oea", "blue": "iao", "white": "uei"}
UNHEARD = {"pink": "aei"}


class Corpora(NamedTuple):
    root: Path
    words: Path  # a folder per word
    strings: Path
    test_words: Path
    test_strings: Path
    lexicon: Path


def say(words, rng, voice=1.0, gap=0.05):
    """The samples, and each word's start and end in seconds."""
    parts, times = [np.zeros(round(RATE * rng.uniform(0.15, 0.3)))], []
    for word in words:
        start = sum(map(len, parts))
        parts += [
            vowel(name, round(RATE * rng.uniform(0.09, 0.15)), rng, voice) for name in (WORDS | UNHEARD).get(word, word)
        ]
        times.append((start / RATE, sum(map(len, parts)) / RATE))
        parts.append(np.zeros(round(RATE * gap * rng.uniform(0, 2))))
    samples = np.concatenate([*parts, np.zeros(RATE // 5)])
    return (samples + rng.normal(0, 0.001, len(samples))).astype(np.float32), times


def vowel(name, count, rng, voice=1.0):
    sound = (np.arange(count) % round(rng.uniform(55, 70)) == 0) + rng.normal(0, 0.02, count)
    for hertz in FORMANTS[name]:
        angle = 2 * np.pi * hertz * voice * rng.uniform(0.98, 1.02) / RATE
        sound = scipy.signal.lfilter([1], [1, -2 * 0.96 * np.cos(angle), 0.96**2], sound)
    return 0.1 * sound / sound.std() * scipy.signal.windows.tukey(count, 0.1)


def write_manifest(path, transcripts, rng, speakers=4, voice=1.0):
    folder = path.with_suffix("")
    folder.mkdir(parents=True)
    lines = []
    for number, words in enumerate(transcripts):
        speaker = number % speakers
        soundfile.write(folder / f"{number}.wav", say(words, rng, voice * (0.97 + 0.02 * speaker))[0], RATE)
        lines.append(
            json.dumps(
                {"audio_filepath": f"{folder.name}/{number}.wav", "text": " ".join(words), "speaker": f"s{speaker}"}
            )
        )
    path.write_text("\n".join(lines))
    return path


def random_strings(count, rng):
    return [list(rng.choice(list(WORDS), rng.integers(2, 5))) for _ in range(count)]


def write_corpora(root):
    rng = np.random.default_rng(1)
    for word in WORDS:
        (root / "words" / word).mkdir(parents=True)
        for take in range(12):
            samples, _ = say([word], rng, 0.97 + 0.02 * (take % 4))
            soundfile.write(root / "words" / word / f"s{take % 4}_{take}.wav", samples, RATE)
    (root / "toy.dict").write_text(
        "".join(f"{word} {' '.join(vowels.upper())}\n" for word, vowels in (WORDS | UNHEARD).items())
    )
    return Corpora(
        root,
        root / "words",
        write_manifest(root / "strings.jsonl", random_strings(40, rng), rng),
        write_manifest(root / "test-words.jsonl", [[word] for word in WORDS for _ in range(5)], rng),
        write_manifest(root / "test-strings.jsonl", random_strings(12, rng), rng),
        root / "toy.dict",
    )


def takes_of(toy, count):
    return [each for each in recognizer.read_corpus(toy.words) if int(each.path.stem.split("_")[1]) < count]
