"""The Wyoming protocol, by which Home Assistant uses the server as its speech-to-text."""

import asyncio
import contextlib
import functools
from typing import cast

import numpy as np
from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.error import Error
from wyoming.event import Event, Eventable, async_read_event, async_write_event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info
from wyoming.ping import Ping, Pong

from recognizer import __version__
from recognizer.audio.files.options import AudioOptions
from recognizer.audio.live.chunks import ChunkReader
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.recognition.recordings import LONGEST_CONSTRAINED
from recognizer.recognition.result import Result
from recognizer.server.service import Service
from recognizer.server.settings import MESSAGE_BYTES, OverLimitError

_ENCODINGS = {1: "u8", 2: "s16le", 3: "s24le", 4: "s32le"}  # by the bytes in a sample
_MOST_CHANNELS = 16


class _BoundedReader:
    """Wyoming's own reader takes any length that a client claims."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self.readline, self._reader = reader.readline, reader

    async def readexactly(self, count: int) -> bytes:
        if count > MESSAGE_BYTES:
            raise OverLimitError(f"A message is past the limit of {MESSAGE_BYTES >> 20} MB. Send smaller chunks.")
        return await self._reader.readexactly(count)


class _Utterance:
    """Home Assistant finds where an utterance ends, so it is recognized whole, like a file."""

    def __init__(self, service: Service) -> None:
        self._service, self._data = service, bytearray()
        self._form: tuple[int, int, int] | None = None

    def add(self, chunk: AudioChunk) -> None:
        form = chunk.rate, chunk.width, chunk.channels
        if chunk.width not in _ENCODINGS or chunk.channels not in range(1, _MOST_CHANNELS + 1):
            raise UsageError(f"Send audio with a width of 1 to 4 bytes, and 1 to {_MOST_CHANNELS} channels.")
        if form != (self._form or form):
            raise UsageError("The audio's rate, width or channels changed within an utterance. Keep to one form.")
        self._form = form
        self._data += chunk.audio
        most = min(LONGEST_CONSTRAINED * chunk.rate * chunk.width * chunk.channels, self._service.limits.upload_bytes)
        if len(self._data) > most:
            raise OverLimitError(
                f"The utterance is past {LONGEST_CONSTRAINED:g} s, or the limit on uploads. End it sooner."
            )

    def __bool__(self) -> bool:
        return bool(self._data)

    def text(self) -> str:
        if self._form is None or not self._data:
            return ""
        (rate, width, channels), engine = self._form, self._service.engines.default
        reader = ChunkReader(AudioOptions(rate, _ENCODINGS[width]), engine.model.front_end.rate, channels)
        samples = np.concatenate([reader.read(self._data), reader.finish()])
        result = engine.recognize(samples, rate=engine.model.front_end.rate) if len(samples) else Result()
        return result.formatted or (self._service.settings.has_field and result.value) or result.text


async def serve_wyoming(service: Service, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    service.connections += 1
    try:
        with service.attending(), contextlib.suppress(ConnectionError, TimeoutError, asyncio.IncompleteReadError):
            try:
                await _converse(service, reader, writer)
            except RecognizerError as error:
                await _send(service, writer, Error(str(error)))
    finally:
        service.connections -= 1
        writer.close()


async def _converse(service: Service, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    if service.connections > service.limits.connections:
        raise OverLimitError(service.busy_message)
    utterance, send = _Utterance(service), functools.partial(_send, service, writer)
    while utterance or not service.is_stopping:
        try:
            async with service.waiting():
                event = await async_read_event(cast(asyncio.StreamReader, _BoundedReader(reader)))
            if event is None and reader.at_eof():
                return
            if event is None:
                raise ValueError
            if AudioChunk.is_type(event.type):
                utterance.add(AudioChunk.from_event(event))
        except TimeoutError:
            if not service.is_stopping:
                raise RecognizerError(service.idle_message) from None
            event = AudioStop().event() if utterance else Event("")
        except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise UsageError("That isn't a Wyoming event. Send a line of JSON with its type and data.") from error
        if AudioStop.is_type(event.type):
            await send(Transcript((await service.run(utterance.text)).value))
        if AudioStart.is_type(event.type) or AudioStop.is_type(event.type):
            utterance = _Utterance(service)
        elif Describe.is_type(event.type):
            await send(_info(service))
        elif Ping.is_type(event.type):
            await send(Pong(event.data.get("text") if isinstance(event.data, dict) else None))


async def _send(service: Service, writer: asyncio.StreamWriter, message: Eventable) -> None:
    async with service.waiting():
        await async_write_event(message.event(), writer)


def _info(service: Service) -> Info:
    about = "recognizer", Attribution("recognizer", ""), True, "Digits and commands, offline", __version__
    return Info(asr=[AsrProgram(*about, models=[AsrModel(*about, languages=list(service.settings.languages))])])
