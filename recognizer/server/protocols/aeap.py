"""Asterisk's External Application Protocol: its `setup`, `set` and `get` requests, and our `set` of the results.

Nothing in it says that a prompt has begun. So one begins after a result, a `set`, or a gap in the audio.
"""

import asyncio
import json
import uuid
from collections.abc import Mapping
from typing import Any

from aiohttp import web

from recognizer.common.errors import RecognizerError, UsageError
from recognizer.server.protocols.calls import dialplan_text
from recognizer.server.protocols.conversation import Conversation
from recognizer.server.requests import known_settings
from recognizer.server.service import Service

_CODECS = {"ulaw": ("ulaw", 8000), "alaw": ("alaw", 8000), "slin": ("s16le", None), "slin16": ("s16le", 16000)}
_WIDE_FRAME_BYTES = 640  # Asterisk calls slin16 "slin" too, so only the size of a frame of 20 ms tells them apart
_ASTERISKS_OWN = ("dtmf", "results_type")
_BATCH_SECONDS = 0.08  # of audio, for each turn on the decoding threads
_PROMPT_REPLY_SECONDS = 0.5  # Asterisk gives up on a request after a second
Message = dict[str, Any]


class AeapConversation(Conversation):
    subprotocol = "speech_to_text"

    def __init__(self, service: Service, socket: web.WebSocketResponse) -> None:
        super().__init__(service, socket)
        self._given: dict[str, Any] = {}
        self._codec: str | None = None
        self._has_had_audio = False
        self._unconfirmed: str | None = None  # a result's id. Audio sent before Asterisk had it is of the old prompt

    async def begin(self, settings: Mapping[str, Any]) -> None:
        self._given = dict(settings)

    async def listen(self, audio: bytes, after_gap: bool) -> None:
        if self._codec is None:
            raise UsageError("Send a `setup` request before any audio.")
        if not self._has_had_audio:
            self.call.usual_rate = _CODECS[self._codec][1] or (16000 if len(audio) == _WIDE_FRAME_BYTES else 8000)
            self._has_had_audio = True
        if after_gap:
            self._begin_prompt()
        if self._unconfirmed is None:
            self.call.hold(audio)
            if self.call.held_seconds >= _BATCH_SECONDS and self.call.is_due(self.service.allowed_lag):
                await self.catch_up()

    async def catch_up(self) -> None:
        if self.call.held_seconds:
            await self.service.run(self.call.decode)
            await self._push_results()

    async def finish(self) -> None:
        await self.service.run(self.call.finish)
        await self._push_results()

    async def obey(self, message: Any) -> bool:
        if not isinstance(message, dict) or not message.keys() & {"request", "response"}:
            raise UsageError("Send audio as binary messages, and as text only AEAP's requests and responses.")
        if "request" not in message:
            if message.get("id") == self._unconfirmed:
                self._unconfirmed = None
            return False
        try:
            reply, pending = await self._answer(message["request"], message.get("params") or {}, message.get("codecs"))
        except RecognizerError as error:  # which Asterisk logs
            reply, pending = {"error_msg": str(error)}, None
        await self.send(json.dumps({"response": message["request"], "id": message.get("id"), **reply}))
        if pending:
            await pending
        return False

    async def _answer(self, name: Any, params: Any, codecs: Any) -> tuple[Message, asyncio.Future | None]:
        """Gives the reply, and any work that couldn't be finished in time for it."""
        if name == "get" and isinstance(params, list) and len(params) == 1 and isinstance(params[0], str):
            return {"params": {params[0]: await self._get(params[0])}}, None
        if name not in ("setup", "set") or not isinstance(params, dict):
            raise UsageError("The requests are `setup` and `set` with an object of params, and `get` with one name.")
        reply, settings = {}, {key: value for key, value in params.items() if key not in _ASTERISKS_OWN}
        if name == "setup":
            self._codec, self._has_had_audio = _chosen_codec(codecs), False
            reply = {"codecs": [{"name": self._codec}]}
            settings = known_settings(self._given | settings) | {"encoding": _CODECS[self._codec][0]}
        self._begin_prompt()
        work = asyncio.ensure_future(self.service.run(lambda: self._configure(settings)))
        await asyncio.wait([work], timeout=_PROMPT_REPLY_SECONDS)
        if work.done():
            work.result()
        return reply, work

    def _configure(self, settings: Mapping[str, Any]) -> None:
        self.call.configure(settings)
        self._given |= settings

    async def _get(self, name: str) -> Any:
        if name != "results":
            return str(self._given.get(name) or "")
        await self.service.run(self.call.finish)
        return self._results()

    def _begin_prompt(self) -> None:
        self.call.discard()
        self._unconfirmed = None

    def _results(self) -> list[Message]:
        """Lists the first utterance's result after its alternatives, since Asterisk turns the list round."""
        result = next((each for each in self.call.take_results() if dialplan_text(each)), None)
        if result is None:
            return []
        texts = [(dialplan_text(result), result.confidence)]
        texts += [
            (each.value or each.text, each.confidence) for each in result.alternatives if each.text and result.text
        ]
        return [{"text": text, "score": round(100 * confidence)} for text, confidence in reversed(texts)]

    async def _push_results(self) -> None:
        if results := self._results():
            self._begin_prompt()
            self._unconfirmed = str(uuid.uuid4())
            await self.send(json.dumps({"request": "set", "id": self._unconfirmed, "params": {"results": results}}))


def _chosen_codec(offered: Any) -> str:
    for codec in offered if isinstance(offered, list) else ():
        if isinstance(codec, dict) and str(codec.get("name")) in _CODECS:
            return codec["name"]
    raise UsageError(f"No codec that was offered is taken. In aeap.conf, set codecs to one of {', '.join(_CODECS)}.")
