"""Reading the entries of --one-of from a plain list, or from one column as a spreadsheet saves it."""

import csv
import re
from pathlib import Path

from recognizer.common.errors import RecognizerError, warn
from recognizer.common.text import read_text, spreadsheet_number, unwrapped_cell
from recognizer.language.fields.one_of import LONGEST_ENTRY, MOST_ENTRIES, spelled

_LARGEST_BYTES = 32 << 20
_MOST_HEADING_LINES = 6
_MOST_OF_THEM = 0.6
_EMPTY_CELLS = ",;\t "
_SHEET_SUFFIXES = (".csv", ".tsv")


def read_entries(path: Path) -> list[str]:
    lines = read_text(path, _LARGEST_BYTES).split("\n")
    rows = [(number, cell) for number, line in enumerate(lines, 1) if (cell := line.strip().strip(_EMPTY_CELLS))]
    if len(rows) > MOST_ENTRIES + _MOST_HEADING_LINES:
        raise RecognizerError(f"{path}: {len(rows)} lines, and the limit is {MOST_ENTRIES}. Narrow the list first.")
    rows = _without_headings([row for row in rows if not re.match(r"#\s|sep=", row[1])], path)
    entries = [
        cell if cell.isalnum() and cell.isascii() else _entry(cell, f"{path}, line {number}", path)
        for number, cell in rows
    ]
    if not (entries := list(filter(None, entries))):
        raise RecognizerError(f"{path}: the list is empty. Give one entry on each line.")
    _warn_of_lost_zeros(entries, path)
    return entries


def _without_headings(rows: list[tuple[int, str]], path: Path) -> list[tuple[int, str]]:
    """Drops a title and a header. They can be told from the entries only where all of those have a digit."""
    wordy = [place for place, (_, cell) in enumerate(rows) if not re.search(r"\d", cell) and spelled(cell)]
    repeats = {rows[place][1] for place in wordy if place < _MOST_HEADING_LINES}
    last = max((place for place in wordy if place < _MOST_HEADING_LINES), default=-1)
    if last < 0 or 2 * len(wordy) >= len(rows) or any(rows[place][1] not in repeats for place in wordy):
        return rows
    if last > 0:
        warn(f"{path}: everything down to '{rows[last][1][:60]}' on line {rows[last][0]} is taken for a heading.")
    return [row for row in rows[last + 1 :] if row[1] not in repeats]


def _entry(line: str, place: str, path: Path) -> str:
    delimiters = ",;\t" if path.suffix.lower() in _SHEET_SUFFIXES or line.startswith('"') else "\t"
    line = spreadsheet_number(unwrapped_cell(line), place)
    for delimiter in delimiters:
        if len(cells := [cell for cell in next(csv.reader([line], delimiter=delimiter)) if cell.strip()]) > 1:
            raise RecognizerError(f"{place}: more than one column. Save only the column of entries.")
    entry = spreadsheet_number(unwrapped_cell(cells[0].strip()), place).removeprefix("'") if cells else ""
    if entry and not 0 < len(spelled(entry)) <= LONGEST_ENTRY:
        raise RecognizerError(f"{place}: an entry needs 1 to {LONGEST_ENTRY} Latin letters or digits. Remove the line.")
    return entry


def _warn_of_lost_zeros(entries: list[str], path: Path) -> None:
    longest = max(map(len, entries))
    short = [entry for entry in entries if len(entry) < longest]
    is_few = 0 < len(short) <= (1 - _MOST_OF_THEM) * len(entries)
    if is_few and all(map(str.isdecimal, entries)) and min(entries)[0] != "0":
        warn(f"{path}: {short[0]} is shorter than the other numbers, so a spreadsheet may have dropped a leading zero.")
