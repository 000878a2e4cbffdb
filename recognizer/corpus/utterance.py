"""One recording, or a stretch of one, with what was said in it."""

from dataclasses import dataclass
from pathlib import Path

SYNTHETIC = "synthetic-"  # begins the speaker's name where no person spoke


@dataclass(frozen=True)
class Utterance:
    path: Path
    # Case-folded and composed. A typed digit is its own token ("0"); a label may hold spaces.
    # No words means that nothing should be heard.
    words: tuple[str, ...]
    speaker: str = ""  # empty where unknown
    offset: float = 0.0
    duration: float | None = None  # None reads to the end
    digits: str | None = None  # the number that the words mean, where the corpus says so
    channel: int | None = None  # from 1; None mixes them all
    value: str | None = None  # a field's right value, where the corpus says so

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def is_synthetic(self) -> bool:
        return self.speaker.startswith(SYNTHETIC)

    @property
    def name(self) -> str:
        return f"{self.path} at {self.offset:g} s" if self.offset else str(self.path)
