"""What the name of a file or folder is likely to be: a word, a speaker, or neither."""

import re
from collections.abc import Collection, Iterable
from urllib.parse import unquote

from recognizer.common.text import normalise_word
from recognizer.language.numbers import NUMBER_WORDS

GENERIC_NAMES = (
    *(
        "wav",
        "wavs",
        "wav48",
        "flac",
        "mp3",
        "audio",
        "audios",
        "clips",
        "clip",
        "recordings",
        "recording",
        "rec",
        "sounds",
    ),
    *("data", "dataset", "corpus", "speech", "samples", "sample", "files", "file", "take", "utt", "utterance", "track"),
)
SPLIT_NAMES = ("train", "training", "test", "testing", "dev", "val", "valid", "validation", "eval")
_SPEAKER_ID = re.compile(
    r"(speaker|spk|spkr|talker|user|person|subject|child|male|female|[spfm])[-_ ]?\d+|\d{2,}|[0-9a-f]{8}"
)
_FIRST_NAMES = (
    "adam ahmed alex ali alice amy ana andrew ann anna anne ben bob carlos carol charlie chris dan daniel dave "
    "david elena "
    "emily emma eve fatima george hans ivan jack james jane jim joe john jose juan julia kate laura li lisa luis maria "
    "mary michael mike mohammed nick olga omar paul peter priya raj sam sara sarah steve theo tim tom wei yuki"
)
_COMMANDS = (
    "back backward cancel close door down fan forward go help left light lights lock menu music next no off on open "
    "pause play previous right start stop unlock up volume yes"
)


def wordlikeness(names: Iterable[str], known_words: Collection[str]) -> float:
    """Scores some names, from -1 if all are like speakers' to 1 if all are known or usual words."""
    words, people = {*known_words, *NUMBER_WORDS, *_COMMANDS.split(), *"0123456789"}, _FIRST_NAMES.split()
    scores = [
        1 if name in words else -1 if name in people or _SPEAKER_ID.fullmatch(name) else 0
        for name in {normalise_word(unquote(name)).replace("_", " ") for name in names}
    ]
    return sum(scores) / max(len(scores), 1)
