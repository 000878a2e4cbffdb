"""The speech and noise that the bundled English models are trained on, and the speakers held out of it."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from recognizer import RecognizerError, read_corpus
from recognizer.corpus.utterance import Utterance
from recognizer.language.numbers import NUMBER_WORDS
from recognizer.language.pronouncing.letter_to_sound import LETTERS

_WHOLE_SETS = ("common-voice", "speech-commands", "speechocean", "heidelberg-english", "prompts")
_SENTENCES_PER_READER = 32  # of LibriSpeech; the encoder's time is better spent on the voices of the other sets
_HELD_OUT_ONE_IN = 30  # speakers
_TUNES = {
    "asterisk-moh-opsound-g722": "asterisk/moh/macroform-*.g722",
    "singularity-music": "games/singularity/music/**/*.ogg",
    "hyperrogue-music": "hyperrogue/music/*.ogg",
    "sonic-pi-samples": "sonic-pi/samples/*.flac",
}


class Sources(NamedTuple):
    """Where the data is."""

    sets: Path  # default-train, noise-train and the dev sets
    large_sets: Path
    voices: Path  # Kokoro's
    share: Path  # of Debian's packages of music

    def speech(self, *synthetic: Path) -> list[Utterance]:
        """Lists people's speech, and these manifests'. An utterance with no words is untranscribed, and not silent."""
        large = _few_of_each_reader(read_corpus(self.large_sets / "librispeech.jsonl"))
        large += read_corpus(*(self.large_sets / f"{name}.jsonl" for name in _WHOLE_SETS), *synthetic)
        in_large = {(each.path.stem, each.words) for each in large}  # whose copy has the higher rate
        default = read_corpus(self.sets / "default-train.jsonl")
        speech = [each for each in default if (each.path.stem, each.words) not in in_large] + large
        for line in (self.large_sets / "untranscribed.jsonl").read_text(encoding="utf-8").splitlines():
            record = json.loads(line)
            speech.append(Utterance(self.large_sets / record["audio_filepath"], (), record["speaker"]))
        return [each if set("".join(each.words)) <= {*LETTERS, "-"} else replace(each, words=()) for each in speech]

    def noises(self) -> list[Utterance]:
        return read_corpus(self.sets / "noise-train.jsonl", self.large_sets / "ambience.jsonl")

    def music_and_effects(self) -> list[Utterance]:
        sounds = []
        for package, pattern in _TUNES.items():
            if not (paths := sorted(self.share.glob(pattern))):
                raise RecognizerError(f"{self.share / pattern}: no such files. Install Debian's {package}.")
            sounds += [Utterance(path, ()) for path in paths]
        return sounds


def _few_of_each_reader(sentences: Iterable[Utterance]) -> list[Utterance]:
    """Takes those with numbers in them first."""
    by_reader = defaultdict(list)
    for sentence in sorted(sentences, key=lambda each: set(each.words).isdisjoint(NUMBER_WORDS)):
        by_reader[sentence.speaker].append(sentence)
    return [sentence for theirs in by_reader.values() for sentence in theirs[:_SENTENCES_PER_READER]]


def is_held_out(utterance: Utterance) -> bool:
    """Says whether no network may learn from it, so that it can judge them."""
    return bool(utterance.words) and zlib.crc32(utterance.speaker.encode()) % _HELD_OUT_ONE_IN == 0
