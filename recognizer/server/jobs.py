"""Binding the ports, and running one job here or several in processes of their own."""

import contextlib
import multiprocessing
import signal
import socket
import sys
import threading
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from recognizer.common.errors import RecognizerError, silenced_warnings, warn
from recognizer.server.engines import Engines
from recognizer.server.running import BACKLOG, STOP_SIGNALS, Sockets, run_job
from recognizer.server.settings import Settings, is_loopback

_SPARE_FILES = 256
_POLL_SECONDS = 0.2
OnReady = Callable[[int, int | None], None]  # is told the ports


def serve(settings: Settings, jobs: int, on_ready: OnReady) -> None:
    """Serves until SIGINT or SIGTERM."""
    engines = Engines(settings)  # finds any mistake in the options before a port is taken
    _allow_files(settings.limits.connections + _SPARE_FILES)
    sockets = _bound_pair(settings.host, settings.port, settings.wyoming_port)
    _warn_of_exposure(settings, sockets)
    ports = sockets.http.getsockname()[1], sockets.wyoming.getsockname()[1] if sockets.wyoming else None
    if jobs == 1:
        run_job(settings, engines, sockets, lambda: on_ready(*ports))
        return
    engines.default.stream(8000)  # fills the compiler's cache, for the jobs to load
    shares = [sockets] * jobs
    if sys.platform == "linux":  # where the kernel deals connections out evenly among sockets with one address
        _close(sockets)
        shares = [_bound_pair(settings.host, *ports, is_shared=True) for _ in range(jobs)]
    _supervise(settings, shares, lambda: on_ready(*ports))


def _bound_pair(host: str, port: int, wyoming_port: int | None, is_shared: bool = False) -> Sockets:
    return Sockets(
        _bound(host, port, is_shared), None if wyoming_port is None else _bound(host, wyoming_port, is_shared)
    )


def _bound(host: str, port: int, is_shared: bool) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=BACKLOG, reuse_port=is_shared)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise RecognizerError(f"Can't listen on {host} port {port} ({cause}). Choose another host or port.") from error


def _close(sockets: Sockets) -> None:
    for each in filter(None, sockets):
        each.close()


def _allow_files(count: int) -> None:
    """Raises the limit on open files, which is 256 on macOS."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, count), hard))


def _warn_of_exposure(settings: Settings, sockets: Sockets) -> None:
    if is_loopback(sockets.http.getsockname()[0]):
        return
    if settings.token is None:
        warn(f"Listening on {settings.host} with no token, so anyone who can reach it may use it. Give --token.")
    if sockets.wyoming:
        warn("Wyoming has no tokens, so anyone who can reach its port may use it. Keep it behind a firewall.")


def _job(settings: Settings, sockets: Sockets, ready: threading.Event) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # until it is serving
    with silenced_warnings():  # they have been given once
        engines = Engines(settings)
    run_job(settings, engines, sockets, ready.set)


def _supervise(settings: Settings, shares: list[Sockets], on_ready: Callable[[], None]) -> None:
    """Starts a job on each share of the sockets, replaces any that dies, and passes on the signal to stop."""
    context, stop = multiprocessing.get_context("spawn"), threading.Event()
    processes: dict[int, BaseProcess] = {}
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())

    def start(place: int) -> None:
        ready = context.Event()
        process = processes[place] = context.Process(target=_job, args=(settings, shares[place], ready))
        process.start()
        while not ready.wait(_POLL_SECONDS):
            if not process.is_alive() and not stop.is_set():
                raise RecognizerError("A job ended as it was starting. Check the free memory, or use fewer --jobs.")
            if stop.is_set():
                return

    try:
        for place in range(len(shares)):
            start(place)
        on_ready()
        while not stop.wait(_POLL_SECONDS):
            for place in [place for place, process in processes.items() if not process.is_alive()]:
                if not stop.wait(_POLL_SECONDS):  # the same signal may be on its way here
                    warn(f"A job ended with status {processes[place].exitcode}, and is being replaced.")
                    start(place)
    finally:
        for sockets in shares:
            _close(sockets)
        for process in processes.values():
            process.terminate()
        for process in processes.values():
            process.join()
