"""The `recognizer` command: finds the subcommand, and turns errors into messages and exit statuses."""

import gc
import io
import os
import sys
import tempfile
import warnings
from importlib import import_module
from typing import NoReturn

import click

from recognizer import __version__
from recognizer.cli.support.messages import report_error, show_warning
from recognizer.common.errors import RecognizerError, RecognizerWarning, UsageError

COMMANDS = {
    "recognize": "Recognize audio files, folders or standard input.",
    "listen": "Recognize the microphone, live.",
    "serve": "Serve telephone systems, Home Assistant and a browser page.",
    "record": "Prompt for your words and record them as a corpus.",
    "train": "Train a model on one or more corpora.",
    "adapt": "Fit a model to one speaker or room.",
    "evaluate": "Measure error rates on a corpus.",
    "align": "Find the times of a known transcript's words and states.",
    "inspect": "Summarise a model, a corpus or a recording.",
    "download": "Get the pretrained weights that a large model needs.",
    "completion": "Print the script that completes commands in your shell.",
}
_INTERRUPTED = 130


class _LazyGroup(click.Group):
    """Imports only the command that is run, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if (module := f"recognizer.cli.{cmd_name}") not in sys.modules:
            import_module(module)
            gc.freeze()  # what was imported stays, so no collection need look through it
        return sys.modules[module].command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="recognizer %(version)s")
def group() -> None:
    """Offline speech recognition for digit strings and small vocabularies.

    \b
    Examples:
      recognizer recognize zip.wav
      recognizer listen --pattern "(###) ###-####"
      recognizer record lights fan stop --output my-words
      recognizer train my-words --output my-words.model
    """


def main(command: click.Command = group) -> NoReturn:
    """Runs the command line and exits.

    The project's tools pass their own commands, to get the same messages and exit statuses.
    """
    # Starting BLAS's threads costs more than they save on matrices this small. It must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports otherwise set off many collections that find nothing
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    status = run(None, command)
    gc.collect(1)  # a resampler left in a cycle would be reported as a leak
    gc.freeze()  # spares the last collection, at exit
    sys.exit(status)


def run(arguments: list[str] | None, command: click.Command = group) -> int:
    """Runs one command line and returns its exit status. Given None, click reads it, and on Windows expands *.wav."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", RecognizerWarning)
        warnings.showwarning = show_warning
        try:
            return command.main(arguments, "recognizer" if command is group else None, standalone_mode=False) or 0
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return 2
        except click.UsageError as error:
            hint = f" See: {error.ctx.command_path} --help" if error.ctx else ""
            report_error(" ".join(error.format_message().split()) + hint)
            return 2
        except RecognizerError as error:
            report_error(str(error))
            return 2 if isinstance(error, UsageError) else 1
        except (click.Abort, KeyboardInterrupt):
            return _INTERRUPTED
        except MemoryError:
            report_error("Out of memory. Use a smaller model, grammar or recording.")
            return 1
        except OSError as error:
            place = error.filename or f"the output, or the temporary folder {tempfile.gettempdir()}"
            report_error(f"{place}: {error.strerror or error}. Check the path and the free space.")
            return 1
