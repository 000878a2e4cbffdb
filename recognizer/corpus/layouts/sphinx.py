"""CMU Sphinx corpora: NAME.fileids and NAME.transcription in etc/, and the audio in wav/."""

import re
from pathlib import Path, PureWindowsPath

from recognizer.common.errors import RecognizerError
from recognizer.common.text import read_text
from recognizer.corpus.layouts.paths import AudioFinder
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import tokenise

_LINE = re.compile(r"(.*?)(?:(?<!\S)\(([^()]*)\))?")


def read_sphinx(path: Path) -> list[Utterance]:
    """Reads a Sphinx corpus. `path` is either file of the pair."""
    id_file, transcription = path.with_suffix(".fileids"), path.with_suffix(".transcription")
    ids, lines = (
        [line.strip() for line in read_text(file).split("\n") if line.strip()] for file in (id_file, transcription)
    )
    if len(ids) != len(lines):
        raise RecognizerError(
            f"{transcription}: has {len(lines)} lines, but {id_file.name} has {len(ids)}. Make them match."
        )
    root = path.parent / ".." if path.parent.name in ("", "..") else path.parent.parent
    finder = AudioFinder(*([root / "wav"] if (root / "wav").is_dir() else []), path.parent, root)
    utterances = []
    for file_id, line in zip(ids, lines, strict=True):
        text, named = _LINE.fullmatch(line).groups()  # type: ignore[union-attr]
        place = PureWindowsPath(file_id)
        if named and PureWindowsPath(named).name.lower() != place.name.lower():
            raise RecognizerError(
                f"{transcription}: has {named} where {id_file.name} has {place.name}. Put both in one order."
            )
        utterances.append(
            Utterance(finder.find(file_id), tokenise(re.sub(r"(?<=\w)\(\d\)", "", text)), place.parent.name)
        )
    return utterances
