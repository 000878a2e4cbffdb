"""Public corpora as they are downloaded, each divided by its standard split."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from recognizer.common.errors import RecognizerError
from recognizer.common.text import read_text
from recognizer.corpus.reading import read_corpus
from recognizer.corpus.utterance import Utterance

Split = dict[str, list[Utterance]]

# The first of the five speaker-disjoint digit splits that AudioMNIST's authors publish.
_AUDIOMNIST_DEV = {4, 11, 12, 15, 21, 27, 31, 41, 44, 47, 50, 59}
_AUDIOMNIST_TEST = {5, 13, 18, 22, 26, 32, 33, 42, 45, 51, 52, 60}


def _divided(utterances: list[Utterance], part_of: Callable[[Utterance], str]) -> Split:
    parts: Split = defaultdict(list)
    for utterance in utterances:
        parts[part_of(utterance)].append(utterance)
    return dict(parts)


def _number(text: str, utterance: Utterance) -> int:
    if not text.isdecimal():
        raise RecognizerError(f"{utterance.path}: isn't named digit_speaker_take. Check the corpus and its folder.")
    return int(text)


def _below(root: Path, name: str) -> Path:
    return root / name if (root / name).is_dir() else root


def fsdd(root: Path) -> Split:
    """Takes 0 to 4 are the test set."""
    utterances = read_corpus(_below(root, "recordings"))
    return _divided(
        utterances, lambda each: "test" if _number(each.path.stem.rpartition("_")[2], each) < 5 else "train"
    )


def an4(root: Path) -> Split:
    return {part: read_corpus(root / "etc" / f"an4_{part}.fileids") for part in ("train", "test")}


def speech_commands(root: Path) -> Split:
    """Divides Speech Commands.

    By the corpus's own lists or, where they are missing, by the hash of the speaker that made those lists.
    """
    lists = {"test": root / "testing_list.txt", "dev": root / "validation_list.txt"}
    listed = {
        name.rpartition(".")[0]: part
        for part, path in lists.items()
        if path.exists()
        for name in read_text(path).split()
    }

    def part_of(utterance: Utterance) -> str:
        if not utterance.words:
            return "noise"
        if listed:
            return listed.get(f"{utterance.path.parent.name}/{utterance.path.stem}", "train")
        digest = int(hashlib.sha1(utterance.speaker.encode(), usedforsecurity=False).hexdigest(), 16)
        percentile = digest % 2**27 * 100 / (2**27 - 1)
        return "dev" if percentile < 10 else "test" if percentile < 20 else "train"

    return _divided(read_corpus(root), part_of)


def audiomnist(root: Path) -> Split:
    parts = dict.fromkeys(_AUDIOMNIST_DEV, "dev") | dict.fromkeys(_AUDIOMNIST_TEST, "test")
    return _divided(read_corpus(_below(root, "data")), lambda each: parts.get(_number(each.speaker, each), "train"))


def tidigits(root: Path) -> Split:
    """Divides TIDIGITS. By its train and test folders."""

    def part_of(utterance: Utterance) -> str:
        folders = [
            name for name in map(str.lower, utterance.path.relative_to(root).parts) if re.fullmatch("train|test", name)
        ]
        if not folders:
            raise RecognizerError(
                f"{utterance.path}: isn't below a train or test folder. Give the corpus's top folder."
            )
        return folders[0]

    return _divided(read_corpus(root), part_of)


STANDARD_SPLITS = {
    "fsdd": fsdd,
    "an4": an4,
    "speech-commands": speech_commands,
    "audiomnist": audiomnist,
    "tidigits": tidigits,
}
