"""What to listen for: the user's constraints, checked against a model's words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from recognizer.common.errors import UsageError, nearest
from recognizer.common.text import normalise_word
from recognizer.language.digits import DIGIT_OF, spoken_forms
from recognizer.language.grammar import Grammar
from recognizer.language.patterns import Pattern, parse_pattern
from recognizer.recognition.options import Length, Options
from recognizer.search.protocol import SearchSpace

MOST_WORDS = 200


@dataclass(frozen=True)
class Task:
    space: SearchSpace
    patterns: tuple[Pattern, ...] = ()


def make_task(vocabulary: Sequence[str], options: Options, grammar_scale: float = 1.0) -> Task:
    """Checks the options against a vocabulary. `grammar_scale` multiplies the weights of a grammar."""
    words = _chosen_words(vocabulary, options.words)
    lengths = None if options.length is None else _lengths(options.length)
    layouts = [options.pattern] if isinstance(options.pattern, str) else options.pattern or ()
    patterns = tuple(map(parse_pattern, layouts))
    if patterns or options.check:
        words = tuple(word for word in words if word in DIGIT_OF)
        if not words:
            raise UsageError(
                "Patterns and checks need digits, and the model has none among its words. Use --model digits."
            )
    if patterns:
        lengths = tuple(sorted({each.length for each in patterns if lengths is None or each.length in lengths}))
        if not lengths or lengths[-1] > MOST_WORDS:
            raise UsageError(f"No pattern has a number of digits that is allowed (see --length; at most {MOST_WORDS}).")
    grammar = _read_grammar(vocabulary, words, options, lengths)
    return Task(SearchSpace(words, lengths, grammar and grammar.scaled(grammar_scale), bool(options.reject)), patterns)


def _read_grammar(
    vocabulary: Sequence[str], words: Sequence[str], options: Options, lengths: tuple[int, ...] | None
) -> Grammar | None:
    if options.grammar:
        from recognizer.language.jsgf import read_jsgf

        grammar = read_jsgf(Path(options.grammar), vocabulary)
    elif options.lm:
        from recognizer.language.arpa import read_arpa

        grammar = read_arpa(Path(options.lm), words, options.lm_weight)
    else:
        return None
    from recognizer.language.restriction import restricted

    return restricted(grammar, set(words), lengths, str(options.grammar or options.lm))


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
