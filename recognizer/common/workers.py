"""Where work runs: in this process, in several local ones, or on a Dask cluster."""

import contextlib
import functools
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from recognizer.common.errors import RecognizerError, RecognizerWarning, UsageError, warn
from recognizer.common.kernel import prefer_compiled

R = TypeVar("R")

_CONNECT_SECONDS = 10


class Workers(Protocol):
    count: int

    def keep(self, make: Callable[..., Any], items: Sequence[Any], *arguments: Any) -> Iterator[Any]:
        """Handles to `make(item, folder, *arguments)`, to pass to `map` later.

        `make` puts anything bulky in `folder`; where that is None, the worker's memory holds it.
        """

    def map(self, function: Callable[..., R], items: Sequence[Any], *arguments: Any) -> Iterator[R]:
        """Runs `function(item, *arguments)` for each item or handle, in order."""


@contextlib.contextmanager
def open_workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers]:
    if not isinstance(jobs, int) or jobs < 1:
        raise UsageError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
    prefer_compiled()
    # One BLAS thread per job: the matrices are small, and sums don't then depend on the core count.
    with threadpool_limits(1, user_api="blas"):
        if scheduler:
            with _connect(scheduler) as client:
                yield _Cluster(client)
        else:
            count = min(jobs, os.cpu_count() or 1)
            with tempfile.TemporaryDirectory(prefix="recognizer-") as folder, _processes(count) as pool:
                yield _Local(count, Path(folder), pool)


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Any]:
    """Starts worker processes that Ctrl-C passes by, and ends them at once if this one is interrupted or fails."""
    if count == 1:
        yield None
        return
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    if can_fork:  # a forked worker starts at once, with everything already imported
        import numba  # noqa: F401
    with _ignoring_interrupts():
        if can_fork:
            pool: Any = ProcessPoolExecutor(count, multiprocessing.get_context("fork"))
        else:  # loky's workers don't run the user's main script again
            from joblib.externals import loky

            one_thread = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1")
            pool = loky.ProcessPoolExecutor(count, env=one_thread, initializer=_ignore_interrupts)
        pool.submit(_prepare_worker)
    try:
        yield pool
    except BaseException as error:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        if isinstance(error, BrokenExecutor):
            raise RecognizerError("A worker process died, perhaps for want of memory. Try fewer --jobs.") from error
        raise
    finally:
        with _ignoring_interrupts():
            pool.shutdown()


def _ignore_interrupts() -> Any:
    return signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextlib.contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """Ignores Ctrl-C for a moment. Processes started meanwhile go on ignoring it."""
    previous = _ignore_interrupts() if threading.current_thread() is threading.main_thread() else None
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)


@functools.cache
def _prepare_worker() -> None:
    prefer_compiled()
    threadpool_limits(1, user_api="blas")


def _run(function: Callable[..., R], arguments: tuple, item: Any) -> tuple[R, list[str]]:
    """Calls a function. In a worker process. Its warnings travel back with the result."""
    _prepare_worker()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RecognizerWarning)
        result = function(item, *arguments)
    return result, [str(warning.message) for warning in caught if warning.category is RecognizerWarning]


def _make_kept(make: Callable[..., Any], item: Any, arguments: tuple) -> Any:
    return _run(make, (None, *arguments), item)[0]


def _with_warnings_raised(outcome: tuple[R, list[str]]) -> R:
    for message in outcome[1]:
        warn(message)
    return outcome[0]


class _Local:
    def __init__(self, count: int, folder: Path, pool: Any) -> None:
        self.count, self._folder, self._pool = count, folder, pool

    def keep(self, make: Callable[..., Any], items: Sequence[Any], *arguments: Any) -> Iterator[Any]:
        return self.map(make, items, self._folder, *arguments)

    def map(self, function: Callable[..., R], items: Sequence[Any], *arguments: Any) -> Iterator[R]:
        if self._pool is None:
            return (function(item, *arguments) for item in items)
        # Executor.map would cancel what is left when interrupted, which races with the killing of the workers.
        pending = deque(self._pool.submit(_run, function, arguments, item) for item in items)
        return (_with_warnings_raised(pending.popleft().result()) for _ in range(len(pending)))


class _Cluster:
    """Results that are kept stay on the workers. If one dies, Dask makes its share again on another."""

    def __init__(self, client: Any) -> None:
        self.count, self._client = len(client.nthreads()), client

    def keep(self, make: Callable[..., Any], items: Sequence[Any], *arguments: Any) -> Iterator[Any]:
        return iter([self._client.submit(_make_kept, make, item, arguments, pure=False) for item in items])

    def map(self, function: Callable[..., R], items: Sequence[Any], *arguments: Any) -> Iterator[R]:
        # As a task rather than scattered data, the model can be sent again after a worker's death.
        shared = self._client.submit(functools.partial(tuple, arguments), pure=False)
        futures = [self._client.submit(_run, function, shared, item, pure=False) for item in items]
        return (_with_warnings_raised(future.result()) for future in futures)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise RecognizerError('--scheduler needs Dask. In the project\'s folder: pip install ".[cluster]"') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RecognizerError(f"{address}: no Dask scheduler answers there. Check the address.") from error
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError as error:
        client.close()
        raise RecognizerError(f"{address}: the scheduler has no workers. Start one: dask worker {address}") from error
    return client
