"""Each corpus as its makers publish it: its utterances, by the identifiers that the lists use."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from standard_splits import STANDARD_SPLITS

from recognizer.common.text import read_text
from recognizer.corpus.utterance import Utterance
from recognizer.language.digits import DIGIT_NAMES

Named = Iterator[tuple[str, Utterance]]
_AUDIO = (".flac", ".mp3", ".ogg", ".sln16", ".wav")
_GERMAN_DIGITS = ("null", "eins", "zwei", "drei", "vier", "fünf", "sechs", "sieben", "acht", "neun")


def _audio_below(root: Path) -> list[Path]:
    return sorted(path for path in root.rglob("*") if path.suffix.lower() in _AUDIO)


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[\w']+(?<!')", re.sub(r"(?<!\w)'+", "", text.lower().replace("’", "'"))))


def _transcripts(files: Iterator[Path]) -> dict[str, tuple[str, ...]]:
    """Reads lines of a name and its words."""
    pairs = (line.split(None, 1) for file in files for line in read_text(file).splitlines())
    return {pair[0]: _words(pair[1]) for pair in pairs if len(pair) == 2}


def _by_standard_split(name: str, parts: int) -> Callable[[Path], Named]:
    """An identifier is so many last parts of a file's path."""

    def named(root: Path) -> Named:
        for utterances in STANDARD_SPLITS[name](root).values():
            yield from (("/".join(each.path.with_suffix("").parts[-parts:]), each) for each in utterances)

    return named


def speechocean(root: Path) -> Named:
    said = _transcripts(root.glob("t*/text"))
    for path in _audio_below(root / "WAVE"):
        if path.stem in said:
            yield path.stem, Utterance(path, said[path.stem], f"so{path.parent.name.removeprefix('SPEAKER')}")


def librispeech(root: Path) -> Named:
    said = _transcripts(root.rglob("*.trans.txt"))
    for path in _audio_below(root):
        yield path.stem, Utterance(path, said.get(path.stem, ()), f"ls{path.stem.partition('-')[0]}")


def common_voice(root: Path) -> Named:
    """Takes a folder of any releases. The first numbers each folder from zero, so only `cv-valid-dev` is used."""
    rows: dict[str, dict[str, str]] = {}
    for table in root.rglob("validated.tsv"):
        rows |= {
            Path(row["path"]).stem: row
            for row in csv.DictReader(read_text(table, 1 << 31).splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
        }
    for table in root.rglob("cv-valid-dev.csv"):
        rows |= {Path(row["filename"]).stem: row for row in csv.DictReader(read_text(table).splitlines())}
    for path in _audio_below(root):
        if not path.stem.startswith("sample-") or path.parent.name.startswith("cv-valid-dev"):
            row = rows.get(path.stem, {})
            words = _words(row.get("sentence") or row.get("text") or "")
            yield path.stem, Utterance(path, words, f"cv{row.get('client_id', '')[:12] or path.stem}")


def heidelberg(root: Path) -> Named:
    for path in _audio_below(root):
        if name := re.fullmatch(r"lang-(english|german)_speaker-(\d+)_trial-\d+_digit-(\d)", path.stem):
            word = (DIGIT_NAMES if name[1] == "english" else _GERMAN_DIGITS)[int(name[3])]
            yield path.stem, Utterance(path, (word,), f"hd{name[2]}")


def asterisk_prompts(root: Path) -> Named:
    for script in root.glob("*.txt"):
        for name, text in re.findall(r"(?m)^([\w/-]+): +(.*)", script.read_text(encoding="utf-8", errors="replace")):
            spoken = re.sub(r"\b\d\b", lambda digit: DIGIT_NAMES[int(digit[0])], text)
            if (path := root / f"{name}.sln16").is_file():
                yield name, Utterance(path, _words(spoken), "asterisk-en")


def esc(root: Path) -> Named:
    """A clip is known by its fold, its source recording and its take."""
    for path in _audio_below(root):
        if name := re.search(r"\d-\d+-[A-Z]", path.stem):
            yield name[0], Utterance(path, (), "noise")


def blanket(root: Path) -> Named:
    return ((path.stem, Utterance(path, (), "noise")) for path in _audio_below(root))


def arabic_commands(root: Path) -> Named:
    for path in _audio_below(root):
        yield f"{path.parent.name}/{path.stem}", Utterance(path, (path.parent.name,), path.stem.partition("_")[0])


PUBLISHED: dict[str, Callable[[Path], Named]] = {
    "an4": _by_standard_split("an4", 1),
    "fsdd": _by_standard_split("fsdd", 1),
    "speech-commands": _by_standard_split("speech-commands", 2),
    "speechocean": speechocean,
    "librispeech": librispeech,
    "common-voice": common_voice,
    "heidelberg": heidelberg,
    "asterisk-prompts": asterisk_prompts,
    "esc": esc,
    "blanket": blanket,
    "arabic-commands": arabic_commands,
}
