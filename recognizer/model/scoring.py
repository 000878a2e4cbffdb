"""Emission scores for audio as it arrives, and the small network that goes with a large one."""

from dataclasses import dataclass

import numpy as np

from recognizer.emissions.protocol import Emission
from recognizer.features.front_end import FrontEnd


@dataclass(frozen=True, eq=False)
class Companion:
    """A second network over the same columns. It gives the partial results, and has a share in the final scores."""

    front_end: FrontEnd
    emission: Emission
    share: float

    def blended(self, scores: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return scores + self.share * (self.emission.scores(self.front_end.features(samples)) - scores)


class LiveScorer:
    """Scores one utterance, each frame once."""

    def __init__(self, front_end: FrontEnd, emission: Emission, columns: int) -> None:
        self._features, self._score, self._columns = front_end.stream(), emission.stream(), columns

    def feed(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        """Gives the scores of the frames that these samples complete."""
        features = self._features.feed(samples, last)
        return self._score(features, last) if len(features) or last else np.zeros((0, self._columns), np.float32)
