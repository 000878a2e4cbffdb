"""OpenAI's transcription route, at which voice agents' clients can be pointed."""

import math
from typing import Any

from aiohttp import web

from recognizer.common.errors import UsageError
from recognizer.recognition.recordings import RecognizedRecording
from recognizer.recognition.result import Result
from recognizer.server.protocols.uploads import read_upload, recognized
from recognizer.server.requests import known_settings
from recognizer.server.service import Service

PATH = "/v1/audio/transcriptions"
_FORMATS = ("json", "text", "verbose_json")
# These steer a general transcriber, and have nothing to steer here.
_PASSED_OVER = (
    "model",
    "language",
    "prompt",
    "keywords",
    "temperature",
    "timestamp_granularities",
    "include",
    "chunking_strategy",
)
_OUR_FIELDS = ("value", "digits", "formatted", "confidence", "reason", "rejected", "alternatives", "tags", "slots")


async def transcribe(service: Service, request: web.BaseRequest) -> web.Response:
    upload, given = await read_upload(service, request)
    if (form := given.pop("response_format", None) or "json") not in _FORMATS:
        raise UsageError(f"response_format must be one of {', '.join(_FORMATS)}.")
    if str(given.pop("stream", "")).lower() == "true":
        raise UsageError("A result comes whole, so leave out `stream`. For live audio there is the WebSocket.")
    settings = {key: value for key, value in given.items() if key not in _PASSED_OVER}
    recording, warnings = await service.run(lambda: recognized(service, known_settings(settings), upload))
    if form == "text":
        return web.Response(text=f"{_text(recording.result)}\n")
    ours = {key: value for key, value in recording.result.to_dict().items() if key in _OUR_FIELDS}
    reply = {"text": _text(recording.result)} | ours | ({"warnings": warnings} if warnings else {})
    return web.json_response(reply if form == "json" else reply | _details(recording, service.settings.languages[0]))


def error_response(status: int, message: str) -> web.Response:
    code = "invalid_api_key" if status == 401 else None
    error = {"message": message, "type": "invalid_request_error", "param": None, "code": code}
    return web.json_response({"error": error}, status=400 if status == 422 else status)


def _text(result: Result) -> str:
    """A long recording with several values has none as a whole, so then they come one after another."""
    return result.value or " ".join(filter(None, (_text(piece.result) for piece in result.pieces))) or result.text


def _details(recording: RecognizedRecording, language: str) -> dict[str, Any]:
    result = recording.result
    utterances = [each for each in [piece.result for piece in result.pieces] or [result] if each.words]
    return {
        "task": "transcribe",
        "language": "english" if language == "en" else language,
        "duration": round(recording.seconds, 3),
        "words": result.to_dict()["words"],
        "segments": [_segment(number, each) for number, each in enumerate(utterances)],
    }


def _segment(number: int, result: Result) -> dict[str, Any]:
    """Clients take a segment's confidence from `avg_logprob`, and require the fields of Whisper's decoder too."""
    times = {"start": round(result.words[0].start, 3), "end": round(result.words[-1].end, 3)}
    of_whisper = {"seek": 0, "tokens": [], "temperature": 0.0, "compression_ratio": 1.0, "no_speech_prob": 0.0}
    log_confidence = round(math.log(max(result.confidence, 1e-4)), 4)
    return {"id": number, **times, "text": _text(result), "avg_logprob": log_confidence, **of_whisper}
