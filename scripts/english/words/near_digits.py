"""Words that are nearly digits, which teach a network the most about what is not one."""

from collections.abc import Iterable

from rapidfuzz.distance import Levenshtein

from english.words.inventory import DIGIT_PRONUNCIATIONS
from recognizer.language.numbers import TEENS, TENS
from recognizer.language.pronouncing.dictionary import stressed_pronunciations

# Some accent makes each of these the same as a digit, so nothing should be learned from them.
_TOO_NEAR = "to too for fore won ate o owe tree free sri do due dew foe sex sick seeks fife fight nigh night wan aid"


def near_digits(words: Iterable[str]) -> dict[str, int]:
    """Gives those of the dictionary's `words` that are one or two phones from a digit, each with that distance."""
    distances = {word: phones_from_a_digit(word) for word in sorted(set(words) - {*_TOO_NEAR.split(), *TEENS, *TENS})}
    return {word: distance for word, distance in distances.items() if distance in (1, 2)}


def phones_from_a_digit(word: str) -> int:
    phones = [phone.rstrip("012") for phone in stressed_pronunciations(word)[0]]
    return min(Levenshtein.distance(phones, digit) for digit in DIGIT_PRONUNCIATIONS.values())
