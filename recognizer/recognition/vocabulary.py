"""The words that some options mention, and the model that has them all."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from recognizer.common.errors import UsageError
from recognizer.common.text import normalise_word
from recognizer.language.digits import spoken_forms
from recognizer.language.grammar import Grammar
from recognizer.language.numbers import are_numbers
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.language.pronouncing.pronunciations import LETTER_NAMES, read_english_lexicon
from recognizer.model.model import DEFAULT_MODEL, MOST_WORDS, Model, as_model
from recognizer.recognition.options import Options

_TYPED_WORDS_MODEL = "english"


class Sources:
    """Reads the options' words and files, once."""

    def __init__(self, options: Options) -> None:
        self._options, self.typed = options, dict[str, str]()  # each listed word, as it was typed
        self.words = None if options.words is None else self._listed(options.words)
        self.also = self._listed(options.also or ())
        self.name = str(options.grammar or options.lm or "grammar")
        self._compile: Callable[[Sequence[str], Sequence[str]], Grammar] | None = None
        self.mentioned: list[str] = []  # in the grammar, the language model or the field
        self._capitals = {"am": "AM", "pm": "PM"} if options.expect == "time" else {}
        self.kind, self.entries = options.expect, dict[str, str]()
        if options.has_grammar:
            self._read_jsgf()
        elif options.lm:
            self._read_arpa(Path(options.lm))
        elif options.has_field and (options.expect != "digits" or options.one_of is not None):
            self._read_field()

    def _listed(self, given: Sequence[str] | str) -> list[str]:
        typed = [" ".join(str(word).split()) for word in (given.split(",") if isinstance(given, str) else given)]
        self.typed = {normalise_word(word): word for word in reversed(typed)} | self.typed
        return [word for word in map(normalise_word, typed) if word]

    def _read_field(self) -> None:
        from recognizer.language.fields import kinds, list_file, one_of

        if (listed := self._options.one_of) is not None:
            is_file = isinstance(listed, str | os.PathLike)
            self.entries = one_of.entries_by_spelling(list_file.read_entries(Path(listed)) if is_file else list(listed))  # type: ignore[arg-type]
        self.kind = self.kind or ("code" if self._options.code else kinds.kind_of(self.entries))
        if self.kind != "digits":
            self.mentioned = list(kinds.field_of(self.kind, self._options.day_first).words)

    def _read_jsgf(self) -> None:
        from recognizer.language.jsgf.compiling import compile_jsgf
        from recognizer.language.jsgf.imports import read_module, text_module

        path, text = self._options.grammar, self._options.grammar_text
        module = read_module(Path(path)) if path else text_module(text or "")
        self.mentioned = sorted(compile_jsgf(module, None).words)
        if "hundred" in self.mentioned and not are_numbers(self.mentioned):
            self.mentioned.append("a")
        self._capitals = {word.lower(): word for word in re.findall(r"\b[A-Z]{2,}\b", module.source.text)}
        self._compile = lambda vocabulary, _: compile_jsgf(module, vocabulary)

    def _read_arpa(self, path: Path) -> None:
        from recognizer.language.arpa import arpa_words, compile_arpa, read_grams

        grams = read_grams(path)
        self.mentioned = [] if self.words else [form for word in arpa_words(grams) for form in spoken_forms(word)]
        self._compile = lambda _, chosen: compile_arpa(grams, path, chosen, self._options.lm_weight)

    def grammar(self, vocabulary: Sequence[str], chosen: Sequence[str]) -> Grammar | None:
        return self._compile and self._compile(vocabulary, chosen)

    @property
    def wanted(self) -> list[str]:
        """The words that the model must have, with their capitals, which may be spelled out."""
        listed = (form for word in (*(self.words or ()), *self.also) for form in spoken_forms(word))
        return [
            *(self._capitals.get(word, word) for word in self.mentioned),
            *(self.typed.get(word, word) for word in listed),
        ]

    @property
    def lexicon(self) -> Lexicon:
        """The user's pronunciations. A listed or spelled "a" is the letter, unless a phrase has the article."""
        words = [*(self.words or ()), *self.mentioned]
        is_letter = "a" in words and (
            self.kind in ("letters", "code")
            or not (self.mentioned or any(" a " in f" {word} " for word in words if word != "a"))
        )
        given = read_english_lexicon(Path(self._options.lexicon)) if self._options.lexicon else {}
        return ({"a": LETTER_NAMES["a"]} if is_letter else {}) | given


def model_for(model: Model | None, options: Options, sources: Sources) -> Model:
    """Adds any typed words to the model. By default that is `digits`, or `english` where that lacks a word."""
    wanted = sources.wanted
    if model is None:
        is_dictation = bool(options.lm) and len(wanted) > MOST_WORDS  # of which the digits are still of use
        needs_words = options.lexicon or not (are_numbers(map(normalise_word, wanted)) or is_dictation)
        model = as_model(_TYPED_WORDS_MODEL if needs_words else DEFAULT_MODEL)
    if model.phone_set is None and (options.lexicon or sources.kind not in (None, "digits")):
        option = "--lexicon" if options.lexicon else f"The field '{sources.kind}'"
        raise UsageError(f"{option} needs typed words, which this model can't take. Use --model english.")
    if not wanted and not options.lexicon:
        return model
    lexicon = sources.lexicon
    return model.with_words(wanted or list(lexicon), lexicon, may_skip=not sources.mentioned)
