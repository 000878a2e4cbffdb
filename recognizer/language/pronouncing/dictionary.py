"""The CMU Pronouncing Dictionary, which is bundled with the English models."""

import bisect
import functools
import gzip

from recognizer.common.files import bundled_folder

FILE_NAME = "english-pronunciations.txt.gz"  # sorted lines such as: read R EH1 D,R IY1 D
Pronunciation = tuple[str, ...]
# What callers say and the dictionary lacks.
_ADDED = {
    "crore": "K R AO1 R",
    "haitch": "HH EY1 CH",
    "lakh": "L AA1 K",
    "nought": "N AO1 T",
    "paise": "P AY1 S EY2",
    "postcode": "P OW1 S T K OW2 D",
}


@functools.cache
def dictionary_lines() -> list[str]:
    """Reads it without parsing it, which would take ten times as long."""
    return gzip.decompress((bundled_folder() / FILE_NAME).read_bytes()).decode().splitlines()


def stressed_pronunciations(word: str) -> list[Pronunciation]:
    """Looks a word up. Vowels keep their stress digits."""
    lines = dictionary_lines()
    listed, _, ways = lines[bisect.bisect_left(lines, f"{word} ", hi=len(lines) - 1)].partition(" ")
    return [tuple(way.split()) for way in _ADDED.get(word, ways * (listed == word)).split(",") if way]


def looked_up(word: str) -> list[Pronunciation]:
    return list(dict.fromkeys(tuple(phone.rstrip("012") for phone in way) for way in stressed_pronunciations(word)))
