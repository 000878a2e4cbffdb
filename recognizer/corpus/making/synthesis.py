"""Synthetic speech from espeak-ng, in many voices and accents."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.audio.files.reading import read_audio
from recognizer.common.errors import RecognizerError
from recognizer.corpus.utterance import SYNTHETIC

ENGLISH_ACCENTS = (
    "en-us",
    "en-gb",
    "en-gb-scotland",
    "en-gb-x-gbclan",
    "en-gb-x-rp",
    "en-gb-x-gbcwmd",
    "en-029",
    "en-us-nyc",
)
_VARIANTS = (
    "m1 m2 m3 m4 m5 m6 m7 m8 f1 f2 f3 f4 f5 klatt klatt2 klatt3 klatt4 "
    "Annie Andy linda steph aunty belinda edward max paul"
)
_LONGEST_SECONDS = 60.0


class Voice(NamedTuple):
    name: str
    command: tuple[str, ...]  # with {text} and {audio} for the two files

    def say(self, text: str, rate: int) -> np.ndarray:
        """Speaks a text. The text travels in a file, so that it can't be taken for an option."""
        if shutil.which(self.command[0]) is None:
            raise RecognizerError(
                f"{self.command[0]} isn't on PATH. Install it (Debian: apt install {self.command[0]})."
            )
        with tempfile.TemporaryDirectory(prefix="recognizer-") as folder:
            files = {"{text}": Path(folder, "text.txt"), "{audio}": Path(folder, "speech.wav")}
            files["{text}"].write_text(text + "\n", encoding="utf-8")
            run = subprocess.run(
                [str(files.get(part, part)) for part in self.command], capture_output=True, check=False
            )
            if run.returncode:
                raise RecognizerError(f"{self.command[0]} failed: {run.stderr.decode(errors='replace').strip()}")
            return read_audio(files["{audio}"], rate, _LONGEST_SECONDS)


def espeak_voice(languages: Sequence[str], rng: np.random.Generator) -> Voice:
    voice = f"{rng.choice(languages)}+{rng.choice(_VARIANTS.split())}"
    pitch, pace = str(rng.integers(25, 80)), str(rng.integers(115, 190))
    command = "espeak-ng", "-v", voice, "-p", pitch, "-s", pace, "-f", "{text}", "-w", "{audio}"
    return Voice(f"{SYNTHETIC}{voice}-{pitch}-{pace}", command)
