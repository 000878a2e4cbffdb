"""The speech and noise that the bundled English models are trained on, and what is held out of it for tuning."""

import json
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from recognizer import read_corpus
from recognizer.corpus.utterance import Utterance
from recognizer.language.letter_to_sound import LETTERS

LARGE_SETS = ("librispeech", "common-voice", "speech-commands", "speechocean")
_HELD_OUT_ONE_IN = 30  # speakers


class Corpora(NamedTuple):
    training: list[Utterance]
    held_out: list[Utterance]
    noises: list[Utterance]


def english_corpora(sets: Path, large_sets: Path, synthetic: Path, music: Path) -> Corpora:
    """Reads `default-train` and the large corpora. Where both have a clip, the large one's has the higher rate."""
    default = read_corpus(sets / "default-train.jsonl")
    large = read_corpus(*(large_sets / f"{name}.jsonl" for name in LARGE_SETS), synthetic / "manifest.jsonl")
    in_large = {(each.path.stem, each.words) for each in large}
    speech = [each for each in default if (each.path.stem, each.words) not in in_large] + large
    for line in (large_sets / "untranscribed.jsonl").read_text().splitlines():
        record = json.loads(line)
        speech.append(Utterance(large_sets / record["audio_filepath"], (), record["speaker"]))
    kept = {each.speaker for each in default}
    training: list[Utterance] = []
    held_out: list[Utterance] = []
    for each in speech:
        is_held_out = (
            each.words and each.speaker not in kept and zlib.crc32(each.speaker.encode()) % _HELD_OUT_ONE_IN == 0
        )
        readable = all(set(word) <= set(LETTERS) for word in each.words)
        (held_out if is_held_out else training).append(each if readable or is_held_out else replace(each, words=()))
    noises = read_corpus(sets / "noise-train.jsonl") + [Utterance(path, ()) for path in sorted(music.glob("*.wav"))]
    return Corpora(training, held_out, noises)
