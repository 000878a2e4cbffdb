"""Tables of recordings: CSV and TSV as programs and spreadsheets save them, and Excel's own files."""

import contextlib
import csv
import io
import itertools
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

from recognizer.audio.files.finding import AUDIO_SUFFIXES
from recognizer.common.errors import RecognizerError, warn
from recognizer.common.text import LARGEST_TEXT_BYTES, read_text, unwrapped_cell
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.layouts.records import (
    field_names,
    is_complete,
    plain_name,
    utterance_of,
    warn_of_lost_zeros,
    warn_of_unread_times,
)
from recognizer.corpus.utterance import Utterance

_DELIMITERS = "\t,;|"
_MOST_TITLE_LINES = 20
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
_SURELY_SAID = ("pin", "number", "digit", "code", "phrase", "utterance", "said", "prompt", "reference", "phone", "zip")
Row = tuple[int, list[str]]  # its line number, and its cells


def read_table(path: Path) -> list[Utterance]:
    if path.suffix.lower() in _OTHER_SPREADSHEETS:
        raise RecognizerError(f"{path}: this kind of spreadsheet isn't read. Save it as .xlsx, or as CSV in UTF-8.")
    rows = _workbook_rows(path) if path.suffix.lower() in (".xlsx", ".xlsm") else _text_rows(path)
    filled = (row for row in rows if "".join(row[1]).strip() and not (len(row[1]) == 1 and row[1][0].startswith("#")))
    top = list(itertools.islice(filled, _MOST_TITLE_LINES))
    finder = AudioFinder(path.parent)
    if (found := _find_header([cells for _, cells in top], finder)) is None:
        raise RecognizerError(
            f"{path}: no header row names the audio and its transcript. Add one, such as: file,text,speaker"
        )
    first, header, roles = found
    if (
        (said := roles.get("text"))
        and not is_complete(field_names(header))
        and said != "text"
        and not plain_name(said).startswith(_SURELY_SAID)
    ):
        warn(f"{path}: the column '{said}' is taken for the transcript. If it isn't that, add one headed 'text'.")
    warn_of_unread_times(header, path)
    utterances = []
    for number, cells in itertools.chain(top[first:], filled):
        place = f"{path}, line {number}"
        if "".join(cells[len(header) :]).strip():
            raise RecognizerError(f"{place}: more cells than the header has. Put text with a separator in quotes.")
        if cells != header:
            utterances.append(
                utterance_of(dict(zip(header, map(unwrapped_cell, cells), strict=False)), roles, finder, place)
            )
    warn_of_lost_zeros(utterances, path)
    return utterances


def _find_header(rows: list[list[str]], finder: AudioFinder) -> tuple[int, list[str], dict[str, str]] | None:
    """Gives the first row of data, the columns' names and their roles. One column left over is the transcript."""
    for place, cells in enumerate(rows):
        if is_complete(roles := field_names(cells)):
            return place + 1, cells, roles
    for place, cells in enumerate(rows):
        audio = [column for column, cell in enumerate(cells) if cell.strip() and _names_audio(cell, finder)]
        if len(audio) == 1:
            has_header = place > 0 and len(rows[place - 1]) == len(cells)
            header = (
                rows[place - 1]
                if has_header
                else ["file" if column in audio else "text" for column in range(len(cells))]
            )
            roles = field_names(header) | {"audio": header[audio[0]]}
            roles.pop("value", None)  # with no transcript beside it, it is the transcript
            left = [name for name in header if name not in roles.values() and (name.strip() or len(header) == 2)]
            if len(set(header)) == len(header) and (is_complete(roles) or len(left) == 1):
                return place, header, roles if is_complete(roles) else roles | {"text": left[0]}
            return None
    return None


def _names_audio(cell: str, finder: AudioFinder) -> bool:
    return PurePath(cell.strip()).suffix.lower() in AUDIO_SUFFIXES or ("\0" not in cell and finder.has(cell))


def _text_rows(path: Path) -> Iterator[Row]:
    text = read_text(path)
    lines = text.split("\n")
    top, finder = [line[:10_000] for line in lines if line.strip()][:_MOST_TITLE_LINES], AudioFinder(path.parent)
    splits = {
        mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in top] for mark in _DELIMITERS
    }
    delimiter = next(
        (mark for mark, rows in splits.items() if any(is_complete(field_names(row)) for row in rows)), None
    )
    delimiter = delimiter or next((mark for mark, rows in splits.items() if _find_header(rows, finder)), None)
    if delimiter is None:  # a name, a space, and the rest
        yield from ((number, line.split(maxsplit=1)) for number, line in enumerate(lines, 1))
        return
    # Common Voice's TSV has bare quotes, which would otherwise swallow the rows after them.
    bare_quotes = delimiter == "\t" and any(line.count('"') % 2 for line in lines)
    quoting: Any = csv.QUOTE_NONE if bare_quotes else csv.QUOTE_MINIMAL
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, quoting=quoting)
    try:
        for cells in rows:
            if any(delimiter in cell and "\n" in cell for cell in cells):
                raise RecognizerError(
                    f"{path}, line {rows.line_num}: a quote opened above isn't closed. Close it, or remove it."
                )
            yield rows.line_num, cells
    except csv.Error as error:
        raise RecognizerError(f"{path}, line {rows.line_num}: {error}. Check its quotes.") from error


def _workbook_rows(path: Path) -> list[Row]:
    """Reads the first sheet's values as they are shown. No formula is run."""
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_TEXT_BYTES:
                raise RecognizerError(f"{path}: larger than the limit of {LARGEST_TEXT_BYTES >> 20} MB. Split it.")
        with contextlib.closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as workbook:
            if len(workbook.worksheets) > 1:
                warn(f"{path}: only its first sheet, '{workbook.worksheets[0].title}', is read.")
            rows = [[_shown(cell, path) for cell in row] for row in workbook.worksheets[0].iter_rows()]
    except (zipfile.BadZipFile, OSError, KeyError, ValueError, IndexError, SyntaxError) as error:
        raise RecognizerError(
            f"{path}: not a readable Excel workbook. Save it again as .xlsx, or as CSV in UTF-8."
        ) from error
    width = max((column + 1 for cells in rows for column, cell in enumerate(cells) if cell), default=0)
    return [(number, (cells + [""] * width)[:width]) for number, cells in enumerate(rows, 1)]


def _shown(cell: Any, path: Path) -> str:
    if isinstance(cell.value, int | float) and cell.value == int(cell.value):
        if cell.value >= 10**15:  # a spreadsheet keeps fifteen digits of a number
            raise RecognizerError(
                f"{path}, cell {cell.coordinate}: the number has lost digits. Format the column as text and retype it."
            )
        return str(int(cell.value)).zfill(cell.number_format.partition(".")[0].count("0"))
    return "" if cell.value is None else str(cell.value)
