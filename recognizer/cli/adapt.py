from pathlib import Path

import click

from recognizer.adaptation.adapt import adapt_model
from recognizer.cli.support.bars import Bars
from recognizer.cli.support.messages import note
from recognizer.cli.support.options import PATH, check_writable, model_option
from recognizer.corpus.reading import read_any_audio
from recognizer.model.model import load_model


@click.command("adapt")
@click.argument("corpus", type=PATH)
@click.option("--output", required=True, type=PATH, metavar="MODEL", help="The adapted model file to write.")
@click.option(
    "--no-transcripts", "--unsupervised", "unsupervised", is_flag=True, help="Go by what the model hears instead."
)
@model_option
def command(corpus: Path, output: Path, unsupervised: bool, model: str) -> int:
    """Fit a model to one speaker or room, from as little as a few seconds.

    A folder of recordings with no transcripts works too.

    \b
    Example:
      recognizer record zero oh one two three four five six seven eight nine --takes 2 --output me
      recognizer adapt me --output my-digits.model
    """
    check_writable(output)
    original = load_model(model)
    utterances = read_any_audio(corpus)
    unsupervised = unsupervised or not any(utterance.words for utterance in utterances)
    if unsupervised:
        note("Using no transcripts: the model adapts to what it hears.")
    adapted = adapt_model(original, utterances, not unsupervised, Bars())
    adapted.save(output)
    last = adapted.notes["adaptations"][-1]
    note(f"Wrote {output}: adapted on {last['seconds']:.1f} s of audio.")
    return int(bool(last["unreadable"]))
