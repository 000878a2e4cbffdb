"""The speech and noise that the bundled English models are trained on, and the speakers held out of it."""

import json
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from recognizer import RecognizerError, read_corpus
from recognizer.corpus.utterance import Utterance
from recognizer.language.pronouncing.letter_to_sound import LETTERS

_LARGE_SETS = ("librispeech", "common-voice", "speech-commands", "speechocean", "heidelberg-english", "prompts")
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

    def speech(self, synthetic: Path) -> list[Utterance]:
        """Lists all the speech. An utterance with no words is untranscribed, and not silent."""
        large = read_corpus(*(self.large_sets / f"{name}.jsonl" for name in _LARGE_SETS), synthetic)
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


def is_held_out(utterance: Utterance) -> bool:
    """Says whether no network may learn from it, so that it can judge them."""
    return bool(utterance.words) and zlib.crc32(utterance.speaker.encode()) % _HELD_OUT_ONE_IN == 0
