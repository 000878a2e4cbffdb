"""Level building (Rabiner VII-B and VII-D): the best string of one word, then of two, and so on.

Junction `level * (T + 1) + t` of the lattice holds the best strings of `level` words over the first
t frames. Pauses may follow any word without using a level up; level 0 has nothing else.
"""

from typing import NamedTuple

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.common.errors import RecognizerError
from recognizer.common.kernel import expect_work, kernel
from recognizer.hmm.viterbi import Tokens, advance, clear, no_tokens
from recognizer.hmm.word_models import FILLER, Bank, WordModels
from recognizer.search.lattice import Lattice, offer, started_lattice, with_room
from recognizer.search.lattice_search import LatticeSearch, Pass
from recognizer.search.one_pass import build_looping_level, lay_out
from recognizer.search.protocol import SearchSpace
from recognizer.search.weights import SearchWeights, WordScores, word_score

_USUAL_LEVELS = 12
_WIDE, _MOST_STEPS = 2.0, 2e9  # a beam this much wider prunes little, and so many steps take about ten seconds
_FOLDED_CANDIDATES = 3  # more word ends, where strings of every length share a junction


class _Level(NamedTuple):
    number: int
    models: np.ndarray  # the word models to match
    pauses: int  # so many of the first start where this level's own paths ended, and the rest on the level below
    word_scores: WordScores


class LevelBuilding(LatticeSearch):
    def __init__(self, hmms: WordModels, weights: SearchWeights, space: SearchSpace) -> None:
        super().__init__(hmms, weights, space)
        pauses = [model for pause in self.pauses for model in hmms.by_word[pause]]
        models = np.array(pauses + [model for word in space.words for model in hmms.by_word[word]])
        lead_in = np.array([weights.lead_in_bonus * (model.word == FILLER) for model in hmms.models])
        leading_scores = self.word_scores._replace(constant=self.word_scores.constant + lead_in)
        self._before_words = _Level(0, np.array(pauses), len(pauses), leading_scores)
        self._of_words = _Level(1, models, len(pauses), self.word_scores)
        self._of_any_length = lay_out(hmms.bank, models, len(pauses))

    def search(self, scores: np.ndarray, beam: float, candidates: int) -> Pass:
        """Builds levels until one is empty. A path is dropped once it is `beam` behind the best of any length."""
        stride, lengths = len(scores) + 1, self.space.lengths
        longest = len(scores) if lengths is None else max(lengths)
        steps, is_folded = len(scores) * len(self.bank.column), lengths is None and self.weights.folds_levels
        expect_work(len(scores) * self._of_any_length.frame_steps if is_folded else steps)
        if beam > _WIDE * self.weights.beam and steps * min(lengths or (1,)) > _MOST_STEPS:
            raise RecognizerError(
                "The length is far from what was said, and forcing it on so many words and frames would take minutes. "
                "Allow a range of lengths, or cut the recording."
            )
        tokens = no_tokens(len(self.bank.column)), no_tokens(len(self.bank.column))
        ceiling = np.full(stride, -np.inf)  # the best score so far after each frame

        def build(level: _Level, lattice: Lattice) -> bool:
            """Fills in a level's junctions and raises the ceiling. Says whether any word model came to an end."""
            check_deadline()
            return _build_level(scores, self.bank, level, lattice, ceiling, beam, tokens)

        endings = [] if self.empty_weight is None else [(len(scores), self.empty_weight)]
        if longest > 1:
            # One level that feeds itself finds the ceiling first, so that each real level keeps to a few frames.
            lattice = started_lattice(2 * stride, candidates + _FOLDED_CANDIDATES)
            build(self._before_words, lattice)
            build_looping_level(scores, self._of_any_length, self.word_scores, lattice, ceiling, beam)
            if is_folded:  # it has found the best string already
                return Pass(lattice, [*endings, (stride + len(scores), 0.0)], ceiling.item(-1))
        lattice = started_lattice(stride * (1 + min(longest, _USUAL_LEVELS)), candidates)
        build(self._before_words, lattice)
        for number in range(1, 1 + longest):
            lattice = with_room(lattice, (number + 1) * stride)
            if not build(self._of_words._replace(number=number), lattice):
                break
            if lengths is None or number in lengths:
                endings.append((number * stride + len(scores), 0.0))
        return Pass(lattice, endings, ceiling.item(-1))


@kernel
def _build_level(
    scores: np.ndarray,
    bank: Bank,
    level: _Level,
    lattice: Lattice,
    ceiling: np.ndarray,
    beam: float,
    tokens: tuple[Tokens, Tokens],
) -> bool:
    """Matches the level's models against the frames, and says whether any came to an end."""
    number, models, pauses, durations = level
    before, after = tokens
    stride = len(scores) + 1
    here = number * stride
    for t in range(stride):
        lattice.frame[here + t] = t
    for model in models:
        clear(bank, model, before, after, 0)
    alive = np.zeros(len(models), np.bool_)
    reached = any_alive = False
    for t in range(len(scores)):
        from_here = lattice.score[here + t, 0]
        from_below = lattice.score[here + t - stride, 0] if number else -np.inf
        entry_floor, highest = float(ceiling[t]) - beam, float(ceiling[t + 1])
        if not any_alive and max(from_here, from_below) <= entry_floor:
            continue
        emitted, any_alive = scores[t], False
        for index in range(len(models)):
            model = models[index]
            entering, origin = (from_here, here + t) if index < pauses else (from_below, here + t - stride)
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
