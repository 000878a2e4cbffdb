"""Results for standard output."""

import json
from typing import Any

import click

from recognizer.cli.messages import printable
from recognizer.digits import is_digit_vocabulary
from recognizer.result import Result
from recognizer.search.task import Task


def shown(result: Result, task: Task) -> str:
    """The pattern's layout if there is one, digits for a digit vocabulary, and otherwise the words."""
    return printable(result.formatted or shown_words(result.text, result.digits, task))


def shown_words(text: str, digits: str | None, task: Task) -> str:
    return digits if digits and is_digit_vocabulary(task.words) else text


def print_json(record: dict[str, Any]) -> None:
    line = json.dumps(record, ensure_ascii=False)
    click.echo(line if line.isprintable() else json.dumps(record))
