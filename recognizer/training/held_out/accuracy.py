"""An estimate of a new model's accuracy, from speech that other trainings leave out."""

import math
from collections import defaultdict
from collections.abc import Iterable

from recognizer.decision.decide import Answer
from recognizer.hmm.word_models import FILLER
from recognizer.model.model import Model
from recognizer.recognition.options import Options
from recognizer.recognition.pipeline import Pipeline, search_scores
from recognizer.training.held_out.folds import HeldOutTake, matches_transcript

_MOST_PAIRS = 3


class HeldOutAccuracy:
    """Counts the right answers, with rejection off."""

    def __init__(self) -> None:
        self.right = self.tried = 0
        self._margins: dict[str, list[float]] = defaultdict(list)

    def add(self, model: Model, takes: Iterable[HeldOutTake]) -> None:
        isolated, connected = (Pipeline(model, Options(length=length, reject=False)) for length in (1, None))
        for slots, samples, features in (take for take in takes if (FILLER,) not in take.transcript):
            pipeline = isolated if len(slots) == 1 else connected
            situation = pipeline.situation(search_scores(model, model.emission.scores(features)), samples)
            if not isinstance(decision := pipeline.decision(pipeline.interpretations(situation), situation), Answer):
                continue
            is_right = matches_transcript((best := decision.best.hypothesis).words, slots)
            self.right, self.tried = self.right + is_right, self.tried + 1
            if pipeline is isolated:
                ranked = [decision.best, *pipeline.alternatives(decision, situation, 1)]
                if rival := next(
                    (each.hypothesis for each in ranked if each.hypothesis.words[0] not in slots[0]), None
                ):
                    pair = " and ".join(sorted((slots[0][0], rival.words[0])))
                    self._margins[pair].append(best.score - rival.score if is_right else -math.inf)

    @property
    def has_confusions(self) -> bool:
        return any(-math.inf in margins for margins in self._margins.values())

    @property
    def closest_pairs(self) -> list[str]:
        """Pairs of words rank by how often they were confused, and then by how nearly."""
        margins = self._margins
        return sorted(margins, key=lambda pair: (-margins[pair].count(-math.inf), min(margins[pair])))[:_MOST_PAIRS]
