"""Random lines of what callers say, from the rules in callers.toml."""

import re
import string
import tomllib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from english.words.near_digits import near_digits
from recognizer.language.digits import DIGIT_NAMES
from recognizer.language.names import MONTHS, NATO_ALPHABET, ORDINALS
from recognizer.language.numbers import TEENS, TENS
from recognizer.language.pronouncing.dictionary import stressed_pronunciations

Line = list[str]  # words, and the punctuation marks that pause between them
PAUSE_MARKS = (",", ".")
# After each item of a string, for different speakers.
_DIGIT_PAUSES, _LETTER_PAUSES = (0.0, 0.15, 0.3, 0.8), (0.2, 0.6, 1.0, 1.0)


def sayable(transcripts: Iterable[Sequence[str]]) -> list[Sequence[str]]:
    return [words for words in transcripts if len(words) > 3 and all(map(stressed_pronunciations, words))]


class Lines:
    def __init__(self, sentences: Sequence[Sequence[str]], rng: np.random.Generator) -> None:
        """`sentences` supply the ordinary words and the names. They must be `sayable`."""
        self._sentences, self.rng = sentences, rng
        self._rules = tomllib.loads(Path(__file__).with_name("callers.toml").read_text(encoding="utf-8"))
        words = sorted({word for sentence in sentences for word in sentence if len(word) > 1 and word.isalpha()})
        self._names = [word for word in words if 3 < len(word) < 9]
        near = [word for word, distance in near_digits(words).items() for _ in range(4 if distance == 1 else 1)]
        self._lists: dict[str, Sequence[str]] = {
            "digit": (*DIGIT_NAMES, "oh"),
            "unit": DIGIT_NAMES[1:],
            "teen": TEENS,
            "ten": TENS,
            "ordinal": ORDINALS[:21],
            "unit_ordinal": ORDINALS[:9],
            "month": MONTHS,
            "letter": string.ascii_uppercase,
            "nato": NATO_ALPHABET,
            "name": self._names,
            "near_digit": near,
        }
        self._generators: dict[str, Callable[[], str]] = {
            "digits": lambda: self._with_pauses(self._digits(6, 13), _DIGIT_PAUSES),
            "few_digits": lambda: " ".join(self._digits(2, 5)),
            "spelling": lambda: self._with_pauses(self._letters(), _LETTER_PAUSES),
            "code": lambda: self._with_pauses(self._code(), _LETTER_PAUSES),
            "as_in": self._as_in,
            "words": self._words,
            "sentence": lambda: " ".join(self._sentence()[:12]),
        }

    def draw(self, rule: str = "line") -> Line:
        return re.sub(r",( +,)+", ",", self._expanded(rule)).split()

    def _expanded(self, rule: str) -> str:
        if rule in self._lists:
            return self._one_of(self._lists[rule])
        if rule in self._generators:
            return self._generators[rule]()
        weights = np.array(list(self._rules[rule].values()))
        choice = list(self._rules[rule])[self.rng.choice(len(weights), p=weights / weights.sum())]
        return re.sub(r"\{(\w+)\}", lambda match: self._expanded(match[1]), choice)

    def _one_of(self, items: Sequence[str]) -> str:
        return items[int(self.rng.integers(len(items)))]

    def _with_pauses(self, items: Sequence[str], chances: Sequence[float]) -> str:
        chance = self.rng.choice(chances)
        return " ".join(f"{item} ," if self.rng.random() < chance else item for item in items).removesuffix(" ,")

    def _digits(self, fewest: int, most: int) -> list[str]:
        """Digits repeat more often than by chance, since a repeat is the hardest thing to hear."""
        digits = [int(self.rng.integers(10))]
        for _ in range(self.rng.integers(fewest, most + 1) - 1):
            digits.append(digits[-1] if self.rng.random() < 0.15 else int(self.rng.integers(10)))
        zero = "oh" if self.rng.random() < 0.3 else "zero"
        return [DIGIT_NAMES[digit] if digit else zero for digit in digits]

    def _letters(self) -> list[str]:
        """Spells a word and then draws letters evenly, or the rare ones would hardly be heard."""
        return [*self._one_of(self._names).upper()[:4], *(self._expanded("letter") for _ in range(6))]

    def _code(self) -> list[str]:
        return [
            self._expanded("letter" if self.rng.random() < 0.6 else "digit") for _ in range(self.rng.integers(5, 9))
        ]

    def _as_in(self) -> str:
        name = self._one_of(self._names)
        return f"{name[0].upper()} {self._one_of(['as in', 'as in', 'for', 'like'])} {name}"

    def _sentence(self) -> Sequence[str]:
        return self._sentences[int(self.rng.integers(len(self._sentences)))]

    def _words(self) -> str:
        sentence, count = self._sentence(), int(self.rng.integers(1, 5))
        start = int(self.rng.integers(len(sentence) - count + 1))
        return " ".join(sentence[start : start + count])
