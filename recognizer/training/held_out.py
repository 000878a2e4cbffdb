"""An estimate of a new model's accuracy, from speech that a second training leaves out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.decoder import Decoder
from recognizer.errors import RecognizerError
from recognizer.hmm.word_models import FILLER
from recognizer.model import Model
from recognizer.search.task import make_task
from recognizer.training.vocabulary import transcript_of

FEWEST_TAKES = 3
_FEWEST_SPEAKERS = 5
_ONE_IN = 5
_MOST_PAIRS = 3


class Split(NamedTuple):
    training: list[Utterance]
    test: list[Utterance]
    kind: str  # what was left out


class Estimate(NamedTuple):
    right: int
    tried: int
    closest_pairs: list[str]


def hold_out(corpus: Sequence[Utterance]) -> Split:
    """Whole speakers where there are enough, as the model is then likely meant for strangers."""
    spoken = [utterance for utterance in corpus if utterance.words]
    speakers = sorted({utterance.speaker for utterance in spoken})
    if len(speakers) >= _FEWEST_SPEAKERS:
        strangers = set(speakers[::_ONE_IN])
        test, kind = [utterance for utterance in spoken if utterance.speaker in strangers], "speakers"
    else:
        by_word = defaultdict(list)
        for utterance in spoken:
            by_word[utterance.words[0]].append(utterance)
        test, kind = [take for takes in by_word.values() for take in takes[FEWEST_TAKES - 1 :: _ONE_IN]], "takes"
    left_out = set(test)
    return Split([utterance for utterance in corpus if utterance not in left_out], test, kind)


def estimate_accuracy(model: Model, test: Iterable[Utterance]) -> Estimate:
    """Pairs of words rank by how often they were confused, and then by how nearly."""
    isolated, connected = (Decoder(model, make_task(model.words, length=length, reject=False)) for length in (1, None))
    right = tried = 0
    margins = defaultdict(list)
    for utterance in test:
        slots = transcript_of(utterance.words, model.words, {})
        decoder = isolated if len(slots) == 1 else connected
        try:
            scores = decoder.scores(load_samples(utterance, model.front_end.rate))
        except RecognizerError:
            continue  # training reports it
        if (FILLER,) in slots or not len(scores) or not (ranked := decoder.searcher.best(scores, 2, near_only=False)):
            continue
        heard = ranked[0].words
        is_right = len(heard) == len(slots) and all(word in slot for word, slot in zip(heard, slots, strict=True))
        right, tried = right + is_right, tried + 1
        if decoder is isolated and len(ranked) == 2:
            rival = ranked[1] if is_right else ranked[0]
            pair = " and ".join(sorted((slots[0][0], rival.words[0])))
            margins[pair].append(ranked[0].score - rival.score if is_right else -math.inf)
    pairs = sorted(margins, key=lambda pair: (-margins[pair].count(-math.inf), min(margins[pair])))
    return Estimate(right, tried, pairs[:_MOST_PAIRS])
