"""One job: an event loop that serves on sockets that are already bound, until it is told to stop."""

import asyncio
import functools
import gc
import logging
import multiprocessing
import signal
import socket
import threading
from collections.abc import Callable
from multiprocessing.process import BaseProcess
from typing import NamedTuple

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from recognizer.common.errors import warn
from recognizer.server.connections import Gate
from recognizer.server.engines import Engines
from recognizer.server.protocols.home_assistant import serve_wyoming
from recognizer.server.service import Service
from recognizer.server.settings import GRACE_SECONDS, Settings
from recognizer.server.site import request_handler

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
BACKLOG = 1024
_POLL_SECONDS = 0.05


class Sockets(NamedTuple):
    http: socket.socket
    wyoming: socket.socket | None


class _WithoutContent(logging.Handler):
    """Reports aiohttp's errors by their kind alone, since its messages quote what clients sent."""

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if error is not None and not isinstance(error, HttpProcessingError | ConnectionError):
            warn(f"A request failed with {type(error).__name__}. The others go on.")


def run_job(settings: Settings, engines: Engines, sockets: Sockets, on_ready: Callable[[], object]) -> None:
    engines.default.stream(8000)  # compiles everything now
    logger = logging.getLogger("aiohttp")
    logger.addHandler(_WithoutContent())
    logger.propagate = False
    gc.freeze()  # so that no collection has to walk through numba while callers wait
    asyncio.run(_serve(Service(settings, engines), sockets, on_ready))


async def _serve(service: Service, sockets: Sockets, on_ready: Callable[[], object]) -> None:
    loop, stop = asyncio.get_running_loop(), _stop_event()
    handler = web.Server(
        request_handler(service),
        access_log=None,
        auto_decompress=False,
        keepalive_timeout=service.limits.idle_seconds,
        lingering_time=2.0,
        max_line_size=1 << 18,  # a grammar may come in the URL
    )
    servers = [await loop.create_server(lambda: Gate(service, handler), sock=sockets.http, backlog=BACKLOG)]
    if sockets.wyoming:
        servers.append(await asyncio.start_server(functools.partial(serve_wyoming, service), sock=sockets.wyoming))
    on_ready()
    await stop.wait()
    for server in servers:
        server.close()
    service.stop()
    deadline = loop.time() + GRACE_SECONDS
    while service.open_requests and loop.time() < deadline:
        await asyncio.sleep(_POLL_SECONDS)
    handler.pre_shutdown()
    await handler.shutdown(_POLL_SECONDS)


def _stop_event() -> asyncio.Event:
    """Makes an event that a signal sets, or the end of the process that started this one."""
    loop, event = asyncio.get_running_loop(), asyncio.Event()

    def stop(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(event.set)

    for number in STOP_SIGNALS:
        try:
            loop.add_signal_handler(number, stop)
        except NotImplementedError:  # on Windows
            signal.signal(number, stop)

    def follow(parent: BaseProcess) -> None:
        parent.join()
        stop()

    if parent := multiprocessing.parent_process():
        threading.Thread(target=follow, args=(parent,), daemon=True).start()
    return event
