"""Results in other tools' formats: NIST's ctm and trn, and Praat's TextGrid."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from recognizer.recognition.result import Result

Stretch = tuple[float, float, str]


def utterance_ids(names: Sequence[str], strict: bool = False) -> list[str]:
    """Makes file names without their extensions, made safe for sclite, with folders added where two would clash."""
    paths = [PurePath("stdin" if name == "-" else name) for name in names]
    stems = Counter(path.stem.lower() for path in paths)
    ids, used = [], set()
    for path in paths:
        name = path.stem if stems[path.stem.lower()] == 1 else f"{path.parent.name}-{path.stem}"
        safe = re.sub(r"[^\w.-]+", "_", name).lstrip("-.") or "_"
        safe = _in_ascii(safe) if strict else safe
        numbered = (f"{safe}-{number}" if number > 1 else safe for number in itertools.count(1))
        ids.append(next(candidate for candidate in numbered if candidate.lower() not in used))
        used.add(ids[-1].lower())
    return ids


def _in_ascii(name: str) -> str:
    """Keeps to the letters, digits, hyphens and underscores that NIST's validator takes in a ctm file."""
    plain = (each for each in unicodedata.normalize("NFKD", name.replace(".", "_")) if not unicodedata.combining(each))
    return "".join(each if each.isascii() else f"u{ord(each):04x}" for each in plain)


def ctm_lines(utterance_id: str, result: Result, channel: int = 1) -> list[str]:
    """Formats a result as ctm.

    A label of several words shares its time evenly among them, as scoring counts them one by one.
    """
    lines = []
    for word in result.words:
        parts = word.word.split()
        length = (word.end - word.start) / len(parts)
        for place, part in enumerate(parts):
            lines.append(
                f"{utterance_id} {channel} {word.start + place * length:.3f} {length:.3f} {part} {word.confidence:.4f}"
            )
    return lines


def trn_line(utterance_id: str, text: str) -> str:
    return f"{text} ({utterance_id})".lstrip()


def textgrid(tiers: Mapping[str, Sequence[Stretch]], seconds: float) -> str:
    """Praat's long text format. Its interval tiers must have no gaps, so pauses get empty intervals."""
    end = round(max([seconds, 0.001, *(stretch[1] for tier in tiers.values() for stretch in tier)]), 4)
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0", f"xmax = {end}"]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, stretches) in enumerate(tiers.items(), 1):
        intervals = _gapless(stretches, end)
        lines += [f"    item [{number}]:", '        class = "IntervalTier"', f'        name = "{name}"']
        lines += ["        xmin = 0", f"        xmax = {end}", f"        intervals: size = {len(intervals)}"]
        for place, (start, stop, label) in enumerate(intervals, 1):
            quoted = label.replace('"', '""')
            lines += [f"        intervals [{place}]:", f"            xmin = {start}", f"            xmax = {stop}"]
            lines.append(f'            text = "{quoted}"')
    return "\n".join(lines)


def _gapless(stretches: Sequence[Stretch], end: float) -> list[Stretch]:
    intervals, position = [], 0.0
    for start, stop, label in [*stretches, (end, end, "")]:
        start, stop = max(round(start, 4), position), max(round(stop, 4), position)
        intervals += [
            interval for interval in [(position, start, ""), (start, stop, label)] if interval[0] < interval[1]
        ]
        position = stop
    return intervals
