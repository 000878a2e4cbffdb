"""Reading a transcript: its tokens, and the words of a vocabulary that they stand for."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from recognizer.common.text import normalise_word
from recognizer.hmm.word_models import FILLER
from recognizer.language.digits import DIGIT_OF, spoken_forms

_NOT_SPEECH = re.compile(
    r"</?s>|<(?:sil|unk|noise|silence|filler)>|\[(?:noise|silence|laughter)\]|\+\+\w+\+\+", re.IGNORECASE
)
_IN_A_NUMBER = re.compile(r"o|[\do-]*\d[\do-]*")
_SEPARATORS = re.compile(r"[\s\0,;、，。]+")

Transcript = tuple[tuple[str, ...], ...]  # for each word said, the words that it may be


class TranscriptReader:
    """Maps tokens to a vocabulary. `homophones` gives the word that some other token sounds like."""

    def __init__(self, vocabulary: Iterable[str], homophones: Mapping[str, str] | None = None) -> None:
        self._homophones = homophones or {}
        self._vocabulary = set(vocabulary)
        self._phrases = {tokens: word for word in self._vocabulary if len(tokens := tokenise(word)) > 1}
        self._longest = max(map(len, self._phrases), default=1)

    def read(self, tokens: Sequence[str]) -> Transcript:
        """Gives a slot for each word. Anything that is neither a word nor sounds like one is filler."""
        return tuple(slot for _, slot in self.pairs(tokens))

    def pairs(self, tokens: Sequence[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Yields each word as written, with its slot. The longest phrase wins, so "volume up" may be one word."""
        left = tuple(part for token in tokens for part in ([token] if token in self._vocabulary else token.split()))
        while left:
            size = next((size for size in range(self._longest, 1, -1) if left[:size] in self._phrases), 1)
            written, left = self._phrases.get(left[:size], left[0]), left[size:]
            forms = [written] if written in self._vocabulary else spoken_forms(self._homophones.get(written, written))
            yield written, tuple(word for word in forms if word in self._vocabulary) or (FILLER,)


def tokenise(transcript: str) -> tuple[str, ...]:
    """Gives the words of a transcript. "412-268" is six typed digits, and "Four, one." is two words."""
    tokens: list[str] = []
    for chunk in _SEPARATORS.split(normalise_word(_NOT_SPEECH.sub(" ", transcript))):
        parts = "".join(" " if _is_punctuation(character) else character for character in chunk).split()
        if all(part.isdecimal() or part in DIGIT_OF for part in parts):
            for part in parts:
                tokens += [str(unicodedata.decimal(digit)) for digit in part] if part.isdecimal() else [part]
        else:
            tokens.append(chunk.strip("".join(filter(_is_punctuation, chunk))))
    if (
        len(tokens) > 1
        and set(tokens) != {"o"}
        and all(_IN_A_NUMBER.fullmatch(token) or token in DIGIT_OF for token in tokens)
    ):
        return _with_oh(tokens)
    return _with_oh(tokens) if len(tokens) == 1 and re.fullmatch(r"\d+(o\d*)+|o\d[\do]+", tokens[0]) else tuple(tokens)


def _with_oh(tokens: Sequence[str]) -> tuple[str, ...]:
    """Reads a letter o among digits as "oh"."""
    parts = (part for token in tokens for part in ([token] if token in DIGIT_OF else token.replace("-", "")))
    return tuple("oh" if part == "o" else part for part in parts)


def label_words(label: str) -> tuple[str, ...]:
    """Splits a label. A label is one word, spaces and all, unless it is a string of digits."""
    tokens = tokenise(label)
    if tokens and all(token.isdecimal() or token in DIGIT_OF for token in tokens):
        return tokens
    return (normalise_word(label),) if label.strip() else ()


def _is_punctuation(character: str) -> bool:
    return unicodedata.category(character)[0] == "P" or character in "+−"
