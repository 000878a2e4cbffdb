"""How the server was asked to run, and the limits that it holds its clients to."""

import ipaddress
from dataclasses import dataclass, field
from typing import Any

from recognizer.common.errors import RecognizerError
from recognizer.recognition.endpointing.by_words import Timing
from recognizer.recognition.options import Options

MEGABYTE = 1 << 20
MESSAGE_BYTES = MEGABYTE  # as in Vosk's server
GRAMMAR_BYTES = 64 << 10  # of all that a client's options hold
UPLOAD_SECONDS = 600.0
GRACE_SECONDS = 8.0  # for open utterances after SIGTERM; Docker allows ten
STALL_SECONDS = 1.0  # during that, a client that sends nothing for so long is taken to have finished


class OverLimitError(RecognizerError):
    """A client asked for too much."""


@dataclass(frozen=True)
class Limits:
    connections: int = 500  # for each job
    idle_seconds: float = 60.0
    upload_mb: float = 25.0
    search_seconds: float = 10.0  # of the processor's time, for one message or upload

    @property
    def upload_bytes(self) -> int:
        return round(self.upload_mb * MEGABYTE)


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 2700
    wyoming_port: int | None = None
    languages: tuple[str, ...] = ("en",)
    token: str | None = field(default=None, repr=False)
    origins: tuple[str, ...] = ()  # of other sites whose pages may use it
    model: str | None = None
    options: dict[str, Any] = field(default_factory=dict)  # the Recognizer's, where a client gives none
    timing: Timing = Timing()
    limits: Limits = Limits()
    rate: int = 8000  # of a Vosk client that names none
    dialplan: bool = False

    @property
    def has_field(self) -> bool:
        return Options(**self.options).has_field


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
