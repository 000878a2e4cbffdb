"""Text files as people save them, and one spelling for each word."""

import codecs
import io
import re
import unicodedata
import zlib
from pathlib import Path

from recognizer.common.code_pages import find_code_page
from recognizer.common.errors import RecognizerError

LARGEST_TEXT_BYTES = 256 << 20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad")) | {ord("’"): "'"}


def read_text(path: Path, largest: int = LARGEST_TEXT_BYTES) -> str:
    """Reads a text file. It may be compressed with gzip. Line ends become \\n."""
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1) if path.stat().st_size <= largest else None
    except OSError as error:
        raise RecognizerError(f"{path}: can't be read ({error.strerror}). Check the path.") from error
    if data and data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, path, largest)
    if data is None or len(data) > largest:
        raise RecognizerError(f"{path}: larger than the limit of {largest >> 20} MB. Split it, or check the path.")
    return decode_text(data, path)


def _unzipped(data: bytes, path: Path, largest: int) -> bytes:
    import gzip

    try:
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(largest + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise RecognizerError(f"{path}: its gzip compression is cut off or damaged. Copy it again.") from error


def decode_text(data: bytes, path: Path) -> str:
    """Decodes a file's bytes. This is the one place where that is done."""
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
        return find_code_page(data, path)
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    unusual = re.sub(r"[\x00-\x7f]+", "", data.decode("utf-8", "replace"))
    return unusual.count("\ufffd") <= len(unusual) // 2


def normalise_word(word: str) -> str:
    """Gives one spelling for any letter case, accent composition and spacing."""
    return " ".join(unicodedata.normalize("NFC", word.translate(_INVISIBLE).lower()).split())


def unwrapped_cell(cell: str) -> str:
    """Unwraps ="007", which is how spreadsheets keep leading zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def spreadsheet_number(cell: str, place: str) -> str:
    """Undoes what a spreadsheet does to a number, where that can be done."""
    if re.fullmatch(r"\s*\d(?:[.,]\d+)?E\+\d+\s*", cell, re.IGNORECASE):
        raise RecognizerError(
            f"{place}: a spreadsheet turned the digits into {cell}. Format the column as text and retype them."
        )
    match = re.fullmatch(r"\s*(\d+)\.00?\s*|\s*(\d{2,}),00?\s*", cell)
    return (match[1] or match[2]) if match else cell


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
