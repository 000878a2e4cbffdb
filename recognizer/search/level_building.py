"""Level building (Rabiner VII-B and VII-D): the best string of one word, then of two, and so on.

Junction `level * (T + 1) + t` of the lattice holds the best strings of `level` words over the first
t frames. Pauses may follow any word without using a level up; level 0 has nothing else.
"""

from typing import NamedTuple

import numpy as np

from recognizer.hmm.viterbi import Tokens, advance, clear
from recognizer.hmm.word_models import Bank
from recognizer.kernel import kernel
from recognizer.search.decoding import WordScores, word_score
from recognizer.search.lattice import NO_MODEL, Endings, Lattice, empty_lattice, offer, with_room

_USUAL_LEVELS = 12


class Levels(NamedTuple):
    words: np.ndarray  # the word models to try at every level
    pauses: np.ndarray
    lengths: frozenset[int] | None = None  # the allowed numbers of words; None for any from one up
    empty_weight: float | None = None  # of hearing no word, where that is allowed


def build_levels(
    scores: np.ndarray, bank: Bank, durations: WordScores, levels: Levels, candidates: int, beam: float
) -> tuple[Lattice, Endings, float]:
    """Returns the lattice, where strings of an allowed length end, and the best score of any path.

    A path is dropped once it is `beam` behind the best seen at that frame on any level so far.
    """
    stride = len(scores) + 1
    longest = len(scores) if levels.lengths is None else max(levels.lengths)
    lattice = empty_lattice(stride * (1 + min(longest, _USUAL_LEVELS)), candidates)
    lattice.score[0, 0], lattice.model[0, 0] = 0.0, NO_MODEL
    ceiling = np.full(stride, -np.inf)
    models = np.concatenate([levels.pauses, levels.words])
    endings = []
    for level in range(1 + longest):
        lattice = with_room(lattice, (level + 1) * stride)
        reached = _build_level(
            scores, bank, durations, models, len(levels.pauses), level, lattice, ceiling, beam
        )
        if level > 0 and not reached:
            break
        if level == 0 and levels.empty_weight is not None:
            endings.append((len(scores), levels.empty_weight))
        elif level > 0 if levels.lengths is None else level in levels.lengths:
            endings.append((level * stride + len(scores), 0.0))
    return lattice, endings, ceiling.item(-1)


@kernel
def _build_level(
    scores: np.ndarray,
    bank: Bank,
    durations: WordScores,
    models: np.ndarray,
    pause_count: int,
    level: int,
    lattice: Lattice,
    ceiling: np.ndarray,
    beam: float,
) -> bool:
    """Matches every model against the frames, starting wherever the level below ended. True if any ends."""
    stride, size = len(scores) + 1, len(bank.column)
    here = level * stride
    for t in range(stride):
        lattice.frame[here + t] = t
    before = Tokens(np.full(size, -np.inf), np.zeros(size, np.int32))
    after = Tokens(np.full(size, -np.inf), np.zeros(size, np.int32))
    alive = np.zeros(len(models), np.bool_)
    reached = False
    for t in range(len(scores)):
        emitted = scores[t]
        for index in range(len(models) if level else pause_count):
            model = models[index]
            origin = here + t if index < pause_count else here + t - stride
            entering = lattice.score[origin, 0]
            if not alive[index] and entering <= ceiling[t] - beam:
                continue
            peak, leaving, leaver = advance(bank, model, emitted, before, after, 0, entering, origin)
            ceiling[t + 1] = max(ceiling[t + 1], peak)
            alive[index] = peak > ceiling[t + 1] - beam
            if not alive[index]:
                clear(bank, model, before, after, 0)
            elif leaving > ceiling[t + 1] - beam:
                began = after.origin[leaver]
                leaving += word_score(durations, model, t + 1 - lattice.frame[began])  # (123), (124)
                offer(lattice, here + t + 1, leaving, model, began)  # (122)
                reached = True
        before, after = after, before
    return reached
