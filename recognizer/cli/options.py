"""The groups of options that several commands share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from recognizer.audio.reading import ENCODINGS
from recognizer.errors import RecognizerError
from recognizer.model import DEFAULT_MODEL
from recognizer.search.patterns import CHECKS
from recognizer.search.task import DECODERS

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
    default=DEFAULT_MODEL,
    type=click.Path(readable=False),
    metavar="NAME|FILE",
    help="A bundled model (digits, the default, or digits-lpc) or a model file.",
)

# Their names are the keyword arguments of Recognizer.
search_options = _together(
    model_option,
    click.option("--length", metavar="N|MIN-MAX", help="Words per utterance; 1 is isolated words. Any by default."),
    click.option("--words", metavar="A,B,C", help="Only these words of the model."),
    click.option(
        "--pattern", multiple=True, metavar="TEXT", help='A layout such as "###-####". Repeat for alternatives.'
    ),
    click.option("--check", type=click.Choice(list(CHECKS)), help="Only a string that passes this check."),
    click.option("--grammar", type=PATH, metavar="FILE", help="A grammar in JSGF."),
    click.option("--lm", type=PATH, metavar="FILE", help="A unigram or bigram language model in ARPA format."),
    click.option("--lm-weight", default=1.0, show_default=True, help="How much the language model counts."),
    click.option(
        "--no-reject", "reject", flag_value=False, default=True, help="Always choose among the words, even for noise."
    ),
    click.option(
        "--min-confidence", default=0.0, metavar="P", help="Withhold results less likely than this, from 0 to 1."
    ),
    click.option("--decoder", type=click.Choice(DECODERS), help="Chosen for you by default."),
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
    """Before long work, so that its result isn't lost to a mistyped path."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        cause = "is a folder" if path.is_dir() else "can't be written"
        raise RecognizerError(f"{path}: {cause}. Give the name of a file in a folder that you can write to.")
