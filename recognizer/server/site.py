"""The HTTP port: its routes, who may use them, and how errors are worded."""

import functools
from collections.abc import Awaitable, Callable
from importlib import resources

from aiohttp import web

from recognizer import __version__
from recognizer.common.deadline import TimeLimitError
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.server.access import has_token, is_welcome_origin
from recognizer.server.connections import note_request
from recognizer.server.protocols import aeap, openai
from recognizer.server.protocols.conversation import serve_call
from recognizer.server.protocols.uploads import recognize_upload
from recognizer.server.protocols.vosk import VoskConversation
from recognizer.server.service import Service
from recognizer.server.settings import OverLimitError

_UPLOADS = {"/recognize": recognize_upload, openai.PATH: openai.transcribe}
_PAGE = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/view.js": ("view.js", "text/javascript"),
    "/capture.js": ("capture.js", "text/javascript"),
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_STATUSES = {OverLimitError: 413, TimeLimitError: 413, UsageError: 400}
Handler = Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]


def request_handler(service: Service) -> Handler:
    async def handle(request: web.BaseRequest) -> web.StreamResponse:
        note_request(request)
        origin = request.headers.get("Origin")
        # Some WebSocket libraries send an Origin too. A page can't make its WebSocket leave out the User-Agent.
        may_be_browser = not _is_call(request) or "User-Agent" in request.headers
        if origin and not is_welcome_origin(service.settings, origin, request.host, may_be_browser):
            return _error_response(
                request, 403, "Pages from that origin may not use this server. Name it in --allow-origin."
            )
        try:
            with service.attending():
                response = await _routed(service, request)
        except RecognizerError as error:
            response = _error_response(request, _STATUSES.get(type(error), 422), str(error))
        except TimeoutError:
            response = _error_response(
                request, 408, f"The upload took over {service.limits.idle_seconds:g} s. Send a smaller file."
            )
        except (ConnectionError, web.RequestPayloadError):
            response = _error_response(request, 400, "The upload was cut off. Send it again.")
        if not response.prepared:
            response.headers.update(_HEADERS | ({"Access-Control-Allow-Origin": origin} if origin else {}))
        return response

    return handle


async def _routed(service: Service, request: web.BaseRequest) -> web.StreamResponse:
    if _is_call(request) or (request.method == "POST" and request.path in _UPLOADS):
        if not has_token(service.settings, request.headers, request.query):
            response = _error_response(
                request, 401, "The token is missing or wrong. Send Authorization: Bearer TOKEN, or ?token=TOKEN."
            )
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        if not _is_call(request):
            return await _UPLOADS[request.path](service, request)
        offered = map(str.strip, request.headers.get("Sec-WebSocket-Protocol", "").split(","))
        conversation = aeap.AeapConversation if aeap.AeapConversation.subprotocol in offered else VoskConversation
        return await serve_call(service, request, conversation)
    if request.method == "OPTIONS":
        return web.Response(status=204, headers={"Access-Control-Allow-Headers": "Authorization, Content-Type"})
    if request.method in ("GET", "HEAD") and request.path in ("/health", "/healthz"):
        health: dict[str, object] = {"status": "stopping" if service.is_stopping else "ok", "version": __version__}
        health |= {"needs_token": service.settings.token is not None}
        return web.json_response(health, status=503 if service.is_stopping else 200)
    if request.method in ("GET", "HEAD") and request.path in _PAGE:
        name, kind = _PAGE[request.path]
        return web.Response(body=_page_file(name), content_type=kind, charset="utf-8")
    status = 405 if request.path in (*_PAGE, "/health", *_UPLOADS) else 404
    return _error_response(
        request, status, f"There is only GET /, GET /health, POST {', POST '.join(_UPLOADS)} and the WebSocket."
    )


def _is_call(request: web.BaseRequest) -> bool:
    return request.headers.get("Upgrade", "").lower() == "websocket"  # on any path, as in Vosk's server


@functools.cache
def _page_file(name: str) -> bytes:
    return (resources.files(__package__) / "page" / name).read_bytes()


def _error_response(request: web.BaseRequest, status: int, message: str) -> web.Response:
    if request.path == openai.PATH:
        response = openai.error_response(status, message)
    else:
        response = web.json_response({"error": message}, status=status)
    response.force_close()
    return response
