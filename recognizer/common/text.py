"""Text files as people save them, and one spelling for each word."""

import codecs
import re
import unicodedata
from pathlib import Path

from recognizer.common.errors import RecognizerError, warn

LARGEST_TEXT_BYTES = 256 << 20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad")) | {ord("’"): "'"}


def read_text(path: Path, largest: int = LARGEST_TEXT_BYTES) -> str:
    """Reads a text file. The one place where text files are decoded. Line ends become \\n."""
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1) if path.stat().st_size <= largest else None
    except OSError as error:
        raise RecognizerError(f"{path}: can't be read ({error.strerror}). Check the path.") from error
    if data is None or len(data) > largest:
        raise RecognizerError(f"{path}: larger than the limit of {largest >> 20} MB. Split it, or check the path.")
    try:
        text = data.decode(_encoding(data, path))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RecognizerError(f"{path}, line {line}: a byte there isn't valid text. Retype the line.") from error
    if "\0" in text.rstrip("\0"):
        raise RecognizerError(f"{path}: not a text file. Check the path, or save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\0\x1a")


def _encoding(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:2000]) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in data:
            return "latin-1"  # refused as binary by the caller
        if _is_mostly_utf8(data):
            return "utf-8"  # so that the caller names the stray byte
        encoding = _code_page(data)
        warn(f"{path}: not UTF-8, so it was read as {encoding}. If words look wrong, save it as UTF-8.")
        return encoding
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    unusual = re.sub(r"[\x00-\x7f]+", "", data.decode("utf-8", "replace"))
    return unusual.count("\ufffd") <= len(unusual) // 2


def _code_page(data: bytes) -> str:
    """Guesses a legacy code page.

    Statistics misjudge a few accents among plain letters, and those are nearly always Western.
    """
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(map(len, runs)) < 1.5 * len(runs) and not re.search(rb"[\x81\x8d\x8f\x90\x9d]|\w[\xb3\xb9\xbf]", data):
        return "cp1252"
    import charset_normalizer

    foreign = b" ".join(re.findall(rb"[^\s\",;]*[\x80-\xff][^\s\",;]*", data[:1_000_000]))
    guess = charset_normalizer.from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def normalise_word(word: str) -> str:
    """Gives one spelling for any letter case, accent composition and spacing."""
    return " ".join(unicodedata.normalize("NFC", word.translate(_INVISIBLE).lower()).split())
