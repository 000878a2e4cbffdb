"""The speech and noise that the bundled English models are trained on, and what is held out of it for tuning."""

import json
import sys
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from recognizer import read_corpus
from recognizer.corpus.utterance import Utterance
from recognizer.language.letter_to_sound import LETTERS
from recognizer.language.numbers import are_numbers

LARGE_SETS = ("librispeech", "common-voice", "speech-commands", "speechocean")
_HELD_OUT_ONE_IN = 30  # speakers
_SENTENCES_PER_SPEAKER = 16  # in the second round
_SOUNDS = {
    "singularity-music": "games/singularity/music/**/*.ogg",
    "hyperrogue-music": "hyperrogue/music/*.ogg",
    "sonic-pi-samples": "sonic-pi/samples/*.flac",
}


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


def with_fewer_sentences(corpus: list[Utterance]) -> list[Utterance]:
    """Keeps every word and number, each speaker's first sentences, and half of the untranscribed speech."""
    sentences: Counter[str] = Counter()
    kept = []
    for each in corpus:
        is_sentence = len(each.words) > 1 and not are_numbers(each.words)
        sentences[each.speaker] += is_sentence
        if each.words and not (is_sentence and sentences[each.speaker] > _SENTENCES_PER_SPEAKER):
            kept.append(each)
    return kept + [each for each in corpus if not each.words][::2]


def music_and_effects(share: Path) -> list[Utterance]:
    """Lists the sounds of three Debian packages, for the second round."""
    sounds = []
    for package, pattern in _SOUNDS.items():
        if not (paths := sorted(share.glob(pattern))):
            sys.exit(f"error: there is no {share / pattern}. Install Debian's {package}, or set RECOGNIZER_SHARE.")
        sounds += [Utterance(path, ()) for path in paths]
    return sounds
