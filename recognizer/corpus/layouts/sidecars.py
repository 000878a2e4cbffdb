"""Audio with its transcript in a .txt or .lab file of the same name: beside it, or in a folder beside its own."""

import operator
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from recognizer.audio.files.finding import visible_files
from recognizer.audio.files.reading import open_audio
from recognizer.audio.files.sample_lists import holds_samples
from recognizer.common.errors import RecognizerError
from recognizer.common.text import read_text
from recognizer.corpus.layouts.names import GENERIC_NAMES
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import tokenise

_SUFFIXES = (".txt", ".lab")
_TEXT_FOLDERS = ("txt", "text", "texts", "lab", "labels", "transcripts", "transcriptions")
_LARGEST_BYTES = 1 << 20
_TIME = r"(\d+(?:[.,]\d+)?)"
_TIMED = re.compile(rf"\s*{_TIME}\s+{_TIME}\s+(\S.*)")  # Audacity's, HTK's and TIMIT's times
_PAUSE_LABELS = {"sil", "sp", "pau"}
_HTK_UNITS_PER_SECOND = 1e7


def find_sidecars(files: list[Path], root: Path) -> dict[Path, Path]:
    """Gives each recording that has one its transcript. Of several with its name, the most alike in path wins."""
    beside = [root.resolve().parent / name for name in _TEXT_FOLDERS if root.resolve().name.lower() in GENERIC_NAMES]
    by_name, audio_names = defaultdict(list), Counter(path.stem.lower() for path in files)
    for text in (path for folder in (root, *beside) for path in visible_files(folder)):
        if text.suffix.lower() in _SUFFIXES and not holds_samples(text):
            by_name[text.stem.lower()].append(text)
    found = {}
    for path in files:
        texts = [*by_name.get(path.name.lower(), ()), *by_name.get(path.stem.lower(), ())]
        alongside = [text for text in texts if text.parent == path.parent]
        is_unique = audio_names[path.stem.lower()] == 1
        parallel = [text for text in texts if is_unique or _named_parts(text, root) == _named_parts(path, root)]
        if alongside or parallel:
            found[path] = max(alongside or parallel, key=lambda text: text.suffix.lower())
    return found


def _named_parts(path: Path, root: Path) -> list[str]:
    parts = path.parent.relative_to(root if path.is_relative_to(root) else root.resolve().parent).parts
    return [part for part in parts if part.lower() not in (*GENERIC_NAMES, *_TEXT_FOLDERS)]


def read_sidecars(sidecars: Mapping[Path, Path], root: Path) -> list[Utterance]:
    return [
        Utterance(path, _words(read_text(text, _LARGEST_BYTES), path), "".join(_named_parts(path, root)[-1:]))
        for path, text in sidecars.items()
    ]


def _words(text: str, audio: Path) -> tuple[str, ...]:
    """Drops the times of a label file, but never digits that only look like times, as in "415 5297 oh"."""
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("\\")]
    matches = [match for line in lines if (match := _TIMED.fullmatch(line))]
    times = [float(time.replace(",", ".")) for match in matches for time in match.group(1, 2)]
    if not matches or len(matches) < len(lines) or any(map(operator.gt, times[::2], times[1::2])):
        return tokenise(text)
    labels = " ".join(match[3] for match in matches)
    has_fractions = any(not time.isdecimal() for match in matches for time in match.group(1, 2))
    is_in_sequence = len(matches) > 1 and times == sorted(times) and any(map(str.isalpha, labels))
    if has_fractions or is_in_sequence or _ends_with_the_audio(times[-1], audio):
        return tuple(word for word in tokenise(labels) if word not in _PAUSE_LABELS)
    return tokenise(text)


def _ends_with_the_audio(end: float, path: Path) -> bool:
    """Says whether a whole number is the recording's length in samples, or lies well inside it in HTK's units."""
    with suppress(RecognizerError), open_audio(path) as audio:
        return (
            abs(end / audio.rate / audio.seconds - 1) < 0.02 or 0.4 < end / _HTK_UNITS_PER_SECOND / audio.seconds < 1.02
        )
    return False
