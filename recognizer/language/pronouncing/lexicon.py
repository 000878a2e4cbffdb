"""Pronunciations in the CMU dictionary's format: a word, then its phones; WORD(2) is another way to say it."""

import re
from pathlib import Path

from recognizer.common.errors import RecognizerError
from recognizer.common.text import normalise_word, read_text

Lexicon = dict[str, list[tuple[str, ...]]]

_MOST_PHONES = 100
_STRESSED_VOWEL = re.compile(r"(?<=^[AEIOU][A-Z])[012]$")


def read_lexicon(path: Path) -> Lexicon:
    lexicon: Lexicon = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        fields = line.partition(" #")[0].split()
        if not fields or fields[0].startswith((";;", "#", "<")):
            continue
        if not 1 < len(fields) <= 1 + _MOST_PHONES:
            raise RecognizerError(
                f"{path}, line {number}: a word needs 1 to {_MOST_PHONES} phones after it, as in ONE W AH N."
            )
        spellings = lexicon.setdefault(normalise_word(re.sub(r"\(\d+\)$", "", fields[0])), [])
        phones = tuple(_STRESSED_VOWEL.sub("", phone) for phone in fields[1:])
        if phones not in spellings:
            spellings.append(phones)
    if not lexicon:
        raise RecognizerError(f"{path}: the lexicon has no words. Give one per line, as in ONE W AH N.")
    return lexicon
