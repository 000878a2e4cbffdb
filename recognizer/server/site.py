"""The HTTP port: its routes, who may use them, and how refusals are worded."""

import functools
from collections.abc import Awaitable, Callable
from importlib import resources

from aiohttp import web

from recognizer import __version__
from recognizer.common.deadline import TimeLimitError
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.server.access import has_token, is_welcome_origin
from recognizer.server.connections import note_request
from recognizer.server.service import Service
from recognizer.server.settings import OverLimitError
from recognizer.server.uploads import recognize_upload
from recognizer.server.vosk import serve_call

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
        if origin and not is_welcome_origin(service.settings, origin, request.host):
            return _refusal(403, "Pages from that origin may not use this server. Name it in --allow-origin.")
        try:
            with service.attending():
                response = await _routed(service, request)
        except RecognizerError as error:
            response = _refusal(_STATUSES.get(type(error), 422), str(error))
        except TimeoutError:
            response = _refusal(408, f"The upload took over {service.limits.idle_seconds:g} s. Send a smaller file.")
        except (ConnectionError, web.RequestPayloadError):
            response = _refusal(400, "The upload was cut off. Send it again.")
        if not response.prepared:
            response.headers.update(_HEADERS | ({"Access-Control-Allow-Origin": origin} if origin else {}))
        return response

    return handle


async def _routed(service: Service, request: web.BaseRequest) -> web.StreamResponse:
    is_call = request.headers.get("Upgrade", "").lower() == "websocket"  # on any path, as in Vosk's server
    if is_call or (request.method, request.path) == ("POST", "/recognize"):
        if not has_token(service.settings, request.headers, request.query):
            refusal = _refusal(401, "The token is missing or wrong. Send Authorization: Bearer TOKEN, or ?token=TOKEN.")
            refusal.headers["WWW-Authenticate"] = "Bearer"
            return refusal
        return await (serve_call if is_call else recognize_upload)(service, request)
    if request.method == "OPTIONS":
        return web.Response(status=204, headers={"Access-Control-Allow-Headers": "Authorization, Content-Type"})
    if request.method in ("GET", "HEAD") and request.path in ("/health", "/healthz"):
        health: dict[str, object] = {"status": "stopping" if service.is_stopping else "ok", "version": __version__}
        health |= {"needs_token": service.settings.token is not None}
        return web.json_response(health, status=503 if service.is_stopping else 200)
    if request.method in ("GET", "HEAD") and request.path in _PAGE:
        name, kind = _PAGE[request.path]
        return web.Response(body=_page_file(name), content_type=kind, charset="utf-8")
    status = 405 if request.path in (*_PAGE, "/health", "/recognize") else 404
    return _refusal(status, "There is only GET /, GET /health, POST /recognize and the WebSocket.")


@functools.cache
def _page_file(name: str) -> bytes:
    return (resources.files(__package__) / "page" / name).read_bytes()


def _refusal(status: int, message: str) -> web.Response:
    response = web.json_response({"error": message}, status=status)
    response.force_close()
    return response
