"""Vosk's WebSocket protocol: a `config` with no reply, then one reply to each audio message, `reset` and `eof`."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from aiohttp import web

from recognizer.common.errors import UsageError
from recognizer.recognition.recordings import joined
from recognizer.recognition.result import Piece, Result
from recognizer.server.protocols.calls import dialplan_text
from recognizer.server.protocols.conversation import Conversation
from recognizer.server.requests import Request, known_settings
from recognizer.server.service import Service

_WORDLESS_SECONDS = 20.0  # after which a final result says that nothing was heard
Reply = dict[str, Any]


class VoskConversation(Conversation):
    subprotocol = "ws"  # which Asterisk's plug-in asks for

    def __init__(self, service: Service, socket: web.WebSocketResponse) -> None:
        super().__init__(service, socket)
        self._warnings: list[str] = []  # for the next reply
        self._last_final = 0.0  # in seconds of audio

    @property
    def _is_for_dialplan(self) -> bool:
        chosen = self.call.request.dialplan
        return self.service.settings.dialplan if chosen is None else chosen

    async def begin(self, settings: Mapping[str, Any]) -> None:
        if settings:
            await self._run(lambda: self.call.configure(known_settings(settings)))

    async def listen(self, audio: bytes, after_gap: bool) -> None:
        call = self.call
        if after_gap and self._is_for_dialplan:
            call.discard()
        call.hold(audio)
        if call.is_due(self.service.allowed_lag):
            await self._run(call.decode)
        results, words = call.take_results(), call.partial and call.partial.text
        if results or (not words and call.seconds - self._last_final >= _WORDLESS_SECONDS):
            await self._reply_finally(results)
        elif call.partial and not self._is_for_dialplan:
            await self._reply({"partial": words, "digits": call.partial.digits})
        else:
            await self._reply({"partial": ""})

    async def obey(self, message: Any) -> bool:
        if not isinstance(message, dict) or not message.keys() & {"config", "eof", "reset"}:
            raise UsageError(
                'Send audio as binary messages, and as text only {"config": {...}}, {"reset": 1} or {"eof": 1}.'
            )
        if "config" in message:
            if not isinstance(message["config"], dict):
                raise UsageError('A config is an object, as in {"config": {"sample_rate": 16000}}.')
            await self._run(lambda: self.call.configure(known_settings(message["config"])))
        if message.keys() & {"eof", "reset"}:
            await self.finish()
        return "eof" in message

    async def finish(self) -> None:
        await self._run(self.call.finish)
        await self._reply_finally(self.call.take_results())

    async def complain(self, message: str) -> None:
        await self.send(json.dumps({"error": message}))

    async def _run(self, work: Callable[[], None]) -> None:
        self._warnings += (await self.service.run(work)).warnings

    async def _reply_finally(self, results: list[Result]) -> None:
        """Makes one reply of all the utterances that have ended, since a long message may hold several."""
        request, self._last_final = self.call.request, self.call.seconds
        if len(results) > 1:
            results = [joined([_as_piece(result) for result in results], request.alternatives)]
        result = results[0] if results else Result(confidence=1.0)
        await self._reply(
            final_reply(result, request) | ({"text": dialplan_text(result)} if self._is_for_dialplan else {})
        )

    async def _reply(self, reply: Reply) -> None:
        warnings, self._warnings = list(dict.fromkeys(self._warnings)), []
        await self.send(encoded(reply | {"warnings": warnings} if warnings else reply))


def _as_piece(result: Result) -> Piece:
    return Piece(result.words[0].start, result.words[-1].end, result) if result.words else Piece(0.0, 0.0, result)


def final_reply(result: Result, request: Request) -> Reply:
    """Gives Vosk's fields, and ours beside them. As there, `result` is absent where it would be empty."""
    reply: Reply = {"formatted": None, "reason": None} | result.to_dict()
    words, others = reply.pop("words"), reply.pop("alternatives")
    if words and request.gives_words:
        reply["result"] = [{"conf": word.pop("confidence"), **word} for word in words]
    if request.alternatives:
        best = {key: reply[key] for key in ("text", "digits", "value", "confidence", "result") if key in reply}
        reply["alternatives"] = [best, *others][: request.alternatives]
    return reply


def encoded(reply: Reply) -> str:
    """FreeSWITCH takes two quotation marks in a row, anywhere, to mean no text. So a reply with text has none."""
    if not reply.get("text"):
        return json.dumps(reply)
    return re.sub(r"\\.", lambda escape: r"\u0022" if escape[0] == r"\"" else escape[0], json.dumps(_filled(reply)))


def _filled(value: Any) -> Any:
    """Turns empty strings into nulls, and leaves out the alternatives that have no words."""
    if isinstance(value, dict):
        return {key: _filled(item) for key, item in value.items() if key}
    if isinstance(value, list):
        return [_filled(item) for item in value if not (isinstance(item, dict) and item.get("text") == "")]
    return None if value == "" else value
