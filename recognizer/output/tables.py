"""A report's tables as plain text cells, for the terminal and the web page alike."""

from typing import NamedTuple

from recognizer.evaluation.report import Interval, Report
from recognizer.evaluation.scoring import Counts

NOTHING = "(nothing)"
_MOST_CONFUSIONS = 10


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def percent(rate: float | None) -> str:
    return "-" if rate is None else f"{100 * rate:.2f}%"


def interval_text(interval: Interval | None) -> str:
    return "-" if interval is None else f"{100 * interval[0]:.1f} to {100 * interval[1]:.1f}%"


def summary_lines(report: Report) -> list[str]:
    speed = report.audio_seconds / max(report.decode_seconds, 1e-9)
    lines = [
        f"{report.substitutions} substituted, {report.deletions} deleted, {report.insertions} inserted.",
        f"{report.audio_seconds:.1f} s of audio in {report.decode_seconds:.2f} s, {speed:.0f} times real time.",
    ]
    return lines + [f"{report.failed} more could not be read, and are left out of the rates."] * bool(report.failed)


def report_tables(report: Report, most_speakers: int | None = None) -> list[Table]:
    word_interval, string_interval = map(interval_text, report.intervals())
    rates = [
        ("Words", percent(report.word_error_rate), f"{report.errors} of {report.words}", word_interval),
        (
            "Strings",
            percent(report.string_error_rate),
            f"{report.wrong_utterances} of {report.utterances}",
            string_interval,
        ),
    ]
    if (digits := report.digit_counts).words:
        rates += [
            ("Digits", percent(digits.word_error_rate), f"{digits.errors} of {digits.words}", ""),
            ("Numbers", percent(digits.string_error_rate), f"{digits.wrong_utterances} of {digits.utterances}", ""),
        ]
    if report.value_error_rate is not None:
        rates.append(("Values", percent(report.value_error_rate), "{} of {}".format(*report.value_errors), ""))
    speakers = sorted(report.by_speaker().items(), key=lambda entry: (-entry[1].errors, entry[0]))
    shown = speakers[:most_speakers]
    which = "" if len(shown) == len(speakers) else f" (the {len(shown)} of {len(speakers)} with most errors)"
    columns = "Word error", "Words wrong", "String error", "Strings wrong"
    confusions = [
        (said or NOTHING, recognized or NOTHING, str(count)) for (said, recognized), count in report.confusions()
    ]
    tables = [
        Table("Error rates", ("", "Rate", "Wrong", "95% interval"), list(rates)),
        Table(
            "By length",
            ("Words", *columns),
            [_row(str(length), counts) for length, counts in report.by_length().items()],
        ),
        Table(
            f"By speaker{which}", ("Speaker", *columns), [_row(name or "(unknown)", counts) for name, counts in shown]
        ),
        Table("Commonest confusions", ("Said", "Heard", "Times"), list(confusions[:_MOST_CONFUSIONS])),
    ]
    return [table for table in tables if table.rows]


def _row(name: str, counts: Counts) -> tuple[str, ...]:
    words, strings = f"{counts.errors} of {counts.words}", f"{counts.wrong_utterances} of {counts.utterances}"
    return name, percent(counts.word_error_rate), words, percent(counts.string_error_rate), strings
