"""What the WebSocket protocols share: waiting for messages within the limits, and ending a call."""

import asyncio
import contextlib
import json
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from aiohttp import WSCloseCode, WSMessage, WSMsgType, web

from recognizer.common.errors import RecognizerError
from recognizer.server.protocols.calls import Call
from recognizer.server.requests import settings_of
from recognizer.server.service import Service
from recognizer.server.settings import GRACE_SECONDS, MESSAGE_BYTES

_CLOSING_SECONDS = 1.0
_LONGEST_REASON = 120  # bytes, in a closing frame
# A gap in the audio is counted in ticks and not by the clock, so that a hitch in the server itself makes none.
_TICK_SECONDS, _TICKS_BETWEEN_PROMPTS = 0.25, 4
_STOPPING = WSCloseCode.GOING_AWAY, "The server is stopping."


class Conversation(ABC):
    subprotocol: str

    def __init__(self, service: Service, socket: web.WebSocketResponse) -> None:
        self.service, self.call, self._socket = service, Call(service), socket
        self._ticks_without_audio = 0

    @abstractmethod
    async def begin(self, settings: Mapping[str, Any]) -> None:
        """Takes the settings in the URL."""

    @abstractmethod
    async def listen(self, audio: bytes, after_gap: bool) -> None:
        """Takes audio. A telephone system sends none between its prompts, so a gap shows where one begins."""

    @abstractmethod
    async def obey(self, message: Any) -> bool:
        """Takes a text message's JSON, or None if it has none, and says whether that ends the call."""

    @abstractmethod
    async def finish(self) -> None:
        """Gives the result of the utterance under way, since no more of it will come."""

    async def catch_up(self) -> None:  # noqa: B027
        """Is called whenever no message has come for a moment."""

    async def complain(self, message: str) -> None:  # noqa: B027
        """Says why the call is about to be closed, besides in the closing frame."""

    async def send(self, text: str) -> None:
        async with self.service.waiting():  # for a client that doesn't read
            await self._socket.send_str(text)

    async def converse(self) -> tuple[int, str]:
        """Answers messages until the call ends, and gives the code and the reason to close with."""
        service, call, last_moment = self.service, self.call, None
        while True:
            try:
                message = await self._receive()
            except TimeoutError:
                if service.is_stopping or call.is_hearing_words:
                    await self.finish()
                if service.is_stopping:
                    return _STOPPING
                raise RecognizerError(service.idle_message) from None
            if await self._handle(message):
                return WSCloseCode.OK, ""
            if service.is_stopping:
                last_moment = last_moment or time.monotonic() + GRACE_SECONDS - 2 * _CLOSING_SECONDS
                if time.monotonic() > last_moment or (call.is_between_utterances and message.type is WSMsgType.BINARY):
                    return _STOPPING  # half a number is a wrong number, so one still being said gets no result

    async def _receive(self) -> WSMessage:
        deadline = time.monotonic() + self.service.limits.idle_seconds
        while (now := time.monotonic()) < deadline:
            with contextlib.suppress(TimeoutError):
                return await self._socket.receive(_TICK_SECONDS)
            self._ticks_without_audio += 1
            deadline = min(deadline, now + self.service.longest_wait)
            await self.catch_up()
        raise TimeoutError

    async def _handle(self, message: WSMessage) -> bool:
        if message.type is WSMsgType.TEXT:
            return await self.obey(_parsed(message.data))
        if message.type is WSMsgType.BINARY:
            ticks, self._ticks_without_audio = self._ticks_without_audio, 0
            await self.listen(message.data, after_gap=ticks >= _TICKS_BETWEEN_PROMPTS)
        elif message.type is WSMsgType.PING:
            async with self.service.waiting():
                await self._socket.pong(message.data)
        return message.type not in (WSMsgType.BINARY, WSMsgType.PING, WSMsgType.PONG)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


async def serve_call(service: Service, request: web.BaseRequest, kind: type[Conversation]) -> web.StreamResponse:
    socket = web.WebSocketResponse(
        protocols=(kind.subprotocol,),
        max_msg_size=MESSAGE_BYTES + 1,
        compress=False,
        autoping=False,  # or a ping wouldn't count as a sign of life
        timeout=_CLOSING_SECONDS,
    )
    await socket.prepare(request)
    conversation = kind(service, socket)
    with contextlib.suppress(ConnectionError, TimeoutError):
        try:
            await conversation.begin(settings_of(request.query.items()))
            code, reason = await conversation.converse()
        except RecognizerError as error:
            code, reason = WSCloseCode.POLICY_VIOLATION, str(error)
            await conversation.complain(reason)
        async with asyncio.timeout(2 * _CLOSING_SECONDS):
            await socket.close(code=code, message=reason.encode("ascii", "replace")[:_LONGEST_REASON])
        return socket
    if request.transport is not None:
        request.transport.abort()
    return socket
