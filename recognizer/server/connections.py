"""Counting HTTP connections from their first moment, before aiohttp knows of any request on them."""

import asyncio
import json
from typing import cast

from aiohttp import web

from recognizer.server.service import Service

_LINGER_SECONDS = 1.0  # closing at once could reset the connection before the refusal is read


class Gate(asyncio.Protocol):
    """Passes a connection on to aiohttp, unless there are too many or it never makes a request."""

    def __init__(self, service: Service, server: web.Server) -> None:
        self._service, self._server = service, server
        self._inner = asyncio.Protocol()
        self._is_counted = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        service, stream = self._service, cast(asyncio.Transport, transport)
        self._is_counted = service.connections < service.limits.connections
        seconds = service.limits.idle_seconds if self._is_counted else _LINGER_SECONDS
        self.first_request = asyncio.get_running_loop().call_later(seconds, stream.abort)
        if self._is_counted:
            service.connections += 1
            self._inner = self._server()
            self._inner.connection_made(transport)
        else:
            body = json.dumps({"error": service.busy_message})
            head = "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nRetry-After: 1\r\n"
            stream.write(f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())

    def connection_lost(self, exc: Exception | None) -> None:
        self._service.connections -= self._is_counted
        self.first_request.cancel()
        self._inner.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()


def note_request(request: web.BaseRequest) -> None:
    if request.transport is not None and isinstance(gate := request.transport.get_protocol(), Gate):
        gate.first_request.cancel()
