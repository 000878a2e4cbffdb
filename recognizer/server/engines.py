"""A Recognizer for each set of options that clients ask for, made once and shared."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from recognizer.common.errors import collected_warnings, warn
from recognizer.language import phrase_list
from recognizer.model.model import as_model
from recognizer.recognition.recognizer import Recognizer
from recognizer.server.requests import combined
from recognizer.server.settings import Settings

_KEPT = 32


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
        with collected_warnings() as warnings:
            return _Engine(combined(self._options, dict(items), self._recognizer), warnings)

    def _recognizer(self, options: dict[str, Any]) -> Recognizer:
        if phrases := phrase_list.spoken_phrases(options.pop("phrase_list", ())):
            is_counted = any(map(options.get, ("pattern", "length", "check", "grammar_text")))
            options = self._listening_for(phrases, is_counted) | options
        return Recognizer(self._model, **options)

    def _listening_for(self, phrases: Sequence[str], is_counted: bool) -> dict[str, Any]:
        if (model := self._model) is not None and model.phone_set is None:
            return {"words": [word for each in phrases for word in ([each] if each in model.words else each.split())]}
        if phrase_list.is_word_list(phrases):
            return {"words": phrase_list.words_of(phrases)}
        return {"words": phrases} if is_counted else {"grammar_text": phrase_list.as_jsgf(phrases)}
