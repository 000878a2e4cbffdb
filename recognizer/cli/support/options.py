"""The groups of options that several commands share."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from recognizer.audio.files.options import ENCODINGS
from recognizer.common.errors import RecognizerError
from recognizer.recognition.endpointing.by_energy import DEFAULT_PAUSE
from recognizer.recognition.endpointing.by_words import DEFAULT_PATIENCE
from recognizer.recognition.options import Options

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def format_option(*others: str) -> Callable[[F], F]:
    kinds = click.Choice(["text", "json", *others])
    return click.option("--format", "output_format", type=kinds, default="text", help="How to print the results.")


model_option = click.option(
    "--model",
    type=click.Path(readable=False),
    metavar="NAME|FILE",
    help="A model file, or digits, english, digits-large, english-large or digits-lpc. Chosen for you by default.",
)


def _click_option(option: dataclasses.Field) -> Callable[[F], F]:
    """Offers one of the Recognizer's options. One that is on by default becomes --no-NAME."""
    flag, settings = option.name.replace("_", "-"), dict(option.metadata)
    if option.default is True:
        return click.option(f"--no-{flag}", option.name, flag_value=False, default=True, show_default=False, **settings)
    if choices := settings.pop("choices", None):
        settings["type"] = click.Choice(choices)
    elif settings.get("metavar") == "FILE":
        settings["type"] = PATH
    return click.option(f"--{flag}", default=option.default, **settings)


search_options = _together(
    model_option, *(_click_option(each) for each in dataclasses.fields(Options) if each.metadata)
)
audio_options = _together(
    click.option("--rate", type=int, metavar="HZ", help="The sample rate of audio with no header."),
    click.option(
        "--encoding",
        type=click.Choice(list(ENCODINGS), False),
        metavar="NAME",
        help=f"Its samples: {', '.join(ENCODINGS)}.",
    ),
    click.option(
        "--channel", type=click.IntRange(1), metavar="N", help="Only this channel, counted from 1. All by default."
    ),
)

timing_options = _together(
    click.option(
        "--pause", default=DEFAULT_PAUSE, show_default=True, metavar="SECONDS", help="The quiet that ends an utterance."
    ),
    click.option(
        "--patience",
        default=DEFAULT_PATIENCE,
        show_default=True,
        metavar="SECONDS",
        help="How long to wait instead where a pattern, length or grammar wants more.",
    ),
)
layout_option = click.option(
    "--layout", metavar="PATTERN", help='How a folder\'s paths name the word, such as "{speaker}/{word}_{take}".'
)
recipe_options = _together(
    click.option(
        "--recipe",
        type=click.Path(readable=False),
        metavar="NAME|FILE.toml",
        help="A bundled recipe or your own; see docs/recipes.md.",
    ),
    click.option(
        "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Change one key of the recipe. Repeatable."
    ),
    click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same model."),
)

worker_options = _together(
    click.option("--jobs", type=click.IntRange(1), default=1, metavar="N", help="How many processor cores to use."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)

made_corpus_options = _together(
    click.option(
        "--output", required=True, type=PATH, metavar="DIR", help="A new folder for the audio and its manifest."
    ),
    click.option("--rate", type=click.IntRange(4000, 48000), default=8000, show_default=True, metavar="HZ"),
    click.option("--seed", type=click.IntRange(0), default=0, metavar="N"),
)

device_option = click.option(
    "--device",
    metavar="NAME|N",
    callback=lambda _, __, value: int(value) if value and value.isdecimal() else value,
    help="The input device; see listen --list-devices.",
)


def check_writable(path: Path) -> None:
    """Checks that a file can be written. Before long work, so that its result isn't lost to a mistyped path."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        cause = "is a folder" if path.is_dir() else "can't be written"
        raise RecognizerError(f"{path}: {cause}. Give the name of a file in a folder that you can write to.")
