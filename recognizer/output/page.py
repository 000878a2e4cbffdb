"""A report as one self-contained web page."""

import base64
from collections import Counter
from pathlib import Path

import jinja2
import numpy as np

from recognizer.audio.files.writing import wav_bytes
from recognizer.common.errors import RecognizerError
from recognizer.common.files import relative_name, write_atomically
from recognizer.corpus.loading import open_utterance
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.report import Report
from recognizer.language.numbers import digit_string
from recognizer.output.tables import NOTHING, report_tables, summary_lines

_MOST_WRONG = 500
_MOST_PLAYABLE = 100
_PLAYED_SECONDS, _PLAYED_RATE = 20.0, 8000
_MOST_MATRIX_WORDS = 30


def write_page(report: Report, title: str, corpus_folder: Path, path: Path) -> None:
    """Writes the page. It may be passed around, so it names files only as seen from the corpus's folder."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    wrong = [outcome for outcome in report.outcomes if not outcome.is_right]
    page = environment.get_template("report.html").render(
        title=title,
        report=report,
        summary=summary_lines(report),
        tables=report_tables(report),
        matrix_words=_matrix_words(report),
        pair_counts=report.pair_counts(),
        nothing=NOTHING,
        name_of=lambda utterance: (
            _short_name(utterance.path, corpus_folder) + utterance.name.removeprefix(str(utterance.path))
        ),
        failures=[_with_short_name(failure, corpus_folder) for failure in report.failures],
        wrong_count=len(wrong),
        wrong=[
            (outcome, _playable(outcome.utterance) if place < _MOST_PLAYABLE else None)
            for place, outcome in enumerate(wrong[:_MOST_WRONG])
        ],
    )
    write_atomically(path, page.encode(errors="replace"))


def _matrix_words(report: Report) -> list[str | None]:
    """Gives all the words of a small vocabulary, or the most confused of a large one."""
    errors: Counter[str] = Counter()
    for (said, recognized), count in report.pair_counts().items():
        for word in filter(None, (said, recognized)):
            errors[word] += count * (said != recognized)
    return [*sorted((word for word, _ in errors.most_common(_MOST_MATRIX_WORDS)), key=_numbers_first), None]


def _numbers_first(word: str) -> tuple[float, str]:
    return float(digit_string([word]) or (word if word.isdecimal() else "inf")), word


def _short_name(path: Path, folder: Path) -> str:
    """Names a file below the folder or one of its neighbours, and any other by its own folder alone."""
    relative = relative_name(path, folder)
    return (
        f"{path.parent.name}/{path.name}" if relative.startswith("../..") or Path(relative).is_absolute() else relative
    )


def _with_short_name(failure: str, folder: Path) -> str:
    name, colon, cause = failure.partition(": ")
    return _short_name(Path(name), folder) + colon + cause if colon else failure


def _playable(utterance: Utterance) -> str | None:
    try:
        with open_utterance(utterance) as audio:
            samples = np.concatenate(
                list(audio.blocks(_PLAYED_RATE, min(utterance.duration or np.inf, _PLAYED_SECONDS)))
            )
    except RecognizerError:
        return None
    audible = samples * (0.7 / (np.abs(samples).max(initial=0) + 1e-9))
    return base64.b64encode(wav_bytes(audible, _PLAYED_RATE)).decode()
