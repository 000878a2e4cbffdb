"""Transcripts and speakers from the fields of a recording's path: by the user's layout, or worked out."""

import re
from collections.abc import Collection
from pathlib import Path

from recognizer.common.errors import RecognizerError, UsageError, warn
from recognizer.corpus.layouts.names import GENERIC_NAMES, wordlikeness
from recognizer.corpus.layouts.word_folders import SOUNDLESS_FOLDERS, folder_words
from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import tokenise

_FIELD = re.compile(r"\{(\w*)\}|\*")
_TAKE_AT_END = re.compile(r"(.*?\D)[-_ .]*\(?(\d+)\)?")


def read_by_layout(files: list[Path], root: Path, layout: str) -> list[Utterance]:
    """Reads paths such as {speaker}/{word}_{take}. A layout matches the end of a path, less its extension."""
    pattern, utterances, unmatched = _compiled(layout), [], []
    for path in files:
        if SOUNDLESS_FOLDERS & set(path.relative_to(root).parts):
            utterances.append(Utterance(path, ()))
        elif match := pattern.search(path.relative_to(root).with_suffix("").as_posix()):
            fields = match.groupdict()
            words = (
                folder_words(fields["word"].replace("_", " "))
                if "word" in fields
                else tokenise(fields["text"].replace("_", " "))
            )
            utterances.append(Utterance(path, words, fields.get("speaker", "")))
        else:
            unmatched.append(path)
    if unmatched and not any(utterance.words for utterance in utterances):
        raise RecognizerError(
            f"{unmatched[0]}: doesn't fit the layout {layout}, and nor does any other. Check --layout."
        )
    if unmatched:
        warn(f"{unmatched[0]}: doesn't fit the layout {layout}, so it is left out ({len(unmatched)} such in all).")
    return utterances


def _compiled(layout: str) -> re.Pattern[str]:
    names = [name for name in _FIELD.findall(layout) if name in ("word", "text", "speaker")]
    if len(set(names)) < len(names) or len({"word", "text"} & set(names)) != 1:
        raise UsageError(f"The layout {layout} needs one {{word}} or {{text}}, as in {{speaker}}_{{word}}_{{take}}.")
    stem = re.sub(r"\.(\w{2,4}|\*)$", "", layout.replace("\\", "/"))
    parts = [
        re.escape(part)
        if place % 2 == 0
        else f"(?P<{part}>[^/]+?)"
        if part in names
        else r"\d+"
        if part == "take"
        else "[^/]*?"
        for place, part in enumerate(_FIELD.split(stem))
    ]
    return re.compile(f"(?:^|/){''.join(parts)}$", re.IGNORECASE)


def layout_of_names(files: list[Path], known_words: Collection[str]) -> tuple[str, str | None] | None:
    """Works out names such as lights_1 or 210101_E_7_12. Gives their layout, and another if that might be meant."""
    rows = [re.split(r"([-_ ]+)", path.stem) for path in files]
    if len({(len(row), *row[1::2]) for row in rows}) == 1 and len(rows[0]) > 3:
        return _layout_of_fields([list(column) for column in zip(*rows, strict=True)], known_words)
    matches = [match for path in files if (match := _TAKE_AT_END.fullmatch(path.stem))]
    words = {match[1].strip("-_ .(").lower() for match in matches}
    is_clear = len(words) > 1 and not any(re.search(r"\d", word) or word in GENERIC_NAMES for word in words)
    endings = {match.string[len(match[1].rstrip("-_ .(")) :].replace(match[2], "{take}") for match in matches}
    if len(matches) == len(files) and is_clear and len(endings) == 1 and wordlikeness(words, known_words) >= 0:
        return "{word}" + endings.pop(), None
    if len(rows[0]) == 3 and all(
        len(row) == 3 and row[0].isdecimal() and len(row[0]) == 1 and row[2].isdecimal() for row in rows
    ):
        return f"{{word}}{rows[0][1]}{{take}}", f"{{speaker}}{rows[0][1]}{{word}}" if all(
            len(row[2]) == 1 for row in rows
        ) else None
    return None


def _layout_of_fields(columns: list[list[str]], known_words: Collection[str]) -> tuple[str, str | None] | None:
    """Takes a last number for the take, the most wordlike field for the word, and what still varies for the speaker."""
    varying = [place for place, column in enumerate(columns) if len(set(column)) > 1]
    take = len(columns) - 1 if all(map(str.isdecimal, columns[-1])) else None
    scores = {place: wordlikeness(columns[place], known_words) for place in varying}
    ranked = sorted((place for place in varying if place != take), key=lambda place: -scores[place])
    if not 1 <= len(ranked) <= 2 or scores[ranked[0]] < 0 or len({scores[place] for place in ranked}) < len(ranked):
        return None

    def layout(word: int, others: dict[int | None, str]) -> str:
        names = others | {word: "{word}"}
        return "".join(names.get(place, column[0]) for place, column in enumerate(columns))

    speaker = ranked[1] if len(ranked) == 2 else 0 if len(columns[0][0]) > 1 else None
    roles = {speaker: "{speaker}", take: "{take}"}
    if (
        take is not None
        and len(set(columns[take])) == 10 > len(set(columns[ranked[0]]))
        and scores[take] == scores[ranked[0]] == 1
    ):
        return layout(ranked[0], roles), layout(take, roles | {ranked[0]: "{take}"})
    return layout(ranked[0], roles), None
