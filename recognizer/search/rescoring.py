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
        Hypothesis(score + weight * sum(by_place[span[:3]] for span in spans), words, spans)
        for score, words, spans in hypotheses
    ]
    return sorted(adjusted, key=lambda hypothesis: -hypothesis.score)


@kernel
def state_durations(
    scores: np.ndarray, bank: Bank, spans: np.ndarray, first_row: np.ndarray, relative: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Backtracks each span (word model, first frame, end frame) into its states.

    Returns one entry per state of each span: its row and bin in the duration table, and the span.
    """
    offsets = np.zeros(len(spans) + 1, np.int64)
    for span in range(len(spans)):
        offsets[span + 1] = offsets[span] + first_row[spans[span, 0] + 1] - first_row[spans[span, 0]]
    rows, bins, owners = np.zeros((3, offsets[-1]), np.int64)
    for span in range(len(spans)):
        model, start, end = spans[span, 0], spans[span, 1], spans[span, 2]
        first = bank.first_state[model]
        size = bank.first_state[model + 1] - first
        back, own_number = np.empty((end - start, size), np.int32), np.empty(size, np.int32)
        for state in range(size):
            own_number[state] = state
        previous, current = np.full(size, -np.inf), np.empty(size)
        state = 0
        for t in range(start, end):
            before, after = Tokens(previous, own_number), Tokens(current, back[t - start])
            _, _, state = advance(bank, model, scores[t], before, after, -first, 0.0 if t == start else -np.inf, 0)
            previous, current = current, previous
        for t in range(end - start - 1, -1, -1):
            bins[offsets[span] + bank.position[first + state]] += 1
            state = back[t, state]
        for entry in range(offsets[span], offsets[span + 1]):
            rows[entry], owners[entry] = first_row[model] + entry - offsets[span], span
            if relative:
                bins[entry] = (bins[entry] * LONGEST + end - start - 1) // (end - start)
            bins[entry] = min(bins[entry], LONGEST)
    return rows, bins, owners
