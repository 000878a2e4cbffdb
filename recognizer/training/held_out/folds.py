"""Which takes are left out together."""

import operator
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.corpus.utterance import Utterance
from recognizer.language.transcripts import Transcript

FEWEST_TAKES = 3
FEWEST_SPEAKERS = 3
SPEAKERS, TAKES = "speakers", "takes"
_FOLDS = 5


class Folds(NamedTuple):
    tests: list[list[Utterance]]  # each is left out of a training of its own
    kind: str


class HeldOutTake(NamedTuple):
    transcript: Transcript
    samples: np.ndarray
    features: np.ndarray


def held_out_folds(corpus: Sequence[Utterance]) -> Folds:
    """Divides a corpus by its speakers where there are enough, as the model is then likely meant for strangers."""
    spoken = [utterance for utterance in corpus if utterance.words]
    speakers = sorted({utterance.speaker for utterance in spoken})
    tests = [[each for each in spoken if each.speaker in speakers[fold::_FOLDS]] for fold in range(_FOLDS)]
    if len(speakers) >= FEWEST_SPEAKERS and (usable := [test for test in tests if _can_be_tested(test, spoken)]):
        return Folds(usable, SPEAKERS)
    by_word = defaultdict(list)
    for utterance in spoken:
        by_word[utterance.words[0]].append(utterance)
    enough = [takes[::-1] for takes in by_word.values() if len(takes) >= FEWEST_TAKES]
    tests = [[take for takes in enough for take in takes[fold::_FOLDS]] for fold in range(_FOLDS)]
    return Folds(list(filter(None, tests)), TAKES)


def _can_be_tested(test: Sequence[Utterance], spoken: Sequence[Utterance]) -> bool:
    known = {word for utterance in set(spoken) - set(test) for word in utterance.words}
    return any(known.issuperset(utterance.words) for utterance in test)


def matches_transcript(words: Sequence[str], transcript: Transcript) -> bool:
    return len(words) == len(transcript) and all(map(operator.contains, transcript, words))
