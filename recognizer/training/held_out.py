"""An estimate of a new model's accuracy, from speech that a second training leaves out."""

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from recognizer.common.errors import RecognizerError
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.decision.decide import Answer
from recognizer.hmm.word_models import FILLER
from recognizer.language.transcripts import TranscriptReader
from recognizer.model.model import Model
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline

FEWEST_TAKES = 3
_FEWEST_SPEAKERS = 5
_ONE_IN = 5
_MOST_PAIRS = 3


class Split(NamedTuple):
    training: list[Utterance]
    test: list[Utterance]
    kind: str  # what was left out


class HeldOutAccuracy(NamedTuple):
    right: int
    tried: int
    closest_pairs: list[str]


def hold_out(corpus: Sequence[Utterance]) -> Split:
    """Splits a corpus for the check.

    Whole speakers where there are enough, as the model is then likely meant for strangers.
    """
    spoken = [utterance for utterance in corpus if utterance.words]
    speakers = sorted({utterance.speaker for utterance in spoken})
    strangers = set(speakers[::_ONE_IN])
    said_by_others = {word for utterance in spoken if utterance.speaker not in strangers for word in utterance.words}
    can_test = any(said_by_others.issuperset(utterance.words) for utterance in spoken if utterance.speaker in strangers)
    if len(speakers) >= _FEWEST_SPEAKERS and can_test:
        test, kind = [utterance for utterance in spoken if utterance.speaker in strangers], "speakers"
    else:
        by_word = defaultdict(list)
        for utterance in spoken:
            by_word[utterance.words[0]].append(utterance)
        test, kind = [take for takes in by_word.values() for take in takes[FEWEST_TAKES - 1 :: _ONE_IN]], "takes"
    left_out = set(test)
    return Split([utterance for utterance in corpus if utterance not in left_out], test, kind)


def estimate_accuracy(model: Model, test: Iterable[Utterance]) -> HeldOutAccuracy:
    """Counts the right answers. Pairs of words rank by how often they were confused, and then by how nearly."""
    isolated, connected = (Pipeline(model, Options(length=length, reject=False)) for length in (1, None))
    reader, margins = TranscriptReader(model.words), defaultdict(list)
    right = tried = 0
    for utterance in test:
        slots = reader.read(utterance.words)
        pipeline = isolated if len(slots) == 1 else connected
        try:
            samples = load_samples(utterance, model.front_end.rate)
        except RecognizerError:
            continue  # training reports it
        situation = pipeline.situation_of(samples)
        decision = pipeline.decision(pipeline.interpretations(situation), situation)
        if (FILLER,) in slots or not isinstance(decision, Answer):
            continue
        best = decision.best.hypothesis
        is_right = len(best.words) == len(slots) and all(map(operator.contains, slots, best.words))
        right, tried = right + is_right, tried + 1
        if pipeline is isolated:
            ranked = [decision.best, *pipeline.alternatives(decision, situation, 1)]
            if rival := next((each.hypothesis for each in ranked if each.hypothesis.words[0] not in slots[0]), None):
                pair = " and ".join(sorted((slots[0][0], rival.words[0])))
                margins[pair].append(best.score - rival.score if is_right else -math.inf)
    pairs = sorted(margins, key=lambda pair: (-margins[pair].count(-math.inf), min(margins[pair])))
    return HeldOutAccuracy(right, tried, pairs[:_MOST_PAIRS])
