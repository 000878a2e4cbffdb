"""Dynamic time warping of an isolated word against stored templates."""

import numpy as np

from recognizer.common.errors import UsageError
from recognizer.common.kernel import expect_work, kernel
from recognizer.hmm.word_models import WordModels
from recognizer.search.protocol import Hypothesis, SearchSpace, WordSpan
from recognizer.search.weights import SearchWeights


@kernel
def accumulated_distances(local: np.ndarray) -> np.ndarray:
    """Finds the cheapest way from the first cell to each other, by steps right, down and diagonal."""
    rows, columns = local.shape
    total = np.full((rows + 1, columns + 1), np.inf)
    total[0, 0] = 0.0
    for i in range(rows):
        for j in range(columns):
            total[i + 1, j + 1] = np.float64(local[i, j]) + min(total[i, j], total[i, j + 1], total[i + 1, j])
    return total[1:, 1:]


def warped_distance(local: np.ndarray) -> float:
    """Gives the DTW distance.

    Per frame of the two sequences. A diagonal step covers two for the price of one, which discourages warping.
    """
    expect_work(local.size / 2)
    return accumulated_distances(np.ascontiguousarray(local)).item(-1, -1) / sum(local.shape)


class TemplateMatching:
    """Each word model is one template, and the scores are minus the distances to its frames."""

    def __init__(self, hmms: WordModels, weights: SearchWeights, space: SearchSpace) -> None:
        if space.grammar or 1 not in (space.lengths or (1,)):
            raise UsageError("A template model hears one word at a time. Use --length 1, or train HMMs.")
        self._templates = [
            (word, model, hmms.units[hmms.models[model].units[0]].columns)
            for word in space.words
            for model in hmms.by_word[word]
        ]

    def warm_up(self) -> None:
        warped_distance(np.zeros((1, 1), np.float32))

    def best(self, scores: np.ndarray, count: int, near_only: bool, least: float = -np.inf) -> list[Hypothesis]:
        """Gives the words in the order of their nearest templates."""
        matches = [
            (-len(scores) * warped_distance(-scores[:, columns]), word, model)
            for word, model, columns in self._templates
        ]
        nearest: dict[str, Hypothesis] = {}
        for score, word, model in sorted(matches, reverse=True):
            nearest.setdefault(word, Hypothesis(score, (word,), (WordSpan(model, 0, len(scores), score),)))
        return list(nearest.values())[:count]
