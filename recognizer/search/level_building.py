"""Level building (Rabiner VII-B and VII-D): the best string of one word, then of two, and so on.

Junction `level * (T + 1) + t` of the lattice holds the best strings of `level` words over the first
t frames. Pauses may follow any word without using a level up; level 0 has nothing else.
"""

from typing import NamedTuple

import numpy as np

from recognizer.hmm.viterbi import Tokens, advance, clear, no_tokens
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
    lead_in: np.ndarray | float = 0.0  # added to each word model's score on level 0


def build_levels(
    scores: np.ndarray, bank: Bank, durations: WordScores, levels: Levels, candidates: int, beam: float
) -> tuple[Lattice, Endings, float]:
    """Returns the lattice, where strings of an allowed length end, and the best score of any path.

    A path is dropped once it is `beam` behind the best path of any length at the same frame. One extra
    level that feeds itself finds those scores first, so that each real level keeps to a narrow band of frames.
    """
    stride = len(scores) + 1
    longest = len(scores) if levels.lengths is None else max(levels.lengths)
    ceiling = np.full(stride, -np.inf)
    models, pause_count = np.concatenate([levels.pauses, levels.words]), len(levels.pauses)
    tokens = no_tokens(len(bank.column)), no_tokens(len(bank.column))
    if longest > 1:
        _build_level(scores, bank, durations, models, len(models), 0, _started(stride, 1), ceiling, beam, *tokens)
    lattice = _started(stride * (1 + min(longest, _USUAL_LEVELS)), candidates)
    leading = durations._replace(constant=durations.constant + levels.lead_in)
    _build_level(scores, bank, leading, levels.pauses, pause_count, 0, lattice, ceiling, beam, *tokens)
    endings = [] if levels.empty_weight is None else [(len(scores), levels.empty_weight)]
    for level in range(1, 1 + longest):
        lattice = with_room(lattice, (level + 1) * stride)
        if not _build_level(scores, bank, durations, models, pause_count, level, lattice, ceiling, beam, *tokens):
            break
        if levels.lengths is None or level in levels.lengths:
            endings.append((level * stride + len(scores), 0.0))
    return lattice, endings, ceiling.item(-1)


def _started(junctions: int, candidates: int) -> Lattice:
    lattice = empty_lattice(junctions, candidates)
    lattice.score[0, 0], lattice.model[0, 0] = 0.0, NO_MODEL
    return lattice


@kernel
def _build_level(
    scores: np.ndarray,
    bank: Bank,
    durations: WordScores,
    models: np.ndarray,
    looping: int,
    level: int,
    lattice: Lattice,
    ceiling: np.ndarray,
    beam: float,
    before: Tokens,
    after: Tokens,
) -> bool:
    """Matches the models against the frames, and says whether any came to an end.

    The first `looping` models start wherever this level's own paths ended, and the rest where the level below's did.
    """
    stride = len(scores) + 1
    here = level * stride
    for t in range(stride):
        lattice.frame[here + t] = t
    for model in models:
        clear(bank, model, before, after, 0)
    alive = np.zeros(len(models), np.bool_)
    reached = any_alive = False
    for t in range(len(scores)):
        from_here = lattice.score[here + t, 0]
        from_below = lattice.score[here + t - stride, 0] if level else -np.inf
        entry_floor, highest = float(ceiling[t]) - beam, float(ceiling[t + 1])
        if not any_alive and max(from_here, from_below) <= entry_floor:
            continue
        emitted, any_alive = scores[t], False
        for index in range(len(models)):
            model = models[index]
            entering, origin = (from_here, here + t) if index < looping else (from_below, here + t - stride)
            if not alive[index] and entering <= entry_floor:
                continue
            peak, leaving, leaver = advance(bank, model, emitted, before, after, 0, entering, origin)
            highest = max(highest, peak)
            alive[index] = peak > highest - beam
            if not alive[index]:
                clear(bank, model, before, after, 0)
                continue
            any_alive = True
            if leaving > highest - beam:
                began = after.origin[leaver]
                leaving += word_score(durations, model, t + 1 - lattice.frame[began])  # (123), (124)
                offer(lattice, here + t + 1, leaving, model, began)  # (122)
                reached = True
        ceiling[t + 1] = highest
        before, after = after, before
    return reached
