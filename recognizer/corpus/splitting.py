"""Dividing a corpus by speaker."""

from collections.abc import Sequence

from recognizer.common.errors import UsageError
from recognizer.common.text import counted
from recognizer.corpus.utterance import Utterance


def speaker_groups(corpus: Sequence[Utterance], count: int) -> list[set[str]]:
    """Gives the speakers in order of name, dealt out in turn."""
    speakers = sorted({utterance.speaker for utterance in corpus})
    if not 2 <= count <= len(speakers):
        named = sum(map(bool, speakers))
        raise UsageError(
            f"The corpus names {counted(named, 'speaker')}, too few for {count} groups. Ask for fewer, or name more."
        )
    return [set(speakers[first::count]) for first in range(count)]
