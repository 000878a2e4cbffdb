"""A list of phrases as Vosk takes it: their words may come in any order, and the phrases are only likelier."""

from collections.abc import Iterable, Sequence

from recognizer.common.text import normalise_word
from recognizer.language.numbers import are_numbers

_UNKNOWN = "[unk]"  # Vosk's word for other speech, which is always rejected here
_LOOSE_WORD = 0.0001  # the weight of a word outside its phrase


def spoken_phrases(listed: Iterable[str]) -> list[str]:
    return list(filter(None, (normalise_word(phrase.replace(_UNKNOWN, " ")) for phrase in listed)))


def words_of(phrases: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(word for phrase in phrases for word in phrase.split()))


def is_word_list(phrases: Sequence[str]) -> bool:
    """Says whether the phrases only list the words, and so say nothing of their order."""
    return len(phrases) == 1 or are_numbers(words_of(phrases)) or set(words_of(phrases)) <= set(phrases)


def as_jsgf(phrases: Sequence[str]) -> str:
    ways = [f"/1/ {' '.join(map(_quoted, phrase.split()))}" for phrase in phrases]
    ways += [f"/{1 if are_numbers([word]) else _LOOSE_WORD}/ {_quoted(word)}" for word in words_of(phrases)]
    return f"#JSGF V1.0; grammar phrases; public <phrases> = ({' | '.join(ways)})+;"


def _quoted(word: str) -> str:
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"'
