import sys
from pathlib import Path

import click

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import read_audio
from recognizer.cli.support.messages import printable
from recognizer.cli.support.options import PATH, audio_options, format_option, model_option
from recognizer.cli.support.results import print_json
from recognizer.model.model import DEFAULT_MODEL, load_model
from recognizer.output.formats import textgrid
from recognizer.recognition.alignment import LONGEST_SECONDS, align


@click.command("align")
@click.argument("audio", type=click.Path(readable=False, allow_dash=True))
@click.option("--text", required=True, help="What was said.")
@format_option("textgrid")
@click.option("--plot", type=PATH, metavar="FILE.png", help="Also draw the alignment.")
@model_option
@audio_options
def command(
    audio: str,
    text: str,
    output_format: str,
    plot: Path | None,
    model: str | None,
    rate: int | None,
    encoding: str | None,
    channel: int | None,
) -> None:
    """Find the times of the words and states of a known transcript.

    \b
    Example:
      recognizer align zip.wav --text "one five two one three" --format textgrid
    """
    loaded = load_model(model or DEFAULT_MODEL)
    source = sys.stdin.buffer if audio == "-" else audio
    samples = read_audio(source, loaded.front_end.rate, LONGEST_SECONDS, AudioOptions(rate, encoding, channel))
    alignment = align(loaded, samples, text, audio)
    if output_format == "json":
        print_json({"file": audio} | alignment.to_dict())
    elif output_format == "textgrid":
        words = [(word.start, word.end, word.word) for word in alignment.words]
        states = [(state.start, state.end, str(state.state)) for word in alignment.words for state in word.states]
        click.echo(textgrid({"words": words, "states": states}, len(samples) / loaded.front_end.rate))
    else:
        for word in alignment.words:
            starts = " ".join(f"{state.state}:{state.start:.2f}" for state in word.states)
            click.echo(f"{word.start:.2f}\t{word.end:.2f}\t{printable(word.word)}\t{starts}")
    if plot:
        from recognizer.output.plots import plot_alignment

        plot_alignment(samples, loaded.front_end.rate, alignment, Path(audio).name, plot)
