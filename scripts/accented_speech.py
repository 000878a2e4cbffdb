"""Synthetic digit strings, spoken numbers and other speech in many accents, from Kokoro-82M.

usage: accented_speech.py KOKORO_ONNX TOKENIZER_JSON VOICES SENTENCE_MANIFEST OUTPUT_FOLDER FIRST-LAST [PART/PARTS]

The speakers are numbered from FIRST to LAST, and each is made from its number, so an interrupted run goes on where it
stopped, and several processes can each take a part. Speakers also say sentences and words that are nearly digits, so
that sounding synthetic is no cue for a digit.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from recognizer.corpus.making.accents import ACCENTS, Speaker
from recognizer.corpus.making.kokoro import RATE as KOKORO_RATE
from recognizer.corpus.making.kokoro import Kokoro
from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.numbers import TEENS, TENS
from recognizer.language.pronunciations import stressed_pronunciations
from recognizer.training.english.data.near_digits import near_digits

RATE = 16000
LEAD_INS = [
    "my number is",
    "my phone number is",
    "it's",
    "it is",
    "the code is",
    "my pin is",
    "yes it's",
    "okay",
    "um",
    "uh",
    "the number is",
    "call me at",
    "sure",
    "my account number is",
    "that would be",
    "so",
    "hello",
    "extension",
    "zip code",
    "yeah",
]
CLOSINGS = ["thank you", "thanks", "please", "that's it", "i think", "that's all", "okay", "yes"]
Line = list[str]  # words, and the punctuation marks that pause between them


def digit_words(count: int, rng: np.random.Generator) -> list[str]:
    """Digits repeat more often than by chance, since a repeat is the hardest thing to hear."""
    digits = [int(rng.integers(10))]
    while len(digits) < count:
        digits.append(digits[-1] if rng.random() < 0.15 else int(rng.integers(10)))
    zero = "oh" if rng.random() < 0.3 else "zero"
    return [DIGIT_NAMES[digit] if digit else zero for digit in digits]


def digit_string(rng: np.random.Generator) -> Line:
    line, pause_chance = [], rng.choice([0.0, 0.15, 0.3, 0.6])
    for word in digit_words(int(rng.integers(5, 13)), rng):
        line += [word, ","] if rng.random() < pause_chance else [word]
    return line


def lone_digits(rng: np.random.Generator) -> Line:
    return [part for word in rng.choice([*DIGIT_NAMES, "oh"], 4, replace=False) for part in (str(word), ".")]


def number_group(rng: np.random.Generator) -> Line:
    first, second = (DIGIT_NAMES[digit] for digit in rng.integers(1, 10, 2))
    teen, ten = str(rng.choice(TEENS)), str(rng.choice(TENS))
    forms = [
        ([teen], 5),
        ([ten], 2),
        ([ten, first], 3),
        (["double", *digit_words(1, rng)], 2.2),
        (["triple", *digit_words(1, rng)], 1),
        ([first, "hundred"], 0.7),
        ([first, "hundred", "and", str(rng.choice([teen, ten, second]))], 0.4),
        ([str(rng.choice([first, teen, ten])), "thousand"], 0.9),
        ([first], 2),
    ]
    weights = np.array([weight for _, weight in forms])
    return forms[rng.choice(len(forms), p=weights / weights.sum())][0]


def spoken_number(rng: np.random.Generator) -> Line:
    return [part for _ in range(rng.integers(4, 7)) for part in number_group(rng) + [","] * (rng.random() < 0.3)]


def with_other_words(line: Line, rng: np.random.Generator) -> Line:
    if rng.random() < 0.2:
        line = [*str(rng.choice(LEAD_INS)).split(), *[","] * (rng.random() < 0.4), *line]
    if rng.random() < 0.06:
        line = [*line, *[","] * (line[-1] != ","), *str(rng.choice(CLOSINGS)).split()]
    return line


def lines_of(sentences: list[Line], near: list[str], rng: np.random.Generator) -> Iterator[Line]:
    yield with_other_words(digit_string(rng), rng)
    yield with_other_words(digit_string(rng), rng)
    yield with_other_words(spoken_number(rng), rng)
    extra = rng.random()
    if extra < 0.35:
        yield lone_digits(rng)
    elif extra < 0.65:
        yield [part for word in rng.choice(near, 4) for part in (str(word), ".")]
    else:
        yield sentences[rng.integers(len(sentences))][:10]


def say(kokoro: Kokoro, line: Line, speaker: Speaker, voice: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if "." in line[:-1]:  # Kokoro hardly pauses at a full stop, so each sentence is made by itself
        end = line.index(".") + 1
        return np.concatenate([say(kokoro, part, speaker, voice, rng) for part in (line[:end], line[end:])])
    phonemes, speeds = "", []
    pace = np.exp(rng.normal(0.03, 0.18))
    for word in line if line[-1] in ",." else [*line, "."]:
        if word in ",.":
            part = word
        else:
            ways = stressed_pronunciations(word)
            part = " " * bool(phonemes) + speaker.phonemes(ways[rng.integers(len(ways))])
        phonemes += part
        speeds += [pace * np.exp(rng.normal(0, 0.12))] * len(part)
    return soxr.resample(kokoro.say(phonemes, voice, np.array(speeds)), KOKORO_RATE, RATE)


def main(
    model: str, symbols: str, voices: str, sentence_manifest: str, output: str, speakers: str, part: str = "1/1"
) -> None:
    kokoro, folder = Kokoro(Path(model), Path(symbols), Path(voices)), Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    texts = [json.loads(line)["text"].split() for line in Path(sentence_manifest).read_text().splitlines()]
    sentences = [words for words in texts if len(words) > 3 and all(map(stressed_pronunciations, words))]
    distances = near_digits(word for words in sentences for word in words if len(word) > 1)
    near = [word for word, distance in distances.items() for _ in range(4 if distance == 1 else 1)]
    (first, last), (own_part, parts) = map(int, speakers.split("-")), map(int, part.split("/"))
    numbers = range(first, last + 1)
    shares = np.array([accent.share for accent in ACCENTS.values()])
    for number in numbers[own_part - 1 :: parts]:
        if (listing := folder / f"{number:04d}.part").exists():
            continue
        rng = np.random.default_rng(number)
        name = str(rng.choice(list(ACCENTS), p=shares / shares.sum()))
        speaker, voice = Speaker(ACCENTS[name], rng), kokoro.blended_voice(ACCENTS[name].languages, rng)
        records = []
        for place, line in enumerate(lines_of(sentences, near, rng)):
            samples, path = say(kokoro, line, speaker, voice, rng), folder / f"{number:04d}-{place}.flac"
            soundfile.write(path, samples / max(np.abs(samples).max(), 1), RATE)
            text = " ".join(word for word in line if word not in ",.")
            records.append(
                {"audio_filepath": path.name, "text": text, "speaker": f"synthetic-{name}-{number}"}
                | {"duration": len(samples) / RATE}
            )
        listing.write_text("".join(json.dumps(record) + "\n" for record in records))
    if len(listings := sorted(folder.glob("*.part"))) == len(numbers):
        (folder / "manifest.jsonl").write_text("".join(path.read_text() for path in listings))


if __name__ == "__main__":
    main(*sys.argv[1:])
