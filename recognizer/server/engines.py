"""A Recognizer for each set of options that clients ask for, made once and shared."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from recognizer.common.errors import collected_warnings, warn
from recognizer.common.text import normalise_word
from recognizer.language.numbers import are_numbers
from recognizer.model.model import Model, as_model
from recognizer.recognition.recognizer import Recognizer
from recognizer.server.settings import Settings

_KEPT = 32
_UNKNOWN = "[unk]"
_LOOSE_WORD = 0.0001  # the weight of a word outside its phrase
_WHAT_IS_SAID = ("words", "pattern", "grammar", "phrase_list")
_REPLACED_WITH_IT = ("words", "pattern", "grammar", "lm", "lexicon", "length", "check")


class _Engine(NamedTuple):
    recognizer: Recognizer
    warnings: list[str]


class Engines:
    def __init__(self, settings: Settings) -> None:
        self._model = None if settings.model is None else as_model(settings.model)
        self._options = settings.options
        self.default = Recognizer(self._model, **self._options)
        self._made = functools.lru_cache(_KEPT)(self._make)

    def get(self, options: Mapping[str, Any]) -> Recognizer:
        """Gives the engine for a client's options. Each client that asks for it gets its warnings."""
        if not options:
            return self.default
        recognizer, warnings = self._made(tuple(sorted(options.items())))
        for message in warnings:
            warn(message)
        return recognizer

    def _make(self, items: tuple[tuple[str, Any], ...]) -> _Engine:
        """Adds a client's options to the server's. If they say what will be said, the server's own shape is dropped."""
        given, options = dict(items), dict(self._options)
        if any(key in given for key in _WHAT_IS_SAID):
            kept = ("lexicon",) if "pattern" not in given else ()
            options = {key: value for key, value in options.items() if key in kept or key not in _REPLACED_WITH_IT}
        if "grammar" in given:
            given["grammar_text"] = given.pop("grammar")
        if phrases := [
            phrase for phrase in (_without_unknown(each) for each in given.pop("phrase_list", ())) if phrase
        ]:
            is_counted = bool(given.keys() & {"pattern", "length", "check", "grammar_text"})
            given = _listening_for(phrases, self._model, is_counted) | given
        with collected_warnings() as warnings:
            return _Engine(Recognizer(self._model, **options | given), warnings)


def _without_unknown(phrase: str) -> str:
    """Drops Vosk's word for other speech, which is always turned away here."""
    return normalise_word(phrase.replace(_UNKNOWN, " "))


def _listening_for(phrases: Sequence[str], model: Model | None, is_counted: bool) -> dict[str, Any]:
    """Turns Vosk's phrase list into options.

    There its words may come in any order, and the phrases are only likelier.
    """
    words = list(dict.fromkeys(word for phrase in phrases for word in phrase.split()))
    if model is not None and model.phone_set is None:
        return {"words": [word for each in phrases for word in ([each] if each in model.words else each.split())]}
    if len(phrases) == 1 or are_numbers(words) or set(words) <= set(phrases):
        return {"words": words}
    if is_counted:
        return {"words": phrases}
    ways = [f"/1/ {' '.join(map(_quoted, phrase.split()))}" for phrase in phrases]
    ways += [f"/{1 if are_numbers([word]) else _LOOSE_WORD}/ {_quoted(word)}" for word in words]
    return {"grammar_text": f"#JSGF V1.0; grammar phrases; public <phrases> = ({' | '.join(ways)})+;"}


def _quoted(word: str) -> str:
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"'
