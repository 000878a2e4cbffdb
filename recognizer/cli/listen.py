import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.live.microphone import Microphone, input_devices, open_microphone
from recognizer.audio.live.pipe import Pipe
from recognizer.cli.support.messages import note, printable
from recognizer.cli.support.meter import Meter
from recognizer.cli.support.options import audio_options, device_option, format_option, search_options, timing_options
from recognizer.cli.support.results import print_json, shown, shown_words
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.recognition.recognizer import Recognizer, pipeline_of
from recognizer.recognition.result import Result
from recognizer.recognition.stream import Stream
from recognizer.recognition.task import Task


class _NoInput(RecognizerError):
    pass


@click.command("listen")
@click.argument("source", metavar="[-]", required=False, type=click.Choice(["-"]))
@device_option
@click.option("--list-devices", is_flag=True, help="List the input devices and exit.")
@click.option("--once", is_flag=True, help="Exit after the first result.")
@timing_options
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Give up if no word is heard for this long.",
)
@format_option()
@search_options
@audio_options
def command(
    source: str | None,
    device: int | str | None,
    list_devices: bool,
    once: bool,
    pause: float,
    patience: float,
    timeout: float | None,
    output_format: str,
    rate: int | None,
    encoding: str | None,
    channel: int | None,
    **options: Any,
) -> None:
    """Recognize the microphone, or with - raw audio on standard input, as it is spoken.

    Ctrl-C finishes the current utterance and exits.

    \b
    Examples:
      recognizer listen
      recognizer listen --once --pattern "(###) ###-####" --timeout 10
      recognizer listen --words "lights on,lights off,stop" --pause 0.4
      arecord -r 16000 -f S16_LE -t raw | recognizer listen - --rate 16000
    """
    if list_devices:
        for found in input_devices():
            line = f"{found['index']}\t{printable(found['name'])}\t{found['rate']} Hz" + "\tdefault" * found["default"]
            print_json(found) if output_format == "json" else click.echo(line)
        return
    if (source and device is not None) or (not source and (rate or encoding)):
        raise UsageError("--device is for the microphone, and --rate and --encoding are for standard input (-).")
    if source and sys.stdin.isatty():
        raise UsageError("Standard input is a terminal. Pipe audio in, or leave out the - to use the microphone.")
    engine, meter = Recognizer(**options), Meter()
    task = pipeline_of(engine).task
    if not source:
        input_devices()  # a missing microphone is reported before the wait for compiling
    engine.stream(48000, pause=pause, patience=patience)  # loads everything before any audio can be missed
    audio = AudioOptions(rate, encoding, channel)
    with _interruption() as interrupted, ExitStack() as stack:
        started = time.monotonic()
        live: Pipe | Microphone
        if source:
            live = Pipe(
                sys.stdin.fileno(),
                audio,
                lambda: interrupted.is_set() or time.monotonic() - started > (timeout or math.inf),
            )
        else:
            live = stack.enter_context(open_microphone(device, channel))
        note(f"Listening at {live.rate} Hz. Ctrl-C stops.")
        stream = engine.stream(live.rate, pause=pause, patience=patience, partials=meter.visible)
        for result in _results(live, stream, meter, task, interrupted, timeout, started):
            meter.clear()
            if result.rejected:
                note(f"No result: {result.rejected}.")
            if result.words or output_format == "json":
                _print(result, task, output_format)
            if result.words and once:
                break
        meter.clear()


def _results(
    live: Microphone | Pipe,
    stream: Stream,
    meter: Meter,
    task: Task,
    interrupted: threading.Event,
    timeout: float | None,
    started: float,
) -> Iterator[Result]:
    """Yields the results that have words or a reason for having none.

    Whatever ends the listening, the utterance under way still gets its result.
    """
    partial, failure = "", None
    wordless_seconds, last_sign = 0.0, started
    try:
        while not interrupted.is_set() and (samples := live.read()) is not None:
            # By the audio's own time, which a pipe may bring faster than the clock; but by the clock if none comes.
            wordless_seconds += len(samples) / live.rate if len(samples) else time.monotonic() - last_sign
            for event in stream.feed(samples):
                partial = "" if event.final else shown_words(event.text, event.digits if task.is_number else None, task)
                if event.result and (event.result.words or event.result.rejected):
                    wordless_seconds = 0.0
                    yield event.result
            meter.show(samples, partial)
            last_sign = time.monotonic()
            if timeout and wordless_seconds > timeout and not (stream.is_hearing_words and len(samples)):
                raise _NoInput(f"No word was heard for {timeout:g} s. Check the input, or allow a longer --timeout.")
    except RecognizerError as error:
        failure = error
    last = [event.result for event in stream.finish() if event.result and (event.result.words or event.result.rejected)]
    yield from last
    if failure and not (last and isinstance(failure, _NoInput)):
        raise failure


def _print(result: Result, task: Task, output_format: str) -> None:
    if output_format == "json":
        print_json(result.to_dict())
    elif sys.stdout.isatty():
        click.echo(f"{shown(result, task)}  (confidence {result.confidence:.2f})")
    else:
        click.echo(shown(result, task))


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Catches the signals that stop it. Ctrl-C only raises a flag, so that it can't land in the middle of a result."""
    interrupted = threading.Event()
    previous = {
        number: signal.signal(number, lambda *_: interrupted.set()) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
