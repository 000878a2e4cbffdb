"""The words that some options mention, and the model that has them all."""

from collections.abc import Callable, Sequence
from pathlib import Path

from recognizer.common.errors import UsageError
from recognizer.common.text import normalise_word
from recognizer.language.digits import spoken_forms
from recognizer.language.grammar import Grammar
from recognizer.language.numbers import are_numbers
from recognizer.language.pronunciations import read_english_lexicon
from recognizer.model.model import DEFAULT_MODEL, MOST_WORDS, Model, as_model
from recognizer.recognition.options import Options

_TYPED_WORDS_MODEL = "english"


class Sources:
    """Reads the options' words and files, once."""

    def __init__(self, options: Options) -> None:
        self._options = options
        given = options.words.split(",") if isinstance(options.words, str) else options.words
        self.words = None if given is None else [word for word in map(normalise_word, map(str, given)) if word]
        self.name = str(options.grammar or options.lm or "grammar")
        self._compile: Callable[[Sequence[str], Sequence[str]], Grammar] | None = None
        self.mentioned: list[str] = []  # in the grammar or language model
        if options.has_grammar:
            self._read_jsgf()
        elif options.lm:
            self._read_arpa(Path(options.lm))

    def _read_jsgf(self) -> None:
        from recognizer.language.jsgf.compiling import compile_jsgf
        from recognizer.language.jsgf.imports import read_module, text_module

        path, text = self._options.grammar, self._options.grammar_text
        module = read_module(Path(path)) if path else text_module(text or "")
        self.mentioned = sorted(compile_jsgf(module, None).words)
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
        return [*(form for word in self.words or () for form in spoken_forms(word)), *self.mentioned]


def model_for(model: Model | None, options: Options, sources: Sources) -> Model:
    """Adds any typed words to the model. By default that is `digits`, or `english` where that lacks a word."""
    if model is None:
        is_dictation = bool(options.lm) and len(sources.wanted) > MOST_WORDS  # of which the digits are still of use
        needs_words = options.lexicon or not (are_numbers(sources.wanted) or is_dictation)
        model = as_model(_TYPED_WORDS_MODEL if needs_words else DEFAULT_MODEL)
    if not sources.wanted and not options.lexicon:
        return model
    if options.lexicon and model.phone_set is None:
        raise UsageError("--lexicon is for typed words, which this model can't take. Use --model english.")
    lexicon = read_english_lexicon(Path(options.lexicon)) if options.lexicon else None
    return model.with_words(sources.wanted or list(lexicon or ()), lexicon)
