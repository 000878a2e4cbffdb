"""The common English words that compete with what is asked for."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.hmm.word_models import OTHER_MARK, WordModels
from recognizer.language.bigram import Bigram
from recognizer.model.phone_set import with_pronounced_words


@dataclass(frozen=True, eq=False)
class OtherWords:
    bigram: Bigram
    pronunciations: str  # one a line, as in: the DH AH. The bigram's words are among them, and so are the letters
    columns: np.ndarray  # as a PhoneSet's

    def with_parts_of(self, phrases: Iterable[Sequence[Sequence[str]]]) -> "OtherWords":
        """Adds the words of these phrases, each named by its phones. Only so can "lights off" beat "lights on"."""
        known = {line.partition(" ")[2] for line in self.pronunciations.splitlines()}
        parts = {" ".join(phones) for phrase in phrases if len(phrase) > 1 for phones in phrase} - known
        lines = [f"{part.replace(' ', '-')} {part}" for part in sorted(parts)]
        return replace(self, pronunciations="\n".join([*self.pronunciations.splitlines(), *lines])) if lines else self

    @functools.lru_cache(maxsize=32)  # noqa: B019
    def added_to(self, hmms: WordModels) -> WordModels:
        """Adds these words after the HMMs' own, whose word models so keep their numbers."""
        entries = (line.split() for line in self.pronunciations.splitlines())
        ways = [(OTHER_MARK + word, (tuple(phones),)) for word, *phones in entries]
        return with_pronounced_words(hmms, self.columns, ways)
