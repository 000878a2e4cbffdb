"""The Recognizer's options, declared once for Python and for the command line."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from recognizer.common.errors import UsageError
from recognizer.language.patterns import CHECKS

LEVEL_BUILDING, TOKEN_PASSING, STACK = DECODERS = ("level-building", "token-passing", "stack")
FIELD_KINDS = ("digits", "number", "money", "date", "time", "yes-no", "letters", "code")
MOST_ALTERNATIVES = 100

Length = int | str | tuple[int, int]
FilePath = str | os.PathLike[str]


def _option(default: Any, description: str, **command_line: Any) -> Any:
    """Declares an option. `command_line` holds its metavar, its choices, and how else the commands offer it."""
    return field(default=default, metadata={"help": description, **command_line})


@dataclass(frozen=True, kw_only=True)
class Options:
    length: Length | None = _option(
        None, "Digits in a number, or words in anything else. Any by default.", metavar="N|MIN-MAX"
    )
    words: Sequence[str] | str | None = _option(
        None, "Only these words or phrases. Any English ones will do.", metavar="A,B,C"
    )
    pattern: Sequence[str] | str | None = _option(
        None, 'A layout such as "###-####". Repeat for alternatives.', metavar="TEXT", multiple=True
    )
    check: str | None = _option(None, "Only a string that passes this check.", choices=tuple(CHECKS))
    expect: str | None = _option(None, "A field, whose value is printed in a standard form.", choices=FIELD_KINDS)
    code: Sequence[str] | str | None = _option(
        None,
        'A code such as "@@##": @ is a letter, # a digit and * either. Repeatable.',
        metavar="SHAPE",
        multiple=True,
    )
    one_of: Sequence[str] | FilePath | None = _option(None, "The value is one of this file's lines.", metavar="FILE")
    also: Sequence[str] | str | None = _option(None, "Words that may be said in place of the answer.", metavar="A,B")
    day_first: bool = _option(False, "Read a date in numbers alone as day, month, year.", is_flag=True)
    grammar: FilePath | None = _option(None, "A grammar in JSGF.", metavar="FILE")
    grammar_text: str | None = None  # the same as text, for programs; it can import nothing
    lm: FilePath | None = _option(None, "A unigram or bigram language model in ARPA format.", metavar="FILE")
    lm_weight: float = _option(1.0, "How much the language model counts.", show_default=True)
    lexicon: FilePath | None = _option(None, "How to say typed words, as in: zigbee Z IH G B IY", metavar="FILE")
    reject: bool = _option(True, "Always choose among the words, even for noise.")
    min_confidence: float = _option(0.0, "Withhold results less likely than this, from 0 to 1.", metavar="P")
    decoder: str | None = _option(None, "Chosen for you by default.", choices=DECODERS)
    nbest: int = _option(1, "Give up to N strings: the best and its alternatives.", metavar="N")

    @property
    def has_grammar(self) -> bool:
        return bool(self.grammar) or self.grammar_text is not None

    @property
    def has_field(self) -> bool:
        return bool(self.expect or self.code) or self.one_of is not None

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata.get("choices")
            if choices and value is not None and value not in choices:
                raise UsageError(f"{option.name} must be one of {', '.join(choices)}, not {value!r}.")
        if not isinstance(self.nbest, int) or not 1 <= self.nbest <= MOST_ALTERNATIVES:
            raise UsageError(f"nbest must be from 1 to {MOST_ALTERNATIVES}.")
        if not isinstance(self.min_confidence, int | float) or not 0 <= self.min_confidence <= 1:
            raise UsageError("min-confidence must be from 0 to 1.")
        if self.grammar_text is not None and (self.grammar or not isinstance(self.grammar_text, str)):
            raise UsageError("Give a grammar as a file or as a string of text, not both.")
        if self.has_field and (self.has_grammar or self.lm or self.words is not None):
            raise UsageError("A field has words of its own: give it without --words, a grammar or a language model.")
        if self.code and (self.expect not in (None, "letters", "code") or self.pattern or self.length or self.check):
            raise UsageError("--code gives the whole shape: leave out --pattern, --length, --check and other fields.")
        if (self.pattern or self.check) and self.expect not in (None, "digits"):
            raise UsageError(f"--pattern and --check are for digits, and don't go with --expect {self.expect}.")
        if self.length is not None and self.expect not in (None, "digits", "letters", "code"):
            raise UsageError(f"--length counts digits or letters, and doesn't go with --expect {self.expect}.")
        if self.has_grammar and self.lm:
            raise UsageError("Give a grammar or a language model, not both.")
        if self.pattern and (self.has_grammar or self.lm):
            raise UsageError("A pattern is a grammar itself: give it without a grammar or language model.")
        if (self.has_grammar or self.lm) and self.decoder == LEVEL_BUILDING:
            raise UsageError("Grammars and language models need the token-passing or the stack decoder.")
