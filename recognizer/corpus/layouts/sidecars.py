"""Audio with its transcript beside it, in a .txt or .lab file of the same name."""

import re
from pathlib import Path

from recognizer.common.errors import warn
from recognizer.common.text import read_text
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import tokenise

_SUFFIXES = (".txt", ".lab", ".TXT", ".LAB")
_LARGEST_BYTES = 1 << 20
_TIMED = re.compile(
    r"^(?:\d+\.\d+\s+\d+\.\d+|\d+\s+\d{4,})\s+(?=\S)", re.MULTILINE
)  # Audacity's, HTK's and TIMIT's times
_PAUSE_LABELS = {"sil", "sp", "pau"}


def read_sidecars(files: list[Path], root: Path) -> list[Utterance] | None:
    """Reads the transcripts. None unless at least half of the files have a transcript."""
    beside = {path: next((text for text in map(path.with_suffix, _SUFFIXES) if text.is_file()), None) for path in files}
    bare = [path for path, text in beside.items() if text is None]
    if 2 * len(bare) > len(files):
        return None
    if bare:
        warn(f"{bare[0]}: has no .txt or .lab beside it, so it is left out ({len(bare)} such in all). Add one.")
    return [
        Utterance(path, _words(read_text(text, _LARGEST_BYTES)), "" if path.parent == root else path.parent.name)
        for path, text in beside.items()
        if text is not None
    ]


def _words(text: str) -> tuple[str, ...]:
    untimed = _TIMED.sub("", text)
    is_grouped_number = "\n" not in text.strip() and not re.search(r"[^\W\d]|\.\d", text)  # such as 4111 1111 1111
    if untimed == text or is_grouped_number:
        return tokenise(text)
    return tuple(word for word in tokenise(untimed) if word not in _PAUSE_LABELS)
