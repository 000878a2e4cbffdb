"""Telling the legacy code page of text that isn't Unicode, by the evidence at hand and never by a mere guess."""

import codecs
import itertools
import locale
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from recognizer.common.errors import RecognizerError, warn

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHERS = ("cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5")
_LANGUAGES = {
    "cp1252": "af ca da de es eu fi fr gl is it nb nl nn no pt sv",
    "cp1250": "bs cs hr hu pl ro sk sl sq",
    "cp1251": "be bg mk ru sr uk",
    "cp1253": "el",
    "cp1254": "az tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
    "big5": "zh_TW zh_HK",
    "gb18030": "zh",
}
_ENOUGH_FOR_STATISTICS = 400  # bytes outside ASCII, in different words
_MOST_NAMES = 5000
_WORD = re.compile(r"[^\W\d_]+")
_expected: ContextVar[Sequence[str]] = ContextVar("expected words", default=())


@contextmanager
def expecting(words: Sequence[str]) -> Iterator[None]:
    """Names words, such as a model's, that the text files read meanwhile are likely to have."""
    token = _expected.set(words)
    try:
        yield
    finally:
        _expected.reset(token)


def find_code_page(data: bytes, path: Path) -> str:
    if declared := re.match(rb"\s*#JSGF\s+\S+\s+([\w-]+)", data):
        with suppress(LookupError, UnicodeError):
            data.decode(declared[1].decode())
            return declared[1].decode()
    foreign = b" ".join(dict.fromkeys(re.findall(rb"[^\s\",;]*[\x80-\xff][^\s\",;]*", data[:1_000_000])))
    readings = {}
    for page in (*_LATIN, *_OTHERS):
        with suppress(UnicodeDecodeError):
            readings[page] = foreign.decode(page)
    found = _by_known_words(readings, path) or _by_agreement(foreign, readings) or _by_locale(readings)
    if (found := found or _by_statistics(foreign, readings)) is None:
        line = data.count(b"\n", 0, len(re.split(rb"[\x80-\xff]", data, maxsplit=1)[0])) + 1
        raise RecognizerError(
            f"{path}, line {line}: not UTF-8, and nothing says which code page it is in. Save it as UTF-8: in Notepad, "
            "Save As with that encoding; in Excel, as CSV UTF-8."
        )
    page, evidence = found
    warn(f"{path}: not UTF-8, so it was read as {page}, {evidence}. If words look wrong, save it as UTF-8.")
    return page


def _foreign_words(text: str) -> set[str]:
    return {word for word in _WORD.findall(unicodedata.normalize("NFC", text).lower()) if not word.isascii()}


def _by_known_words(readings: dict[str, str], path: Path) -> tuple[str, str] | None:
    nearby = (name for _, folders, files in os.walk(path.parent) for name in (*folders, *files))
    known = _foreign_words(" ".join([*_expected.get(), path.name, *itertools.islice(nearby, _MOST_NAMES)]))
    matches = {page: len(_foreign_words(text) & known) for page, text in readings.items()}
    best = [page for page, count in matches.items() if count == max(matches.values()) > 0]
    return (
        (best[0], "which fits the words and file names at hand")
        if len({readings[page] for page in best}) == 1
        else None
    )


def _by_agreement(foreign: bytes, readings: dict[str, str]) -> tuple[str, str] | None:
    """Takes accents among plain letters for a Latin alphabet, where all its code pages that fit read them alike."""
    letters = re.findall(rb"[\xc0-\xff]", foreign)
    if len(letters) > len(re.findall(rb"[A-Za-z]", foreign)) or re.search(rb"[\x81-\xff]{3}", foreign):
        return None
    wordlike = [page for page in _LATIN[:3] if page in readings and _is_wordlike(readings[page])]
    return (
        (wordlike[0], "as no other Latin code page gives other words")
        if len({readings[page] for page in wordlike}) == 1
        else None
    )


def _is_wordlike(text: str) -> bool:
    return all(each.isascii() or each.isalpha() or each in "‘’“”„…–—«»¿¡°€\xa0" for each in text)


def _by_locale(readings: dict[str, str]) -> tuple[str, str] | None:
    """Goes by this computer's language. English says nothing, since people use it whatever their own is."""
    language = os.environ.get("LC_ALL") or os.environ.get("LC_CTYPE") or os.environ.get("LANG") or ""
    pages = [page for page, names in _LANGUAGES.items() if re.match(f"({names.replace(' ', '|')})(?![a-z])", language)]
    system = {"gbk": "gb18030", "cp950": "big5"}.get(encoding := codecs.lookup(locale.getencoding()).name, encoding)
    for page in [*pages[:1], *[system] * (system != "cp1252")]:
        if page in readings and (page not in _LATIN or _is_wordlike(readings[page])):
            return page, "the code page of this computer's language"
    return None


def _by_statistics(foreign: bytes, readings: dict[str, str]) -> tuple[str, str] | None:
    """Tells the scripts apart in a long text. The Latin code pages are too alike for that."""
    if len(re.findall(rb"[\x80-\xff]", foreign)) < _ENOUGH_FOR_STATISTICS:
        return None
    import charset_normalizer

    best = charset_normalizer.from_bytes(foreign, cp_isolation=list(readings)).best()
    return (best.encoding, "by its letters' frequencies") if best and best.encoding not in _LATIN else None
