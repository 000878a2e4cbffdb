"""Dynamic time warping of an isolated word against stored templates."""

import numpy as np

from recognizer.errors import UsageError
from recognizer.hmm.word_models import WordModels
from recognizer.kernel import kernel
from recognizer.search.decoding import Decoding
from recognizer.search.lattice import Hypothesis, Segment
from recognizer.search.task import Task


@kernel
def accumulated_distances(local: np.ndarray) -> np.ndarray:
    """The cheapest way from the first cell to each other, by steps right, down and diagonal."""
    rows, columns = local.shape
    total = np.full((rows + 1, columns + 1), np.inf)
    total[0, 0] = 0.0
    for i in range(rows):
        for j in range(columns):
            total[i + 1, j + 1] = np.float64(local[i, j]) + min(total[i, j], total[i, j + 1], total[i + 1, j])
    return total[1:, 1:]


def warped_distance(local: np.ndarray) -> float:
    """Per frame of the two sequences. A diagonal step covers two for the price of one, which discourages warping."""
    return accumulated_distances(np.ascontiguousarray(local)).item(-1, -1) / sum(local.shape)


class TemplateSearcher:
    """Each word model is one template, and the scores are minus the distances to its frames."""

    def __init__(self, hmms: WordModels, decoding: Decoding, task: Task) -> None:
        if task.grammar or task.check or 1 not in (task.lengths or (1,)):
            raise UsageError("A template model hears one word at a time. Use --length 1, or train HMMs.")
        self._templates = [
            (word, model, hmms.units[hmms.models[model].units[0]].columns)
            for word in task.words
            for model in hmms.by_word[word]
        ]

    def penalised(self, scores: np.ndarray) -> np.ndarray:
        return scores

    def warm_up(self, partials: bool) -> None:
        warped_distance(np.zeros((1, 1), np.float32))

    def best(self, scores: np.ndarray, count: int, near_only: bool) -> list[Hypothesis]:
        """The words in the order of their nearest templates."""
        matches = [
            (-len(scores) * warped_distance(-scores[:, columns]), word, model)
            for word, model, columns in self._templates
        ]
        nearest: dict[str, Hypothesis] = {}
        for score, word, model in sorted(matches, reverse=True):
            nearest.setdefault(word, Hypothesis(score, (word,), (Segment(model, 0, len(scores), score),)))
        return list(nearest.values())[:count]
