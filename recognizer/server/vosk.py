"""Vosk's WebSocket protocol: a `config` with no reply, then one reply to each audio message, `reset` and `eof`."""

import asyncio
import contextlib
import functools
import json
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from recognizer.audio.live.chunks import sample_bytes
from recognizer.common.errors import RecognizerError, UsageError, warn
from recognizer.recognition.recordings import joined
from recognizer.recognition.result import Piece, Result
from recognizer.recognition.stream import Event, Stream, is_in_utterance
from recognizer.server.requests import KEYS, Request
from recognizer.server.service import Service
from recognizer.server.settings import GRACE_SECONDS, MESSAGE_BYTES

_DEFAULT_RATE = 8000
_CLOSING_SECONDS = 1.0
_LONGEST_REASON = 120  # bytes, in a closing frame
Reply = dict[str, Any]
_NO_WORDS: Reply = {"partial": ""}


class Call:
    """One connection's recognition. Its methods run on the decoding threads, one at a time."""

    def __init__(self, service: Service) -> None:
        self._service, self._request = service, Request()
        self._stream: Stream | None = None
        self._partial = _NO_WORDS
        self._finished: list[Result] = []  # and not yet sent
        self._held = b""  # audio that the stream hasn't had yet
        self._start = self._seconds = 0.0  # of the open stream, and of all the audio so far

    @property
    def is_hearing_words(self) -> bool:
        return self._stream is not None and (self._stream.is_hearing_words or bool(self._held))

    @property
    def is_between_utterances(self) -> bool:
        return self._stream is None or not is_in_utterance(self._stream)

    def configure(self, config: Any) -> None:
        if not isinstance(config, dict):
            raise UsageError('A config is an object, as in {"config": {"sample_rate": 16000}}.')
        if unknown := sorted(config.keys() - set(KEYS)):  # Vosk's server lets them pass, and some clients rely on that
            warn(f"Unknown settings were ignored: {', '.join(unknown)[:200]}.")
        self._close()
        self._request = self._request.updated({key: value for key, value in config.items() if key in KEYS})
        self._open()

    def feed(self, data: bytes) -> Reply:
        self._feed(self._stream or self._open(), data)
        return self._final() if self._finished else self._partial

    def hold(self, data: bytes, most_seconds: float) -> Reply | None:
        """Keeps audio for later and repeats the last partial result, unless enough is waiting already.

        Several messages cost far less together than one by one, and give the same words. It does no decoding.
        """
        if self._stream is None or self._seconds_of(self._held + data) >= most_seconds:
            return None
        self._held += data
        return self._partial

    def finish(self) -> Reply:
        self._close()
        return self._final()

    def _feed(self, stream: Stream, data: bytes) -> None:
        data, self._held = self._held + data, b""
        self._take(stream.feed(data))
        self._seconds += self._seconds_of(data)

    def _seconds_of(self, data: bytes) -> float:
        audio = self._request.audio
        return len(data) / sample_bytes(audio.encoding) / (audio.rate or _DEFAULT_RATE)

    def _open(self) -> Stream:
        request = self._request
        timing, audio = self._service.settings.timing._replace(**request.timing), request.audio
        self._stream, self._start = (
            self._service.engines.get(request.options).stream(
                audio.rate or _DEFAULT_RATE, pause=timing.pause, patience=timing.patience, encoding=audio.encoding
            ),
            self._seconds,
        )
        return self._stream

    def _close(self) -> None:
        if self._stream is not None:
            self._feed(self._stream, b"")
            self._take(self._stream.finish())
        self._stream, self._partial = None, _NO_WORDS

    def _take(self, events: list[Event]) -> None:
        for event in events:
            self._partial = _NO_WORDS if event.final else {"partial": event.text, "digits": event.digits}
            if event.result:
                words = (replace(w, start=w.start + self._start, end=w.end + self._start) for w in event.result.words)
                self._finished.append(replace(event.result, words=tuple(words)))

    def _final(self) -> Reply:
        """Makes one reply of all the utterances that have ended, since a long message may hold several."""
        results, self._finished = self._finished or [Result(confidence=1.0)], []
        if len(results) > 1:
            results = [joined([_as_piece(result) for result in results], self._request.alternatives)]
        return final_reply(results[0], self._request)


