from pathlib import Path
from typing import Any

import click
import numpy as np

from recognizer.audio.files.containers import SNIFF_BYTES, has_header
from recognizer.audio.files.finding import is_audio_file
from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import open_audio
from recognizer.audio.quality import audio_problems, peak_db
from recognizer.audio.resampling import resampled
from recognizer.cli.support.bars import Bars
from recognizer.cli.support.messages import printable
from recognizer.cli.support.options import PATH, audio_options, format_option, layout_option, model_option
from recognizer.cli.support.results import print_json
from recognizer.common.errors import warn
from recognizer.corpus.summary import summarise_corpus
from recognizer.model.file import is_model_file
from recognizer.model.model import bundled_models, load_model
from recognizer.recognition.alignment import LONGEST_SECONDS, align
from recognizer.recognition.recognizer import Recognizer

_MOST_LISTED = 50


@click.command("inspect")
@click.argument("subject", metavar="MODEL|CORPUS|AUDIO", type=click.Path(readable=False))
@format_option()
@click.option("--plot", type=PATH, metavar="FILE.png", help="Also draw it.")
@model_option
@layout_option
@audio_options
def command(
    subject: str,
    output_format: str,
    plot: Path | None,
    model: str | None,
    layout: str | None,
    rate: int | None,
    encoding: str | None,
    channel: int | None,
) -> None:
    """Summarise a model, a corpus or a recording, with any problems found.

    \b
    Examples:
      recognizer inspect digits --plot digits.png
      recognizer inspect my-words
      recognizer inspect zip.wav --plot zip.png
    """
    path = Path(subject)
    if subject in bundled_models() or path.suffix == ".model" or is_model_file(path):
        summary = _model_summary(subject, plot)
    elif _is_audio(path) or rate or encoding:
        summary = _audio_summary(path, AudioOptions(rate, encoding, channel), model, plot)
    else:
        summary = summarise_corpus(path, layout, Bars())
        if plot:
            from recognizer.output.plots import plot_vocabulary

            plot_vocabulary(summary["vocabulary"], path.name, plot)
    print_json(summary) if output_format == "json" else _print_summary(summary)


def _is_audio(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_audio_file(path) or has_header(file.read(SNIFF_BYTES))


def _model_summary(name: str, plot: Path | None) -> dict[str, Any]:
    model = load_model(name)
    if plot:
        from recognizer.output.model_plot import plot_model

        plot_model(model, Path(name).name, plot)
    return model.summary()


def _audio_summary(path: Path, options: AudioOptions, model: str | None, plot: Path | None) -> dict[str, Any]:
    with open_audio(path, options) as audio:
        samples = np.concatenate(list(audio.blocks(audio.rate, LONGEST_SECONDS)))
    if len(samples) >= LONGEST_SECONDS * audio.rate:
        warn(f"{path}: only its first {LONGEST_SECONDS:g} s are inspected.")
    engine = Recognizer(model)
    result = engine.recognize(samples, rate=audio.rate)
    if plot:
        from recognizer.output.plots import plot_alignment

        rate = engine.model.front_end.rate
        samples = resampled(samples, audio.rate, rate)
        plot_alignment(
            samples, rate, align(engine.model, samples, result.text, str(path), amid_filler=True), path.name, plot
        )
    return {
        "seconds": round(len(samples) / audio.rate, 3),
        "rate": audio.rate,
        "channels": audio.channels,
        "peak_db": round(peak_db(samples), 1),
        "heard": result.text,
        "confidence": round(result.confidence, 4),
        "problems": audio_problems(samples),
    }


def _print_summary(summary: dict[str, Any]) -> None:
    """Prints a summary. The recipe and the passes are long, and are left to the JSON form."""
    for name, value in summary.items():
        if name in ("recipe", "passes", "problems"):
            continue
        if isinstance(value, dict):
            value = [f"{key} ({count})" for key, count in value.items()]
        text = (", ".join(_shortened(value)) or "none") if isinstance(value, list) else str(value)
        click.echo(f"{name.replace('_', ' ') + ':':<20}{printable(text)}")
    if "problems" in summary:
        click.echo(f"{'problems:':<20}{len(summary['problems']) or 'none'}")
        kinds: dict[str, list[str]] = {}
        for problem in summary["problems"]:
            kinds.setdefault(problem.partition(":")[0], []).append(problem)
        for problems in kinds.values():
            for problem in _shortened(problems):
                click.echo(f"  {printable(problem)}")


def _shortened(items: list) -> list[str]:
    more = len(items) - _MOST_LISTED
    return [*map(str, items[:_MOST_LISTED])] + [f"and {more} more (see --format json)"] * (more > 0)
