"""What a client may ask for. Nothing here can name a file or a model."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.resampling import checked_rate
from recognizer.common.errors import UsageError, nearest
from recognizer.recognition.options import MOST_ALTERNATIVES
from recognizer.server.settings import GRAMMAR_BYTES, OverLimitError

_ON_THE_SERVER = ("model", "lm", "lexicon")
_SWITCHES = {"1": True, "true": True, "0": False, "false": False}


@dataclass(frozen=True)
class Request:
    options: Mapping[str, Any] = field(default_factory=dict)  # the Recognizer's, and `phrase_list`
    audio: AudioOptions = AudioOptions()
    timing: Mapping[str, float] = field(default_factory=dict)
    gives_words: bool = True
    alternatives: int = 0  # in Vosk's form

    def updated(self, given: Mapping[str, Any]) -> "Request":
        """Takes settings from JSON, or as text from a URL or a form. A null takes one back."""
        if len(json.dumps(given, ensure_ascii=False).encode(errors="replace")) > GRAMMAR_BYTES:
            raise OverLimitError(f"The grammar or list is past the limit of {GRAMMAR_BYTES >> 10} kB. Simplify it.")
        request = self
        for key, value in given.items():
            try:
                request = request._with(key, value)
            except (TypeError, ValueError, OverflowError) as error:
                raise UsageError(f"'{key}' can't be {str(value)[:40]!r}. See docs/server.md.") from error
        return request

    def _with(self, key: str, value: Any) -> "Request":
        if key in _ON_THE_SERVER:
            raise UsageError(f"A client can't choose the {key}. Start the server with --{key}.")
        if key == "words" and (isinstance(value, int) or str(value).lower() in ("true", "false")):  # Vosk's meaning
            return replace(self, gives_words=_switch(value))
        if key == "max_alternatives":
            count = min(max(_whole(value), 0), MOST_ALTERNATIVES)
            return replace(self._with("nbest", max(count, 1)), alternatives=count)
        if key in _AUDIO:
            return replace(self, audio=replace(self.audio, **{key.removeprefix("sample_"): _AUDIO[key](value)}))
        if key in _TIMING:
            return replace(self, timing={**self.timing, key: _number(value)})
        if key not in _OPTIONS:
            raise UsageError(f"There is no setting {key[:40]!r}. The nearest are: {nearest(key[:40], KEYS)}.")
        others = {name: own for name, own in self.options.items() if name != key}
        return replace(self, options=others if value in (None, "", []) else others | {key: _OPTIONS[key](value)})


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value.encode().decode()  # refuses a lone surrogate


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _list(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = json.loads(value) if value.startswith('["') else value.split(",")
    return _texts(value)


def _number(value: Any) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError
    return number


def _whole(value: Any) -> int:
    return int(_number(value))


def _switch(value: Any) -> bool:
    if (switch := bool(value) if isinstance(value, int) else _SWITCHES.get(_text(value).lower())) is None:
        raise ValueError
    return switch


def _rate(value: Any) -> int:
    return checked_rate(_number(value), "audio")


_AUDIO: dict[str, Callable[[Any], Any]] = {"sample_rate": _rate, "rate": _rate, "encoding": _text, "channel": _whole}
_TIMING = ("pause", "patience")
_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "length": lambda value: "-".join(map(str, value)) if isinstance(value, list) else str(value),
    "words": _list,
    "phrase_list": _list,
    "pattern": _texts,
    "check": _text,
    "grammar": _text,
    "reject": _switch,
    "min_confidence": _number,
    "nbest": _whole,
    "decoder": _text,
}
KEYS = (*_AUDIO, *_TIMING, *_OPTIONS, *_ON_THE_SERVER, "max_alternatives")
