"""A value that must be one of a list: account numbers, postcodes, spelled names."""

import bisect
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from recognizer.common.errors import UsageError
from recognizer.language.constraints import MISMATCH, Constraint, Reading, Rejection
from recognizer.language.fields.character_trigram import CharacterTrigram
from recognizer.language.fields.code import Code
from recognizer.language.fields.field import Field, GrammarField
from recognizer.language.fields.spelling import spelling_tree
from recognizer.language.grammar import Grammar
from recognizer.language.numbers import NO_BREAKS, Breaks

MOST_ENTRIES = 200_000
LONGEST_ENTRY = 60
_QUERIES, _NEAREST = 2, 12  # how many of the strings heard are looked up, and how many entries each brings
_NOT_SPELLED = re.compile(r"[^A-Z0-9]+")


def spelled(entry: str) -> str:
    """Gives what is said of an entry: its letters and digits, without case or accents."""
    return _NOT_SPELLED.sub("", (entry if entry.isascii() else unicodedata.normalize("NFKD", entry)).upper())


def entries_by_spelling(entries: Sequence[str]) -> dict[str, str]:
    """Where several are spelled alike, the first is kept."""
    if not 0 < len(entries) <= MOST_ENTRIES:
        raise UsageError(f"The list has {len(entries)} entries, and it must have from 1 to {MOST_ENTRIES}.")
    if not all(isinstance(entry, str) for entry in entries):
        raise UsageError("Each entry of the list must be text, so that it keeps any leading zeros.")
    table = dict(zip(map(spelled, reversed(entries)), reversed(entries), strict=True))
    if "" in table or len(max(table, key=len)) > LONGEST_ENTRY:
        entry = table.get("", table[max(table, key=len)])
        raise UsageError(f"The entry {entry[:80]!r} needs 1 to {LONGEST_ENTRY} Latin letters or digits. Remove it.")
    return table


class OneOf(Field):
    """Keeps the values of another constraint that are listed, and gives each as the list has it."""

    def __init__(self, inner: Constraint, words: Sequence[str], unshaped: Constraint, entries: dict[str, str]) -> None:
        """`words` are those of `inner`, and `unshaped` is the same without any length or shape."""
        self._inner, self._words, self._unshaped, self._entries = inner, words, unshaped, entries
        self._keys, self.is_number, self.allows_slurs = sorted(entries), inner.is_number, inner.allows_slurs
        self._usual_length = sorted(map(len, entries))[len(entries) // 2]
        self._trigram = CharacterTrigram(self._keys)

    @property
    def words(self) -> Sequence[str]:
        return self._words

    @property
    def grammar(self) -> Grammar | None:
        return self._inner.grammar if isinstance(self._inner, GrammarField) else None

    def readings(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Iterator[Reading]:
        for reading in self._inner.readings(words, breaks):
            if (entry := self._entries.get(spelled(reading.value or ""))) is not None:
                yield reading._replace(value=entry)

    def rejection(self, words: Sequence[str], breaks: Breaks = NO_BREAKS) -> Rejection:
        if not any(self._inner.readings(words, breaks)):
            return self._inner.rejection(words, breaks)
        # The less it is like the entries, and the fewer they are, the likelier it is that one of them was misheard.
        rarity = -math.log(len(self._keys)) - self._trigram.log_probability(spelled(self._value(words)))
        return Rejection(MISMATCH, "which isn't in the list", rarity=max(rarity, 0.0))

    def wants_more(self, words: Sequence[str]) -> bool:
        """Waits while the string begins a longer entry, or is shorter than most entries are."""
        if not (value := self._value(words)) or not self.is_narrowed:
            return self._inner.wants_more(words)
        following = bisect.bisect(self._keys, value)
        is_beginning = any(key.startswith(value) for key in self._keys[following : following + 1])
        return value not in self._entries and (is_beginning or len(value) < self._usual_length)

    def key_of(self, word: str) -> str | None:
        return self._inner.key_of(word)

    @property
    def is_narrowed(self) -> bool:
        return self.is_number or isinstance(self._inner, Code)

    def narrowed(self, recognized: Sequence[Sequence[str]]) -> Grammar:
        from rapidfuzz import process
        from rapidfuzz.distance import Levenshtein

        queries = list(dict.fromkeys(filter(None, map(self._value, recognized))))[:_QUERIES] or [""]
        found = (process.extract(query, self._keys, scorer=Levenshtein.distance, limit=_NEAREST) for query in queries)
        targets = dict.fromkeys(key for nearest in found for key, _, _ in nearest)
        return spelling_tree(targets, self._words, recognized[:_QUERIES], self._values)

    def _values(self, words: Sequence[str]) -> list[str]:
        return [reading.value for reading in self._unshaped.readings(words) if reading.value]

    def _value(self, words: Sequence[str]) -> str:
        return next(iter(self._values(words)), "")
