"""CSV and TSV files, as programs and spreadsheets save them."""

import csv
import io
from pathlib import Path

from recognizer.common.errors import RecognizerError
from recognizer.common.text import read_text
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.layouts.records import field_names, is_complete, utterance_of
from recognizer.corpus.utterance import Utterance

_DELIMITERS = "\t,;|"
_MOST_TITLE_LINES = 20


def read_table(path: Path) -> list[Utterance]:
    lines = read_text(path).split("\n")
    skipped, delimiter, header = _find_header(lines, path)
    roles, finder = field_names(header), AudioFinder(path.parent)
    body = "\n".join(lines[skipped:])
    # Common Voice's TSV has bare quotes, which would otherwise swallow the rows after them.
    bare_quotes = delimiter == "\t" and any(line.count('"') % 2 for line in lines)
    rows = csv.reader(
        io.StringIO(body),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if bare_quotes else csv.QUOTE_MINIMAL,
    )
    utterances = []
    try:
        for row in rows:
            place = f"{path}, line {skipped + rows.line_num}"
            if not "".join(row).strip() or row == header or (len(row) == 1 and row[0].startswith("#")):
                continue
            if "".join(row[len(header) :]).strip():
                raise RecognizerError(
                    f"{place}: more cells than the header has. Put text with a {delimiter!r} in quotes."
                )
            if any(delimiter in cell and "\n" in cell for cell in row):
                raise RecognizerError(f"{place}: a quote opened above isn't closed. Close it, or remove it.")
            utterances.append(utterance_of(dict(zip(header, map(_unwrapped, row), strict=False)), roles, finder, place))
    except csv.Error as error:
        raise RecognizerError(f"{path}, line {skipped + rows.line_num}: {error}. Check its quotes.") from error
    return utterances


def _find_header(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    """Finds the number of lines up to and including the header, its delimiter and its cells."""
    for number, line in enumerate(lines[:_MOST_TITLE_LINES], 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            if is_complete(field_names(cells)):
                return number, delimiter, cells
    raise RecognizerError(
        f"{path}: no header row names the audio and its transcript. Add one, such as: file,text,speaker"
    )


def _unwrapped(cell: str) -> str:
    """Unwraps a formula. ="007" is how spreadsheets keep leading zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
