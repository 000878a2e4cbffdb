import threading
import webbrowser
from typing import Any

import click

from recognizer.audio.resampling import checked_rate
from recognizer.cli.support.messages import note
from recognizer.cli.support.options import search_options, timing_options
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.recognition.endpointing.by_words import Timing
from recognizer.server.settings import Limits, Settings

_PORT = click.IntRange(0, 65535)
_POSITIVE = click.FloatRange(0, 86400, min_open=True)


@click.command("serve", context_settings={"show_default": True})
@click.option("--host", default=Settings.host, metavar="ADDRESS", help="0.0.0.0 lets other machines in.")
@click.option("--port", type=_PORT, default=Settings.port, metavar="PORT", help="For the WebSocket, HTTP and the page.")
@click.option("--wyoming", type=_PORT, metavar="PORT", help="Also serve Home Assistant, on this port.")
@click.option(
    "--language", "languages", multiple=True, default=["en"], metavar="CODE", help="What to tell it. Repeatable."
)
@click.option("--token", envvar="RECOGNIZER_TOKEN", show_envvar=True, help="A secret that clients must send.")
@click.option(
    "--allow-origin", "origins", multiple=True, metavar="URL", help="Another site whose pages may use it. Repeatable."
)
@click.option(
    "--dialplan", is_flag=True, help='Reply to Vosk clients with the value, or "nomatch REASON", as the text.'
)
@click.option("--rate", type=int, default=Settings.rate, metavar="HZ", help="Of a Vosk client that names none.")
@click.option("--browser", is_flag=True, help="Open the page once it is ready.")
@click.option("--jobs", type=click.IntRange(1, 256), default=1, metavar="N", help="How many processor cores to use.")
@click.option(
    "--max-connections", type=click.IntRange(1), default=Limits.connections, metavar="N", help="For each job."
)
@click.option(
    "--max-idle",
    type=_POSITIVE,
    default=Limits.idle_seconds,
    metavar="SECONDS",
    help="Between messages, and for an upload.",
)
@click.option("--max-upload", type=_POSITIVE, default=Limits.upload_mb, metavar="MB", help="The largest file.")
@click.option(
    "--max-search",
    type=_POSITIVE,
    default=Limits.search_seconds,
    metavar="SECONDS",
    help="Of processor time, for one message or upload.",
)
@timing_options
@search_options
def command(
    host: str,
    port: int,
    wyoming: int | None,
    languages: tuple[str, ...],
    token: str | None,
    origins: tuple[str, ...],
    dialplan: bool,
    rate: int,
    browser: bool,
    jobs: int,
    max_connections: int,
    max_idle: float,
    max_upload: float,
    max_search: float,
    pause: float,
    patience: float,
    model: str | None,
    **options: Any,
) -> None:
    """Serve Asterisk's AEAP, Vosk's WebSocket protocol, OpenAI's route, HTTP, Wyoming and a browser page.

    What to listen for is a default, which clients may replace. Ctrl-C or SIGTERM finishes the open utterances.

    \b
    Examples:
      recognizer serve --browser
      recognizer serve --host 0.0.0.0 --token "$SECRET" --jobs 4
      recognizer serve --wyoming 10300 --words "lights on,lights off"
    """
    try:
        from recognizer.server.jobs import serve
    except ImportError as error:
        raise RecognizerError(
            'The server needs aiohttp and wyoming. In the project\'s folder: pip install ".[serve]"'
        ) from error
    if not host or (token is not None and not token.strip()):
        raise UsageError("--host and --token can't be empty. Check any variable that they come from.")
    if wrong := [origin for origin in origins if origin != "null" and "://" not in origin]:
        raise UsageError(f"--allow-origin takes a site such as https://example.org, not {wrong[0]!r}.")

    def announce(port: int, wyoming_port: int | None) -> None:
        name = f"[{host}]" if ":" in host else host
        also = f", and Wyoming at tcp://{name}:{wyoming_port}" if wyoming_port else ""
        note(f"Serving at http://{name}:{port}/ and ws://{name}:{port}/{also}. Ctrl-C stops.")
        if browser:
            page = f"http://{'127.0.0.1' if host == '0.0.0.0' else name}:{port}/"
            threading.Thread(target=webbrowser.open, args=(page,), daemon=True).start()

    limits = Limits(max_connections, max_idle, max_upload, max_search)
    timing, rate = Timing(pause, patience), checked_rate(rate, "--rate")
    settings = Settings(host, port, wyoming, languages, token, origins, model, options, timing, limits, rate, dialplan)
    serve(settings, jobs, announce)
