"""Whisper small from the model hub, in its fastest form on a CPU: CTranslate2 with 8-bit weights."""

import hashlib
import re

import numpy as np
from common import CACHE
from ctranslate2.converters import TransformersConverter
from faster_whisper import WhisperModel

from recognizer.common.files import write_atomically
from recognizer.features.whisper.encoders import SMALL
from recognizer.language.numbers import NUMBER_WORDS, digit_string

_CONVERTED = CACHE / "whisper-small"
_HOMOPHONES = {"to": "two", "too": "two", "for": "four", "won": "one", "ate": "eight", "o": "oh"}


class Whisper:
    def __init__(self) -> None:
        self.path = _CONVERTED / "model.bin"
        if not (_CONVERTED / "tokenizer.json").exists():
            converter = TransformersConverter(SMALL.repository, copy_files=["tokenizer.json"])
            converter.convert(str(_CONVERTED), quantization="int8", force=True)
        self._model = WhisperModel(str(_CONVERTED), "cpu", compute_type="int8", cpu_threads=1)

    def transcribe(self, samples: np.ndarray) -> str:
        """Takes 16 kHz samples. Greedy decoding with no fallback is its quickest."""
        segments, _ = self._model.transcribe(
            samples, "en", beam_size=1, temperature=0.0, without_timestamps=True, max_new_tokens=60
        )
        return " ".join(segment.text for segment in segments)

    def digits(self, samples: np.ndarray) -> str:
        return digits_in(self.transcribe(samples))

    def remembered(self, samples: np.ndarray) -> str:
        """Transcribes a recording only once, since all the sets take it an hour."""
        path = _CONVERTED / "transcripts" / f"{hashlib.sha256(samples.tobytes()).hexdigest()[:20]}.txt"
        if not path.exists():
            write_atomically(path, self.transcribe(samples).encode())
        return path.read_text(encoding="utf-8")


def digits_in(transcript: str) -> str:
    """Gives the numerals and number words that it wrote. Among those alone, "to" and "for" count as digits too."""
    tokens = re.findall(r"[a-z']+|\d+", transcript.lower())
    if all(token.isdecimal() or _HOMOPHONES.get(token, token) in NUMBER_WORDS for token in tokens):
        tokens = [_HOMOPHONES.get(token, token) for token in tokens]
    return digit_string(tokens) or "".join(each if each.isdecimal() else digit_string([each]) or "" for each in tokens)


def letters_in(transcript: str) -> str:
    return re.sub("[^A-Z]", "", transcript.upper())
