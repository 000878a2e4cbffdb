"""A report as one self-contained web page."""

import base64
from collections import Counter
from pathlib import Path

import jinja2
import numpy as np

from recognizer.audio.files.reading import open_audio
from recognizer.audio.files.writing import wav_bytes
from recognizer.common.errors import RecognizerError
from recognizer.common.files import write_atomically
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.report import Report
from recognizer.output.tables import NOTHING, report_tables, summary_lines

_MOST_WRONG = 500
_MOST_PLAYABLE = 100
_PLAYED_SECONDS, _PLAYED_RATE = 20.0, 8000
_MOST_MATRIX_WORDS = 30


def write_page(report: Report, title: str, path: Path) -> None:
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
    for (said, heard), count in report.pair_counts().items():
        for word in filter(None, (said, heard)):
            errors[word] += count * (said != heard)
    return [*sorted(word for word, _ in errors.most_common(_MOST_MATRIX_WORDS)), None]


def _playable(utterance: Utterance) -> str | None:
    try:
        with open_audio(utterance.path, offset=utterance.offset) as audio:
            samples = np.concatenate(
                list(audio.blocks(_PLAYED_RATE, min(utterance.duration or np.inf, _PLAYED_SECONDS)))
            )
    except RecognizerError:
        return None
    audible = samples * (0.7 / (np.abs(samples).max(initial=0) + 1e-9))
    return base64.b64encode(wav_bytes(audible, _PLAYED_RATE)).decode()
