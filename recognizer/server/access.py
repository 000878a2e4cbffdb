"""Who may use the server: the token, and the pages that a browser may call it from."""

import hmac
import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

from recognizer.server.settings import Settings


def has_token(settings: Settings, headers: Mapping[str, str], query: Mapping[str, str]) -> bool:
    """Checks the token. Browsers and telephone plug-ins can't set a WebSocket's headers, so the URL may carry it."""
    if settings.token is None:
        return True
    scheme, _, bearer = headers.get("Authorization", "").partition(" ")
    given = bearer.strip() if scheme.lower() == "bearer" else query.get("token", "")
    return hmac.compare_digest(given.encode(errors="replace"), settings.token.encode(errors="replace"))


def is_welcome_origin(settings: Settings, origin: str, host: str, may_be_browser: bool) -> bool:
    """Says whether a page is the server's own, or of a site that was allowed.

    Any site can point its own name at this machine, so in a browser a name proves nothing unless a token is asked for.
    """
    if origin.lower() in (allowed.lower().rstrip("/") for allowed in settings.origins):
        return True
    try:
        page = urlsplit(origin)
        name = page.hostname or ""
    except ValueError:
        return False
    is_known = settings.token is not None or name in ("localhost", settings.host.lower()) or _is_address(name)
    return (is_known or not may_be_browser) and page.netloc.lower() == host.lower()


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
