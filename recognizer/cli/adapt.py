from pathlib import Path

import click

from recognizer.adaptation.adapt import adapt_model
from recognizer.cli.support.bars import Bars
from recognizer.cli.support.messages import note
from recognizer.cli.support.options import PATH, check_writable, layout_option, model_option
from recognizer.corpus.reading import read_any_audio
from recognizer.model.model import DEFAULT_MODEL, load_model
from recognizer.training.vocabulary import words_said


@click.command("adapt")
@click.argument("corpus", type=PATH)
@click.option("--output", required=True, type=PATH, metavar="MODEL", help="The adapted model file to write.")
@click.option(
    "--no-transcripts", "--unsupervised", "unsupervised", is_flag=True, help="Go by what the model hears instead."
)
@model_option
@layout_option
def command(corpus: Path, output: Path, unsupervised: bool, model: str | None, layout: str | None) -> int:
    """Fit a model to one speaker or room, from as little as a few seconds.

    A folder of recordings with no transcripts works too.

    \b
    Example:
      recognizer record zero oh one two three four five six seven eight nine --takes 2 --output me
      recognizer adapt me --output my-digits.model
    """
    check_writable(output)
    original = load_model(model or DEFAULT_MODEL)
    utterances = read_any_audio(corpus, layout, original.words)
    # Names such as call_1.wav and memo_1.wav read as words, but are no transcripts if the model has none of them.
    is_flat = corpus.is_dir() and all(
        each.path.parent == corpus and each.text in each.path.stem.lower() for each in utterances
    )
    said = words_said(utterances)
    unsupervised = unsupervised or not (said & set(original.words) if is_flat and not layout else said)
    if unsupervised:
        note("Using no transcripts: the model adapts to what it hears.")
    adapted = adapt_model(original, utterances, not unsupervised, Bars())
    adapted.save(output)
    last = adapted.notes["adaptations"][-1]
    note(f"Wrote {output}: adapted on {last['seconds']:.1f} s of audio.")
    return int(bool(last["unreadable"]))
