"""POST /recognize: an audio file as the body or in a form, with options in the URL or the form."""

import functools
import io
from collections.abc import AsyncIterator, Mapping
from dataclasses import replace
from typing import Any

from aiohttp import BodyPartReader, web
from aiohttp.http_exceptions import HttpProcessingError

from recognizer.audio.files.reading import open_audio
from recognizer.common.errors import UsageError
from recognizer.recognition.recognizer import pipeline_of
from recognizer.recognition.recordings import RecognizedRecording, recognize_recording
from recognizer.server.requests import Request, settings_of
from recognizer.server.service import Service
from recognizer.server.settings import MEGABYTE, UPLOAD_SECONDS, OverLimitError

_NAME = "upload"
_AUDIO_FIELDS = ("file", "audio")
_TEXT_FIELDS = ("grammar", "one_of", "one-of")  # which may be sent as files too
_MOST_FIELDS = 1000
_DECODED_BYTES = 256 * MEGABYTE  # a small compressed file can hold days of silence


class Upload(io.BytesIO):
    name = _NAME  # for messages, and for the suffix of audio with no header; it is never opened


async def recognize_upload(service: Service, request: web.BaseRequest) -> web.Response:
    upload, given = await read_upload(service, request)
    done = await service.run(functools.partial(recognized, service, given, upload))
    record = {"file": upload.name} | done.value.result.to_dict()
    return web.json_response(record | ({"warnings": done.warnings} if done.warnings else {}))


async def read_upload(service: Service, request: web.BaseRequest) -> tuple[Upload, dict[str, Any]]:
    """Gives the audio and the settings."""
    if (request.content_length or 0) > service.limits.upload_bytes:
        raise _too_large(service)
    upload, fields = Upload(), list(request.query.items())
    async with service.waiting():
        if request.headers.get("Expect", "").lower() == "100-continue" and request.transport:
            request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        if request.content_type == "multipart/form-data":
            fields += await _read_form(service, request, upload)
        else:
            await _copy(service, request, request.content.iter_any(), upload)
    upload.seek(0)
    return upload, settings_of(fields)


async def _read_form(service: Service, request: web.BaseRequest, upload: Upload) -> list[tuple[str, str]]:
    fields: list[tuple[str, str]] = []
    files = 0
    try:
        async for part in await request.multipart():
            if not isinstance(part, BodyPartReader) or len(fields) > _MOST_FIELDS:
                raise ValueError("it has nested or too many parts")
            is_audio = part.name in _AUDIO_FIELDS or (bool(part.filename) and part.name not in _TEXT_FIELDS)
            await _copy(service, request, _chunks(part), target := upload if is_audio else io.BytesIO())
            if is_audio:
                upload.name, files = (part.filename or _NAME)[-200:], files + 1
            else:
                fields.append((part.name or "", target.getvalue().decode("utf-8-sig")))
    except (ValueError, RuntimeError, AssertionError, HttpProcessingError) as error:
        raise UsageError("The form is malformed. Send it as curl -F file=@call.wav does.") from error
    if files != 1:
        raise UsageError(f"The form has {files} audio files. Send one, as in curl -F file=@call.wav.")
    return fields


async def _chunks(part: BodyPartReader) -> AsyncIterator[bytes]:
    while not part.at_eof():
        yield await part.read_chunk()


async def _copy(service: Service, request: web.BaseRequest, chunks: AsyncIterator[bytes], target: io.BytesIO) -> None:
    async for chunk in chunks:
        if request.content.total_bytes > service.limits.upload_bytes:
            raise _too_large(service)
        target.write(chunk)


def _too_large(service: Service) -> OverLimitError:
    return OverLimitError(f"The upload is past the limit of {service.limits.upload_mb:g} MB. Split it, or stream it.")


def recognized(service: Service, given: Mapping[str, Any], upload: Upload) -> RecognizedRecording:
    request = Request().updated(given)
    pipeline = pipeline_of(service.engines.get(request.options))
    with open_audio(upload, replace(request.audio, largest_bytes=_DECODED_BYTES)) as audio:
        if audio.seconds > UPLOAD_SECONDS:
            raise OverLimitError(
                f"{audio.name}: longer than the limit of {UPLOAD_SECONDS:g} s. Split it, or stream it."
            )
        return recognize_recording(pipeline, audio)