def _as_piece(result: Result) -> Piece:
    return Piece(result.words[0].start, result.words[-1].end, result) if result.words else Piece(0.0, 0.0, result)


def final_reply(result: Result, request: Request) -> Reply:
    """Gives Vosk's fields, and ours beside them. As there, `result` is absent where it would be empty."""
    reply: Reply = {"formatted": None, "reason": None} | result.to_dict()
    words, others = reply.pop("words"), reply.pop("alternatives")
    if words and request.gives_words:
        reply["result"] = [{"conf": word.pop("confidence"), **word} for word in words]
    if request.alternatives:
        best = {key: reply[key] for key in ("text", "digits", "confidence", "result") if key in reply}
        reply["alternatives"] = [best, *others][: request.alternatives]
    return reply


class _Conversation:
    def __init__(self, service: Service, socket: web.WebSocketResponse) -> None:
        self._service, self._socket, self._call = service, socket, Call(service)
        self._warnings: list[str] = []

    async def converse(self) -> tuple[int, str]:
        """Answers messages until the call ends, and gives the code and the reason to close with."""
        service, call, last_moment = self._service, self._call, None
        while True:
            try:
                async with service.waiting():
                    message = await self._socket.receive()
            except TimeoutError:
                if service.is_stopping or call.is_hearing_words:
                    await self._answer(call.finish)
                if service.is_stopping:
                    return WSCloseCode.GOING_AWAY, "The server is stopping."
                raise RecognizerError(service.idle_message) from None
            if message.type is WSMsgType.BINARY:
                await self._listen(message.data)
            elif message.type is not WSMsgType.TEXT or await self._obey(message.data):
                return WSCloseCode.OK, ""
            if service.is_stopping:
                last_moment = last_moment or time.monotonic() + GRACE_SECONDS - 2 * _CLOSING_SECONDS
                if time.monotonic() > last_moment or (call.is_between_utterances and message.type is WSMsgType.BINARY):
                    # Half a number is a wrong number, so one that is still being said gets no result.
                    return WSCloseCode.GOING_AWAY, "The server is stopping."

    async def _listen(self, data: bytes) -> None:
        if reply := self._call.hold(data, self._service.allowed_lag):
            await self.send(reply)
        else:
            await self._answer(functools.partial(self._call.feed, data))

    async def _obey(self, text: str) -> bool:
        """Carries out a command, and says whether it was the last."""
        try:
            command = json.loads(text)
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict) or not command.keys() & {"config", "eof", "reset"}:
            raise UsageError(
                'Send audio as binary messages, and as text only {"config": {...}}, {"reset": 1} or {"eof": 1}.'
            )
        if "config" in command:
            done = await self._service.run(functools.partial(self._call.configure, command["config"]))
            self._warnings = done.warnings
        if command.keys() & {"eof", "reset"}:
            await self._answer(self._call.finish)
        return "eof" in command

    async def _answer(self, work: Callable[[], Reply]) -> None:
        reply, warnings = await self._service.run(work)
        warnings, self._warnings = self._warnings + warnings, []
        await self.send(reply | {"warnings": list(dict.fromkeys(warnings))} if warnings else reply)

    async def send(self, reply: Reply) -> None:
        async with self._service.waiting():  # for a client that doesn't read
            await self._socket.send_str(json.dumps(reply))


async def serve_call(service: Service, request: web.BaseRequest) -> web.StreamResponse:
    # Asterisk's plug-in asks for the subprotocol "ws".
    socket = web.WebSocketResponse(
        protocols=("ws",), max_msg_size=MESSAGE_BYTES + 1, compress=False, timeout=_CLOSING_SECONDS
    )
    await socket.prepare(request)
    conversation = _Conversation(service, socket)
    with contextlib.suppress(ConnectionError, TimeoutError):
        try:
            code, reason = await conversation.converse()
        except RecognizerError as error:
            code, reason = WSCloseCode.POLICY_VIOLATION, str(error)
            await conversation.send({"error": reason})
        async with asyncio.timeout(2 * _CLOSING_SECONDS):
            await socket.close(code=code, message=reason.encode("ascii", "replace")[:_LONGEST_REASON])
        return socket
    if request.transport is not None:
        request.transport.abort()
    return socket
