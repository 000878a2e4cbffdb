import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from recognizer.audio.live.microphone import Microphone, input_devices, open_microphone
from recognizer.audio.live.segmenting import DEFAULT_PAUSE
from recognizer.cli.support.messages import note, printable
from recognizer.cli.support.meter import Meter
from recognizer.cli.support.options import device_option, format_option, search_options
from recognizer.cli.support.results import print_json, shown, shown_words
from recognizer.common.errors import RecognizerError
from recognizer.recognition.recognizer import Recognizer, pipeline_of
from recognizer.recognition.result import Result
from recognizer.recognition.stream import Stream
from recognizer.recognition.task import Task


@click.command("listen")
@device_option
@click.option("--list-devices", is_flag=True, help="List the input devices and exit.")
@click.option("--once", is_flag=True, help="Exit after the first result.")
@click.option(
    "--pause", default=DEFAULT_PAUSE, show_default=True, metavar="SECONDS", help="The quiet that ends an utterance."
)
@format_option()
@search_options
def command(
    device: int | str | None, list_devices: bool, once: bool, pause: float, output_format: str, **options: Any
) -> None:
    """Recognize the microphone, live. Ctrl-C finishes the current utterance and exits.

    \b
    Examples:
      recognizer listen
      recognizer listen --once --pattern "(###) ###-####"
      recognizer listen --model my-words.model --pause 0.4
    """
    if list_devices:
        for found in input_devices():
            line = f"{found['index']}\t{printable(found['name'])}\t{found['rate']} Hz" + "\tdefault" * found["default"]
            print_json(found) if output_format == "json" else click.echo(line)
        return
    engine, meter = Recognizer(**options), Meter()
    task = pipeline_of(engine).task
    input_devices()  # a missing microphone is reported before the wait for compiling
    engine.stream(48000, pause=pause, partials=meter.visible)  # loads everything before any audio can be missed
    with _interruption() as interrupted, open_microphone(device) as microphone:
        note(f"Listening at {microphone.rate} Hz. Ctrl-C stops.")
        stream = engine.stream(microphone.rate, pause=pause, partials=meter.visible)
        for result in _results(microphone, stream, meter, task, interrupted):
            meter.clear()
            if result.rejected:
                note(f"No result: {result.rejected}.")
            if result.words:
                _print(result, task, output_format)
                if once:
                    break
        meter.clear()


def _results(
    microphone: Microphone, stream: Stream, meter: Meter, task: Task, interrupted: threading.Event
) -> Iterator[Result]:
    """Yields the final results. Whatever ends the listening, the utterance under way still gets its result."""
    partial, failure = "", None
    try:
        while not interrupted.is_set():
            samples = microphone.read()
            for event in stream.feed(samples):
                partial = "" if event.final else shown_words(event.text, event.digits, task)
                if event.result:
                    yield event.result
            meter.show(samples, partial)
    except RecognizerError as error:
        failure = error
    yield from (event.result for event in stream.finish() if event.result)
    if failure:
        raise failure


def _print(result: Result, task: Task, output_format: str) -> None:
    if output_format == "json":
        print_json(result.to_dict())
    elif sys.stdout.isatty():
        click.echo(click.style(shown(result, task), bold=True) + f"  (confidence {result.confidence:.2f})")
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
