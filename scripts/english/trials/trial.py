"""One utterance, what is asked of it, and what each outcome costs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from recognizer.recognition.result import Result

NO_ANSWER = ""
_MOST_EDITS = 9
_WITHHELD_CORRECTION = 0.3
Asked = tuple[tuple[str, Any], ...]  # the Recognizer's options


class Trial(NamedTuple):
    group: str
    samples: np.ndarray  # at 16 kHz
    answer: str  # as `outcome_of` gives it
    asked: Asked = ()
    weight: float = 1.0
    may_be_withheld: bool = False  # as where the caller made a slip

    @property
    def is_for_digits(self) -> bool:
        """Whether a model with no typed words can take it."""
        return all(name in ("length", "pattern") for name, _ in self.asked)

    def cost(self, outcome: str) -> float:
        """A wrong string costs more the further it is from the right one, which smooths the total."""
        if outcome == self.answer:
            return 0.0
        if outcome == NO_ANSWER:
            return _WITHHELD_CORRECTION if self.may_be_withheld else 1.0
        is_spelled = self.answer.isdecimal() or self.answer.isupper()
        return math.sqrt(min(Levenshtein.distance(outcome, self.answer), _MOST_EDITS)) if is_spelled else 1.0


def asking(**options: Any) -> Asked:
    return tuple(options.items())


def outcome_of(result: Result) -> str:
    return as_outcome([word.word for word in result.words], result.value, result.slots or {})


def as_outcome(words: Sequence[str], value: str | None, slots: Mapping[str, str]) -> str:
    is_spelled = all(len(word) == 1 for word in words)
    return slots_as_text(slots) or value or ("".join(words).upper() if is_spelled else " ".join(words))


def slots_as_text(slots: Mapping[str, str]) -> str:
    return ", ".join(f"{tag}: {words}" for tag, words in sorted(slots.items()))
