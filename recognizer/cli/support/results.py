"""Results for standard output."""

import json
from typing import Any

import click

from recognizer.cli.support.messages import printable
from recognizer.recognition.result import Result
from recognizer.recognition.task import Task


def shown(result: Result, task: Task) -> str:
    """Gives the pattern's layout if there is one, digits for a digit vocabulary, and otherwise the words."""
    return printable(result.formatted or shown_words(result.text, result.digits, task))


def shown_words(text: str, digits: str | None, task: Task) -> str:
    return digits if digits and task.is_number else text


def print_json(record: dict[str, Any]) -> None:
    line = json.dumps(record, ensure_ascii=False)
    click.echo(line if line.isprintable() else json.dumps(record))
