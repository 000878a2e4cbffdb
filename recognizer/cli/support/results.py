"""Results for standard output."""

import json
from typing import Any

import click

from recognizer.cli.support.messages import printable
from recognizer.recognition.result import Result
from recognizer.recognition.task import Task


def shown(result: Result, task: Task) -> str:
    """Gives the layout if there is one, the value of a field or a number, and otherwise the words."""
    return printable(result.formatted or shown_words(result.text, result.value, task))


def shown_words(text: str, value: str | None, task: Task) -> str:
    return value if value and (task.is_number or task.constraint.is_field) else text


def print_json(record: dict[str, Any]) -> None:
    line = json.dumps(record, ensure_ascii=False)
    click.echo(line if line.isprintable() else json.dumps(record))
