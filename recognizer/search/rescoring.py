"""The state duration postprocessor: equations (119) and (125)."""

import numpy as np

from recognizer.common.kernel import kernel
from recognizer.hmm.durations import LONGEST
from recognizer.hmm.viterbi import Tokens, advance
from recognizer.hmm.word_models import Bank, WordModels
from recognizer.search.protocol import Hypothesis


def rescored(hypotheses: list[Hypothesis], scores: np.ndarray, hmms: WordModels, weight: float) -> list[Hypothesis]:
    """Adds the weighted log probability of every state's duration, and sorts again."""
    places = list({span[:3]: None for hypothesis in hypotheses for span in hypothesis.spans})
    if not weight or len(hypotheses) < 2 or not places:
        return hypotheses
    table, first_row = hmms.state_duration_scores
    rows, bins, owners = state_durations(scores, hmms.bank, np.array(places), first_row, hmms.relative_durations)
    by_place = dict(zip(places, np.bincount(owners, table[rows, bins]).tolist(), strict=True))
    adjusted = [
        each._replace(score=each.score + weight * sum(by_place[span[:3]] for span in each.spans)) for each in hypotheses
    ]
    return sorted(adjusted, key=lambda hypothesis: -hypothesis.score)


def state_durations(
    scores: np.ndarray, bank: Bank, spans: np.ndarray, first_row: np.ndarray, relative: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Measures the states of each span (word model, first frame, end frame).

    Returns one entry per state of each span: its row and bin in the duration table, and the span.
    """
    models, lengths = spans[:, 0], spans[:, 2] - spans[:, 1]
    sizes = first_row[models + 1] - first_row[models]
    offsets, owners = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(spans)), sizes)
    visited = np.repeat(offsets, lengths) + bank.position[word_states(scores, bank, spans)]
    bins = np.bincount(visited, minlength=len(owners))
    if relative:
        bins = -(-bins * LONGEST // lengths[owners])
    return (first_row[models] - offsets)[owners] + np.arange(len(owners)), np.minimum(bins, LONGEST), owners


@kernel
def word_states(scores: np.ndarray, bank: Bank, spans: np.ndarray) -> np.ndarray:
    """Backtracks each span into states of the bank. The paths come end to end."""
    paths, done = np.empty((spans[:, 2] - spans[:, 1]).sum(), np.int64), 0
    for span in range(len(spans)):
        model, start, end = spans[span, 0], spans[span, 1], spans[span, 2]
        first = bank.first_state[model]
        size = bank.first_state[model + 1] - first
        back, numbers = np.empty((end - start, size), np.int32), np.arange(size).astype(np.int32)
        previous, current = np.full(size, -np.inf), np.empty(size)
        state = 0
        for t in range(start, end):
            before, after = Tokens(previous, numbers), Tokens(current, back[t - start])
            _, _, state = advance(bank, model, scores[t], before, after, -first, 0.0 if t == start else -np.inf, 0)
            previous, current = current, previous
        for t in range(end - start - 1, -1, -1):
            paths[done + t], state = first + state, back[t, state]
        done += end - start
    return paths
