"""What a client may ask for. Nothing here can name a file or a model."""

import contextlib
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.resampling import checked_rate
from recognizer.common.deadline import check_deadline
from recognizer.common.errors import RecognizerError, UsageError, nearest, warn
from recognizer.recognition.options import MOST_ALTERNATIVES
from recognizer.server.settings import GRAMMAR_BYTES, MESSAGE_BYTES, OverLimitError

R = TypeVar("R")

_ON_THE_SERVER = ("model", "lm", "lexicon")
_SWITCHES = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(("0", "false", "no", "off"), False)
_WHAT_IS_SAID = {"words", "phrase_list", "pattern", "grammar", "grammar_text", "lm", "expect", "code", "one_of"}
_SHAPE = {"length", "check"}
_REPEATABLE = ("pattern", "code")


@dataclass(frozen=True)
class Request:
    options: Mapping[str, Any] = field(default_factory=dict)  # the Recognizer's, and `phrase_list`
    audio: AudioOptions = AudioOptions()
    timing: Mapping[str, float] = field(default_factory=dict)
    gives_words: bool = True
    alternatives: int = 0  # in Vosk's form
    dialplan: bool | None = None  # None leaves it to the server

    def updated(self, given: Mapping[str, Any], check: Callable[[dict[str, Any]], object] = id) -> "Request":
        """Takes settings from JSON, or as text. A null takes one back. `check` raises if options can't go together."""
        _check_size(given)
        request = replace(self, options={})
        for key, value in given.items():
            try:
                request = request._with(key, None if value in ("", []) else value)
            except (TypeError, ValueError, OverflowError) as error:
                raise UsageError(f"'{key}' can't be {str(value)[:40]!r}. See docs/server.md.") from error

        def checked(options: dict[str, Any]) -> "Request":
            check(options)
            return replace(request, options=options)

        kept = {key: value for key, value in self.options.items() if key not in request.options}
        return combined(kept, {key: value for key, value in request.options.items() if value is not None}, checked)

    def _with(self, key: str, value: Any) -> "Request":
        def parsed(parse: Callable[[Any], R]) -> R | None:
            return None if value is None else parse(value)

        if key in _ON_THE_SERVER:
            raise UsageError(f"A client can't choose the {key}. Start the server with --{key}.")
        if key == "words" and (isinstance(value, int) or str(value).lower() in ("true", "false")):  # Vosk's meaning
            return replace(self, gives_words=_switch(value))
        if key == "max_alternatives":
            count = min(max(parsed(_whole) or 0, 0), MOST_ALTERNATIVES)
            return replace(self._with("nbest", max(count, 1)), alternatives=count)
        if key == "dialplan":
            return replace(self, dialplan=parsed(_switch))
        if key in _AUDIO:
            change: dict[str, Any] = {key.removeprefix("sample_"): parsed(_AUDIO[key])}
            return replace(self, audio=replace(self.audio, **change))
        if key in _TIMING:
            timing = {**self.timing, key: parsed(_number)}
            return replace(self, timing={name: seconds for name, seconds in timing.items() if seconds is not None})
        if key not in _OPTIONS:
            raise UsageError(f"There is no setting {key[:40]!r}. The nearest are: {nearest(key[:40], KEYS)}.")
        name = "grammar_text" if key == "grammar" else key  # since the Recognizer's `grammar` is a file
        return replace(self, options={**self.options, name: parsed(_OPTIONS[key])})


def combined(earlier: Mapping[str, Any], later: Mapping[str, Any], make: Callable[[dict[str, Any]], R]) -> R:
    """Makes something of earlier options and later ones.

    Words, a pattern, a grammar or a field replace the earlier constraints. A length or a check is added to them, or
    replaces those with which `make` refuses it.
    """

    def without(dropped: set[str]) -> dict[str, Any]:
        return {key: value for key, value in earlier.items() if key not in dropped} | dict(later)

    if later.keys() & _WHAT_IS_SAID:
        return make(without(_WHAT_IS_SAID | _SHAPE | ({"lexicon"} if "pattern" in later else set())))
    if not later.keys() & _SHAPE:
        return make(without(set()))
    for dropped in (set(), _WHAT_IS_SAID):
        with contextlib.suppress(RecognizerError):
            return make(without(dropped))
        check_deadline()
    return make(without(_WHAT_IS_SAID | _SHAPE))


def settings_of(fields: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """Reads the fields of a URL or a form, which may be named as the command line's options are."""
    given: dict[str, Any] = {}
    for name, value in fields:
        key = name.removesuffix("[]").replace("-", "_")
        if key == "no_reject":
            given["reject"] = value.lower() in ("0", "false")
        elif value and (key in _REPEATABLE or name.endswith("[]") or (key == "one_of" and key in given)):
            earlier = given.get(key) or []
            given[key] = earlier if isinstance(earlier, list) else [earlier]
            given[key].append(value)
        elif key != "token":
            given[key] = value
    return given


def known_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out, with a warning, what the servers that we stand in for would take or let pass."""
    known = {key: value for key, value in given.items() if key in KEYS and key != "model"}
    if ignored := sorted(given.keys() - known.keys()):
        warn(f"These settings mean nothing here, and were ignored: {', '.join(ignored)[:200]}.")
    return known


def _check_size(given: Mapping[str, Any]) -> None:
    def size(value: Any) -> int:
        return len(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode(errors="replace"))

    if size({**given, "one_of": None}) > GRAMMAR_BYTES:
        raise OverLimitError(f"The grammar or list is past the limit of {GRAMMAR_BYTES >> 10} kB. Simplify it.")
    if size(given.get("one_of")) > MESSAGE_BYTES:
        raise OverLimitError(f"one_of is past the limit of {MESSAGE_BYTES >> 20} MB. Start the server with --one-of.")


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value.encode().decode()  # refuses a lone surrogate


def _texts(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) and value.startswith('["'):
        value = json.loads(value)
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _list(value: Any) -> tuple[str, ...]:
    return _texts(value.split(",") if isinstance(value, str) and not value.startswith('["') else value)


def _entries(value: Any) -> tuple[str, ...]:
    is_lines = isinstance(value, str) and "\n" in value
    return tuple(filter(None, map(str.strip, _list(value.splitlines() if is_lines else value))))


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
    "expect": _text,
    "code": _texts,
    "one_of": _entries,
    "also": _list,
    "day_first": _switch,
    "reject": _switch,
    "min_confidence": _number,
    "nbest": _whole,
    "decoder": _text,
}
KEYS = (*_AUDIO, *_TIMING, *_OPTIONS, *_ON_THE_SERVER, "max_alternatives", "dialplan")
