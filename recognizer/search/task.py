"""What to listen for: the user's constraints, checked against a model's words."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from recognizer.digits import DIGIT_OF, spoken_forms
from recognizer.errors import UsageError, nearest
from recognizer.search.grammar import Grammar, word_loop, word_sequence
from recognizer.search.patterns import CHECKS, Pattern, parse_pattern
from recognizer.text import normalise_word

LEVEL_BUILDING, TOKEN_PASSING = DECODERS = ("level-building", "token-passing")
MOST_WORDS = 200
MOST_ALTERNATIVES = 100

Length = int | str | tuple[int, int]
FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Task:
    words: tuple[str, ...]
    lengths: tuple[int, ...] | None = None  # the allowed numbers of words; None for any
    grammar: Grammar | None = None  # where the order of words matters; it includes the lengths
    patterns: tuple[Pattern, ...] = ()
    check: str | None = None
    reject: bool = True
    decoder: str = LEVEL_BUILDING
    nbest: int = 1
    min_confidence: float = 0.0

    @property
    def is_constrained(self) -> bool:
        return bool(self.lengths or self.grammar or self.check)

    def as_grammar(self) -> Grammar:
        if self.grammar is not None:
            return self.grammar
        if self.lengths is None:
            return word_loop(self.words, shortest=1)
        line = word_sequence([self.words] * max(self.lengths))
        return Grammar(line.node_count, line.arcs, dict.fromkeys(self.lengths, 0.0))


def make_task(
    vocabulary: Sequence[str],
    *,
    length: Length | None = None,
    words: Sequence[str] | str | None = None,
    grammar: FilePath | None = None,
    pattern: Sequence[str] | str | None = None,
    check: str | None = None,
    lm: FilePath | None = None,
    lm_weight: float = 1.0,
    grammar_scale: float = 1.0,
    reject: bool = True,
    decoder: str | None = None,
    nbest: int = 1,
    min_confidence: float = 0.0,
) -> Task:
    for wrong, message in [
        (check is not None and check not in CHECKS, f"check must be one of {', '.join(CHECKS)}, not {check!r}"),
        (decoder is not None and decoder not in DECODERS, f"decoder must be {' or '.join(DECODERS)}, not {decoder!r}"),
        (
            not isinstance(nbest, int) or not 1 <= nbest <= MOST_ALTERNATIVES,
            f"nbest must be from 1 to {MOST_ALTERNATIVES}",
        ),
        (
            not isinstance(min_confidence, int | float) or not 0 <= min_confidence <= 1,
            "min-confidence must be from 0 to 1",
        ),
        (grammar and lm, "Give a grammar or a language model, not both"),
        (pattern and (grammar or lm), "A pattern is a grammar itself: give it without a grammar or language model"),
        ((grammar or lm) and decoder == LEVEL_BUILDING, "Grammars and language models need the token-passing decoder"),
    ]:
        if wrong:
            raise UsageError(f"{message}.")
    chosen = _chosen_words(vocabulary, words)
    lengths = None if length is None else _lengths(length)
    patterns = tuple(map(parse_pattern, [pattern] if isinstance(pattern, str) else pattern or ()))
    if patterns or check:
        chosen = tuple(word for word in chosen if word in DIGIT_OF)
        if not chosen:
            raise UsageError(
                "Patterns and checks need digits, and the model has none among its words. Use --model digits."
            )
    if patterns:
        lengths = tuple(sorted({each.length for each in patterns if lengths is None or each.length in lengths}))
        if not lengths or lengths[-1] > MOST_WORDS:
            raise UsageError(f"No pattern has a number of digits that is allowed (see --length; at most {MOST_WORDS}).")
    automaton = _read_grammar(vocabulary, chosen, grammar, lm, lm_weight, lengths)
    if automaton is not None:
        automaton = automaton.scaled(grammar_scale)
    method = decoder or (LEVEL_BUILDING if automaton is None else TOKEN_PASSING)
    return Task(chosen, lengths, automaton, patterns, check, bool(reject), method, nbest, min_confidence)


def _read_grammar(
    vocabulary: Sequence[str],
    chosen: Sequence[str],
    jsgf: FilePath | None,
    lm: FilePath | None,
    lm_weight: float,
    lengths: tuple[int, ...] | None,
) -> Grammar | None:
    if jsgf:
        from recognizer.search.jsgf import read_jsgf

        grammar = read_jsgf(Path(jsgf), vocabulary)
    elif lm:
        from recognizer.search.arpa import read_arpa

        grammar = read_arpa(Path(lm), chosen, lm_weight)
    else:
        return None
    from recognizer.search.restriction import restricted

    return restricted(grammar, set(chosen), lengths, str(jsgf or lm))


def _chosen_words(vocabulary: Sequence[str], words: Sequence[str] | str | None) -> tuple[str, ...]:
    if words is None:
        return tuple(vocabulary)
    chosen = set()
    for word in map(normalise_word, map(str, words.split(",") if isinstance(words, str) else words)):
        forms = set(spoken_forms(word)) & set(vocabulary)
        if word and not forms:
            raise UsageError(f"The model has no word '{word}'. Its nearest are: {nearest(word, vocabulary)}.")
        chosen |= forms
    if not chosen:
        raise UsageError("No words were chosen. Name at least one, as in --words one,two.")
    return tuple(word for word in vocabulary if word in chosen)


def _lengths(length: Length) -> tuple[int, ...]:
    text = "-".join(map(str, length)) if isinstance(length, tuple | list) else str(length)
    match = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", text)
    if not match or not int(match[1]) <= int(match[2] or match[1]) <= MOST_WORDS or int(match[2] or match[1]) == 0:
        raise UsageError(f"The length must be N or MIN-MAX, from 1 to {MOST_WORDS} words, not {length!r}.")
    return tuple(range(int(match[1]), int(match[2] or match[1]) + 1))
