"""Recordings kept as text, one sample a line, as speech courses and old sound editors have them."""

import codecs
import re
from pathlib import Path

import numpy as np

from recognizer.audio.files.containers import SNIFF_BYTES
from recognizer.common.errors import RecognizerError, warn
from recognizer.common.text import decode_text

SAMPLE_LIST_SUFFIXES = (".txt", ".asc", ".dat")
_HEADER_LINE = re.compile(r"\s*(SAMPLES|BITSPERSAMPLE|CHANNELS|SAMPLERATE|NORMALI[SZ]ED)\s*:\s*(\w*)\s*", re.IGNORECASE)
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SAMPLE_LINE = re.compile(rf"\s*(?:{_NUMBER}(?:[\s,;]+{_NUMBER})?\s*)?")
_FEWEST_LINES = 100  # or it might be a transcript
_USUAL_RATE = 16000


def is_sample_list(head: bytes) -> bool:
    is_utf16 = head[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    lines = head.decode("utf-16" if is_utf16 else "utf-8-sig", "replace").splitlines()[:-1]
    has_header = bool(lines) and bool(_HEADER_LINE.fullmatch(lines[0]))
    is_numbers = all(
        len(line) < 80 and (_HEADER_LINE.fullmatch(line) or _SAMPLE_LINE.fullmatch(line)) for line in lines
    )
    return has_header or (is_numbers and sum(map(bool, lines)) >= _FEWEST_LINES)


def holds_samples(path: Path) -> bool:
    if path.suffix.lower() not in SAMPLE_LIST_SUFFIXES:
        return False
    try:
        with path.open("rb") as file:
            return is_sample_list(file.read(SNIFF_BYTES))
    except OSError:
        return False


def read_sample_list(data: bytes, name: str, rate: int | None) -> tuple[np.ndarray, int]:
    """Gives the samples [time, channels] and their rate. `rate` is for a list with no header."""
    lines, header = decode_text(data, Path(name)).split("\n"), {}
    rows: list[list[float]] = []
    has_decimal_commas = all(re.fullmatch(r"\s*(-?[01](,\d+)?\s*)*", line) for line in lines[10:200])
    for number, line in enumerate(lines, 1):
        if not rows and (match := _HEADER_LINE.fullmatch(line)):
            header[match[1].upper()] = int(match[2]) if match[2].isdecimal() and len(match[2]) < 12 else 0
        elif line.strip():
            try:
                rows.append(
                    [
                        float(cell)
                        for cell in line.replace(",", "." if has_decimal_commas else " ").replace(";", " ").split()
                    ]
                )
            except ValueError:
                rows.append([])
            if not rows[-1] or len(rows[-1]) != len(rows[0]):
                raise RecognizerError(
                    f"{name}, line {number}: isn't a sample like the others. Mend or remove that line."
                )
    if not rows:
        raise RecognizerError(f"{name}: the file is empty after its header. Record or copy it again.")
    samples, channels = np.array(rows, np.float32), header.get("CHANNELS") or len(rows[0])
    samples = samples.ravel()[: samples.size // channels * channels].reshape(-1, channels)
    if samples.size < 0.99 * header.get("SAMPLES", 0):
        warn(f"{name}: the file may be cut off: it has {len(samples)} of {header['SAMPLES']} samples. Copy it again.")
    if not (rate := header.get("SAMPLERATE") or rate):
        warn(
            f"A list of samples with no SAMPLERATE: line is taken to be at {_USUAL_RATE} Hz. Add the line, or give "
            "--rate."
        )
    is_integers = np.abs(samples).max(initial=0) > 2
    return samples / 2 ** (
        min(header.get("BITSPERSAMPLE") or 16, 32) - 1
    ) if is_integers else samples, rate or _USUAL_RATE
