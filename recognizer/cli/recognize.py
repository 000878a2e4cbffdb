import sys
from pathlib import Path
from typing import Any

import click

from recognizer.audio.files.finding import audio_files
from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import open_audio
from recognizer.cli.support.messages import note, printable, report_error
from recognizer.cli.support.options import PATH, audio_options, format_option, search_options
from recognizer.cli.support.results import print_json, shown, shown_words
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.files import write_atomically
from recognizer.common.kernel import prefer_compiled
from recognizer.output import formats
from recognizer.recognition.pipeline import Pipeline
from recognizer.recognition.recognizer import Recognizer, pipeline_of
from recognizer.recognition.recordings import recognize_recording
from recognizer.recognition.result import Result

_MOST_PLAIN_FILES = 40


@click.command("recognize")
@click.argument("inputs", metavar="AUDIO...", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@format_option("ctm", "trn", "textgrid")
@click.option("--output", type=PATH, metavar="DIR", help="With --format textgrid, write one file per input here.")
@search_options
@audio_options
def command(
    inputs: tuple[str, ...],
    output_format: str,
    output: Path | None,
    rate: int | None,
    encoding: str | None,
    channel: int | None,
    **options: Any,
) -> int:
    """Recognize audio files, folders of them, or - for standard input.

    \b
    Examples:
      recognizer recognize zip.wav
      recognizer recognize calls/ --pattern "(###) ###-####" --format json
      arecord -d 5 -r 16000 -f S16_LE | recognizer recognize -
    """
    names = [name for given in inputs for name in _expanded(given)]
    if (output and output_format != "textgrid") or (output_format == "textgrid" and len(names) > 1 and not output):
        raise UsageError("--output DIR goes with --format textgrid, which needs it for more than one input.")
    pipeline, audio_format = pipeline_of(Recognizer(**options)), AudioOptions(rate, encoding, channel)
    several = len(names) > 1 or names != list(inputs)
    if len(names) > _MOST_PLAIN_FILES:
        prefer_compiled()
    status = 0
    named = list(zip(names, formats.utterance_ids(names, strict=output_format == "ctm"), strict=True))
    if output_format == "ctm":  # sclite needs it sorted by id
        named.sort(key=lambda pair: pair[1])
    for name, utterance_id in named:
        try:
            with open_audio(_source(name), audio_format) as audio:
                result, seconds = recognize_recording(pipeline, audio)
        except RecognizerError as error:
            report_error(str(error))
            if output_format == "json":
                print_json({"file": name, "error": str(error)})
            status = 1
            continue
        if result.rejected:
            note(f"{name}: no result: {result.rejected}.")
        elif not result.words and output_format == "text":  # a blank line alone looks like a fault
            note(f"{name}: no result: none of the words listened for was heard.")
        if output_format == "json":
            print_json({"file": name} | result.to_dict())
        elif output_format == "text":
            for line in _text_lines(result, pipeline):
                click.echo(f"{printable(name)}\t{line}" if several else line)
        elif output_format == "trn":
            click.echo(formats.trn_line(utterance_id, result.text))
        elif output_format == "ctm":
            for line in formats.ctm_lines(utterance_id, result, channel or 1):
                click.echo(line)
        else:
            grid = formats.textgrid({"words": [(word.start, word.end, word.word) for word in result.words]}, seconds)
            write_atomically(output / f"{utterance_id}.TextGrid", f"{grid}\n".encode()) if output else click.echo(grid)
    return status


def _expanded(given: str) -> list[str]:
    is_folder = given != "-" and given and Path(given).is_dir()
    return ([str(path) for path in audio_files(Path(given))] if is_folder else []) or [given]


def _source(name: str) -> Any:
    if name != "-":
        if name and Path(name).is_dir():
            raise RecognizerError(f"{name}: the folder has no audio files. Check the path, or name the files.")
        return name
    if sys.stdin.isatty():
        raise RecognizerError("-: standard input is a terminal. Pipe audio in, or use `recognizer listen`.")
    return sys.stdin.buffer


def _text_lines(result: Result, pipeline: Pipeline) -> list[str]:
    if pipeline.options.nbest == 1:
        return [shown(result, pipeline.task)]
    others = (
        f"{printable(shown_words(other.text, other.value, pipeline.task))}\t{other.confidence:.4f}"
        for other in result.alternatives
    )
    return [f"{shown(result, pipeline.task)}\t{result.confidence:.4f}", *others]
