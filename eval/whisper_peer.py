"""Whisper tiny.en through faster-whisper, from the same file as the large models use."""

import re

import numpy as np
from faster_whisper import WhisperModel

from recognizer.features.whisper.weights import find_weights
from recognizer.language.numbers import NUMBER_WORDS, digit_string


class Whisper:
    def __init__(self) -> None:
        self.path = find_weights()[0]
        self._model = WhisperModel(str(self.path.parent), "cpu", compute_type="int8", cpu_threads=1)

    def transcribe(self, samples: np.ndarray) -> str:
        """Takes 16 kHz samples. Greedy decoding with no fallback is its quickest."""
        segments, _ = self._model.transcribe(
            samples, "en", beam_size=1, temperature=0.0, without_timestamps=True, max_new_tokens=60
        )
        return " ".join(segment.text for segment in segments)

    def digits(self, samples: np.ndarray) -> str:
        """Gives the numerals and number words that it wrote. A lone "to" or "for" counts as a digit too."""
        tokens = re.findall(r"[a-z']+|\d+", self.transcribe(samples).lower())
        homophones = {"to": "two", "too": "two", "for": "four", "won": "one", "ate": "eight", "o": "oh"}
        if all(token.isdecimal() or homophones.get(token, token) in NUMBER_WORDS for token in tokens):
            tokens = [homophones.get(token, token) for token in tokens]
        return digit_string(tokens) or "".join(
            token if token.isdecimal() else digit_string([token]) or "" for token in tokens
        )
