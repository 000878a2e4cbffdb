"""What the protocols share within one process: the engines, the threads that decode, and the signal to stop."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, NamedTuple, TypeVar

from recognizer.common.deadline import time_limit
from recognizer.common.errors import collected_warnings
from recognizer.server.engines import Engines
from recognizer.server.settings import STALL_SECONDS, Settings

R = TypeVar("R")

_THREADS = 64
_TURN_SECONDS = 0.03
_LAG_PER_QUEUED, _LONGEST_LAG = 0.22, 1.3  # seconds


class Done(NamedTuple, Generic[R]):
    value: R
    warnings: list[str]  # they go to the client, and not to the log


class Service:
    def __init__(self, settings: Settings, engines: Engines) -> None:
        self.settings, self.engines, self.limits = settings, engines, settings.limits
        self.connections = self.open_requests = self._queued = 0
        self.is_stopping = False
        self._waits: set[asyncio.Timeout] = set()
        self._threads, self._turn = ThreadPoolExecutor(_THREADS), asyncio.Lock()

    async def run(self, work: Callable[[], R]) -> Done[R]:
        """Does some decoding off the event loop, within the limit on search time.

        Work takes turns, since threads that fight over the interpreter waste it. What outlasts its turn goes on beside
        the rest, and so holds up nobody.
        """
        self._queued += 1
        try:
            async with self._turn:
                future = asyncio.get_running_loop().run_in_executor(self._threads, self._limited, work)
                await asyncio.wait([future], timeout=_TURN_SECONDS)
        finally:
            self._queued -= 1
        return await future

    @property
    def allowed_lag(self) -> float:
        """The seconds by which a call's decoding may fall behind its audio. It is zero unless work is queueing."""
        return 0.0 if self.is_stopping else min(_LAG_PER_QUEUED * max(self._queued - 1, 0), _LONGEST_LAG)

    def _limited(self, work: Callable[[], R]) -> Done[R]:
        with time_limit(self.limits.search_seconds), collected_warnings() as warnings:
            return Done(work(), warnings)

    @property
    def longest_wait(self) -> float:
        """The seconds to wait for a client: the idle limit, and far fewer once the server is stopping."""
        return STALL_SECONDS if self.is_stopping else self.limits.idle_seconds

    @contextlib.asynccontextmanager
    async def waiting(self) -> AsyncIterator[None]:
        async with asyncio.timeout(self.longest_wait) as wait:
            self._waits.add(wait)
            try:
                yield
            finally:
                self._waits.discard(wait)

    @contextlib.contextmanager
    def attending(self) -> Iterator[None]:
        """Marks a request or a call that the server will wait for before it stops."""
        self.open_requests += 1
        try:
            yield
        finally:
            self.open_requests -= 1

    def stop(self) -> None:
        self.is_stopping = True
        for wait in self._waits:
            if not wait.expired():
                wait.reschedule(asyncio.get_running_loop().time() + STALL_SECONDS)

    @property
    def idle_message(self) -> str:
        return f"Nothing came for {self.limits.idle_seconds:g} s, which is the limit. Connect again."

    @property
    def busy_message(self) -> str:
        return f"The server is at its limit of {self.limits.connections} connections. Try again, or raise --jobs."
