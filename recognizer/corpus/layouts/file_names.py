"""Corpora whose file names are their transcripts. Each reader gives None unless every name fits."""

import re
from pathlib import Path

from recognizer.corpus.utterance import Utterance
from recognizer.language.digits import DIGIT_NAMES

_FSDD = re.compile(r"(\d)_([^_]+)_(\d+)")
_TIDIGITS = re.compile(r"(?:(\w+\.\w+)\.)?([1-9zo]+)[ab]", re.IGNORECASE)
_TIDIGITS_WORDS = {"z": "zero", "o": "oh"} | {str(value): DIGIT_NAMES[value] for value in range(1, 10)}


def read_fsdd_names(files: list[Path]) -> list[Utterance] | None:
    """Reads file names. FSDD and AudioMNIST: 7_jackson_32.wav is the digit, the speaker and the take."""
    utterances = []
    for path in files:
        if not (match := _FSDD.fullmatch(path.stem)):
            return None
        utterances.append(Utterance(path, (DIGIT_NAMES[int(match[1])],), match[2]))
    return utterances


def read_tidigits_names(files: list[Path]) -> list[Utterance] | None:
    """Reads file names. TIDIGITS: man/ae/1z9oa.wav is "one zero nine oh", take a, by speaker ae."""
    utterances = []
    for path in files:
        if not (match := _TIDIGITS.fullmatch(path.stem)):
            return None
        words = tuple(_TIDIGITS_WORDS[letter] for letter in match[2].lower())
        utterances.append(Utterance(path, words, match[1] or path.parent.name))
    return utterances
