"""What a user can say about audio that doesn't describe itself."""

from dataclasses import dataclass

from recognizer.common.errors import UsageError

LARGEST_BYTES = 8 << 30
ENCODINGS = {
    "s16le": ("PCM_16", "LITTLE"),
    "s16be": ("PCM_16", "BIG"),
    "s24le": ("PCM_24", "LITTLE"),
    "s32le": ("PCM_32", "LITTLE"),
    "f32le": ("FLOAT", "LITTLE"),
    "s8": ("PCM_S8", "FILE"),
    "u8": ("PCM_U8", "FILE"),
    "ulaw": ("ULAW", "FILE"),
    "mulaw": ("ULAW", "FILE"),
    "alaw": ("ALAW", "FILE"),
    "gsm": ("GSM610", "FILE"),
}
TELEPHONE_SUFFIXES = {
    ".ulaw": "ulaw",
    ".ul": "ulaw",
    ".alaw": "alaw",
    ".al": "alaw",
    ".gsm": "gsm",
    ".sln": "s16le",
    ".sln16": "s16le",
}
RAW_SUFFIXES = {".raw", ".pcm"}


@dataclass(frozen=True)
class AudioOptions:
    """`rate` and `encoding` describe audio with no header; a header always wins."""

    rate: int | None = None
    encoding: str | None = None
    channel: int | None = None  # from 1; None mixes them all
    largest_bytes: int = LARGEST_BYTES  # of the file, and of any decoded copy

    @property
    def for_a_copy(self) -> "AudioOptions":
        return AudioOptions(largest_bytes=self.largest_bytes)

    def __post_init__(self) -> None:
        if self.encoding is not None and self.encoding not in ENCODINGS:
            raise UsageError(f"The encoding must be one of {', '.join(ENCODINGS)}, not {self.encoding!r}.")
        if self.channel is not None and (not isinstance(self.channel, int) or self.channel < 1):
            raise UsageError(f"There is no channel {self.channel!r}: channels count from 1.")
