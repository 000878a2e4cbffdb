"""How English words are said: by the user's lexicon, the CMU dictionary, or a guess from their letters."""

import itertools
import string
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.text import normalise_word
from recognizer.language.cues import NEGATING_PREFIXES
from recognizer.language.pronouncing.aloud import pieces_aloud
from recognizer.language.pronouncing.dictionary import Pronunciation, looked_up
from recognizer.language.pronouncing.letter_to_sound import LETTERS, LetterToSound
from recognizer.language.pronouncing.lexicon import Lexicon, read_lexicon

PHONES = tuple(
    "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH".split()  # noqa: SIM905
)
Way = tuple[Pronunciation, ...]  # to say a phrase: a pronunciation for each of its words
_LONGEST_WORD = 40
_MOST_WAYS = 10  # of saying one phrase
_SHORTEST_PART = 3  # letters, in a compound such as "snowboy"
_LETTERS = (
    "EY, B IY, S IY, D IY, IY, EH F, JH IY, EY CH/HH EY CH, AY, JH EY, K EY, EH L, EH M, EH N, OW, P IY, K Y UW, AA R, "
    "EH S, T IY, Y UW, V IY, D AH B AH L Y UW, EH K S, W AY, Z IY/Z EH D"
)
LETTER_NAMES: Lexicon = {
    letter: [tuple(way.split()) for way in ways.split("/")]
    for letter, ways in zip(string.ascii_lowercase, _LETTERS.split(", "), strict=True)
}


class Pronouncer:
    def __init__(self, rules: LetterToSound, lexicon: Lexicon | None = None) -> None:
        self._rules, self._lexicon = rules, lexicon or {}
        self.guessed: Lexicon = {}

    def phrase(self, text: str) -> list[Way]:
        """Gives the likeliest ways to say some text as it was typed. What has no sound is passed over."""
        pieces: list[list[tuple[str, ...]]] = []
        for token in text.split():
            is_known = (word := normalise_word(token)) in self._lexicon or (not token.isupper() and looked_up(word))
            pieces += [[(word,)]] if is_known else pieces_aloud(token)
        # Every way to word a piece comes before the less usual pronunciations of any.
        choices = [
            _interleaved([_likeliest([[(each,) for each in self(word)] for word in words]) for words in ways])
            for ways in pieces
        ]
        return [way for way in _likeliest(choices) if way] or self._refuse(text)

    def __call__(self, word: str) -> list[Pronunciation]:
        """Gives the ways to say one word. Any that are guessed are noted in `guessed`."""
        if word != "a" and word not in self._lexicon and word.removesuffix(".") in LETTER_NAMES:
            return LETTER_NAMES[word[0]]
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", word) if not unicodedata.combining(letter))
        if known := self._lexicon.get(word) or looked_up(plain):
            return known
        if word not in self.guessed:
            readable = len(plain) <= _LONGEST_WORD and set(plain) <= set(LETTERS[1:])
            guesses = (_with_prefix(plain) or [*_as_compound(plain), *self._rules.guesses(plain)]) if readable else []
            self.guessed[word] = list(dict.fromkeys(guesses)) or self._refuse(word)
        return self.guessed[word]

    def _refuse(self, word: str) -> NoReturn:
        raise UsageError(f"'{word}' can't be read as English. Spell it as it sounds, or give its phones in --lexicon.")


def read_english_lexicon(path: Path) -> Lexicon:
    """Reads a lexicon whose phones must be the CMU dictionary's, in either letter case."""
    lexicon: Lexicon = {}
    for word, ways in read_lexicon(path).items():
        lexicon[word] = [tuple(phone.upper().rstrip("012") for phone in way) for way in ways]
        if unknown := {phone for way in lexicon[word] for phone in way} - set(PHONES):
            raise RecognizerError(f"{path}: '{word}' has the unknown phone {min(unknown)}. Use: {' '.join(PHONES)}.")
    return lexicon


def _likeliest(choices: Sequence[Sequence[Way]]) -> list[Way]:
    """Joins one of each list of ways, those with the fewest unusual choices first."""
    ways: list[tuple[int, Way]] = [(0, ())]
    for listed in choices:
        ways = sorted((cost + rank, way + more) for cost, way in ways for rank, more in enumerate(listed))[:_MOST_WAYS]
    return list(dict.fromkeys(way for _, way in ways))


def _interleaved(lists: Sequence[Sequence[Way]]) -> list[Way]:
    return [way for ways in itertools.zip_longest(*lists) for way in ways if way is not None]


def _with_prefix(word: str) -> list[Pronunciation]:
    """Reads a word such as "unmute" as a prefix and a word of the dictionary."""
    return [
        (*phones.split(), *way)
        for prefix, phones in NEGATING_PREFIXES.items()
        if len(stem := word.removeprefix(prefix.rstrip("-"))) in range(_SHORTEST_PART, len(word))
        for way in looked_up(stem)
    ]


def _as_compound(word: str) -> list[Pronunciation]:
    """Reads a word as two of the dictionary's, divided as evenly as they can be. An acronym isn't one of those."""
    places = sorted(range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1), key=lambda place: abs(2 * place - len(word)))
    for place in places:
        first, second = looked_up(word[:place]), looked_up(word[place:])
        if first and second and len(first[0]) <= place and len(second[0]) <= len(word) - place:
            return [first[0] + second[0]]
    return []
