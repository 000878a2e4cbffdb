"""The open search: the words that are asked for, in any order, among common English words under a bigram.

A junction of its lattice is the end of one word, so that the ways to it can include the bigram's score.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.hmm.viterbi import Tokens, no_tokens
from recognizer.hmm.word_models import FILLER, OTHER_MARK, SILENCE, WordModel, WordModels
from recognizer.language import bigram as tokens
from recognizer.language.bigram import Bigram
from recognizer.language.numbers import are_numbers
from recognizer.search.lattice import NO_MODEL, Endings, Lattice, best_strings, spelling_of
from recognizer.search.one_pass import advance_loop, lay_out
from recognizer.search.protocol import MARGIN, Hypothesis, SearchSpace
from recognizer.search.weights import SearchWeights, word_scores

_KEPT_ENDS = 24  # of words, at each frame
_FREE = [tokens.EDGE, tokens.ASKED, tokens.UNKNOWN]  # every step among these is free, as in the other searches
_KEPT_WAYS = 10  # into each word
_MARGIN = 2 * MARGIN  # since the decision's priors may reorder its strings by as much again
_FRAMES_PER_CHECK = 200  # of the deadline


class OpenSearch:
    def __init__(self, hmms: WordModels, weights: SearchWeights, space: SearchSpace, bigram: Bigram) -> None:
        """`hmms` has the other words too. Those that the bigram lacks, such as numbers, are members of ASKED."""
        # A pause among other words is a token of the bigram, and so needs a word model of its own.
        inner_pause = len(hmms.models)
        hmms = replace(hmms, models=(*hmms.models, WordModel(SILENCE, hmms.models[hmms.by_word[SILENCE][0]].units)))
        self._weights, self._spelling = weights, spelling_of(hmms, space.words, counts_filler=True)
        self._loop = lay_out(hmms.bank, np.arange(len(hmms.models)), pauses=0)
        self._table, self._classes = _class_table(hmms, weights, space.words, bigram, inner_pause)
        self._start = self._classes[hmms.by_word[SILENCE][0]]
        self._word_scores = word_scores(hmms, weights)
        owners = np.repeat(np.arange(len(hmms.models)), np.diff(hmms.bank.first_state))
        self._entry_states = np.flatnonzero(self._loop.entry > -np.inf)
        self._entry_classes = self._classes[owners[self._entry_states]]
        self._exit_models, self._exit_states = owners[self._loop.exit_state], self._loop.exit_state.astype(np.intp)
        self._exit_scores = self._loop.exit_score + self._word_scores.constant[self._exit_models]

    def warm_up(self) -> None:
        self.best(np.zeros((2, self._loop.column.max() + 1), np.float32), 1)

    def best(self, scores: np.ndarray, count: int) -> list[Hypothesis]:
        """Gives up to `count` strings, best first. They differ in the words asked for, or in others that matter."""
        lattice, endings = self._lattice(*self._word_ends(scores))
        return best_strings(lattice, endings, self._spelling, count, _MARGIN / self._weights.posterior_scale)

    def other_word_weights(self, hypothesis: Hypothesis) -> dict[int, float]:
        """Gives each other word of a string what the bigram charged for it there, for a search with no bigram."""
        spans = [span for _, span in hypothesis.in_order()]
        classes = [self._start, *self._classes[[span.model for span in spans]].tolist(), tokens.EDGE]
        links, weights = self._table[classes[:-1], classes[1:]].tolist(), {}
        for place, span in enumerate(spans):
            if classes[place + 1] not in _FREE:
                weights[span.model] = links[place] + links[place + 1] * (classes[place + 2] in _FREE)
        return weights

    def _word_ends(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Passes the frames, and gives the best word ends after each: their scores, models and first frames."""
        loop, shape = self._loop, (len(scores) + 1, _KEPT_ENDS)
        totals, models, starts = np.full(shape, -np.inf), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        totals[0, 0], models[0] = 0.0, NO_MODEL
        classes, entry_scores = np.array([self._start]), loop.entry[self._entry_states]
        before, after = no_tokens(len(loop.column)), no_tokens(len(loop.column))
        for t, emitted in enumerate(scores):
            if t % _FRAMES_PER_CHECK == 0:
                check_deadline()
            entering = (self._table[classes] + totals[t, : len(classes), None]).max(axis=0, initial=-np.inf)
            after.score.fill(-np.inf)
            after.score[self._entry_states] = entering[self._entry_classes] + entry_scores
            after.origin.fill(t)
            floor = advance_loop(loop, emitted, before, after) - self._weights.beam
            ended = self._best_exits(after, floor, t + 1)
            count = len(ended[0])
            totals[t + 1, :count], models[t + 1, :count], starts[t + 1, :count] = ended
            classes, before, after = self._classes[ended[1]], after, before
        return totals, models, starts

    def _best_exits(self, tokens: Tokens, floor: float, frame: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        leaving = tokens.score.take(self._exit_states) + self._exit_scores
        ways = np.flatnonzero(leaving > max(floor, leaving.max() - self._weights.beam / 2))
        if len(ways) > _KEPT_ENDS:
            ways = ways[leaving[ways].argpartition(-_KEPT_ENDS)[-_KEPT_ENDS:]]
        models, starts = self._exit_models[ways], tokens.origin[self._exit_states[ways]]
        _, steepness, mean = self._word_scores
        return leaving[ways] - steepness[models] * (frame - starts - mean[models]) ** 2, models, starts

    def _lattice(self, totals: np.ndarray, models: np.ndarray, starts: np.ndarray) -> tuple[Lattice, Endings]:
        """Junction n is word end n, counted along the rows. Its ways differ in the word before."""
        classes, began = np.where(models == NO_MODEL, self._start, self._classes[models]), starts.ravel()
        entering = totals[began] + self._table[classes[began], classes.reshape(-1, 1)]
        ranks = np.argsort(-entering, axis=1)[:, :_KEPT_WAYS]
        entering = np.take_along_axis(entering, ranks, axis=1)
        ways = totals.reshape(-1, 1) + entering - np.nan_to_num(entering[:, :1], neginf=0.0)
        ways[0, 0] = 0.0
        frames = np.arange(len(totals), dtype=np.int32).repeat(_KEPT_ENDS)
        lattice = Lattice(
            ways, models.reshape(-1, 1).repeat(_KEPT_WAYS, 1), began[:, None] * _KEPT_ENDS + ranks, frames
        )
        return lattice, list(enumerate(self._table[classes[-1], tokens.EDGE].tolist(), len(frames) - _KEPT_ENDS))


def _class_table(
    hmms: WordModels, weights: SearchWeights, asked: Sequence[str], bigram: Bigram, inner_pause: int
) -> tuple[np.ndarray, np.ndarray]:
    """Gives the score of each class after each other, and each word model's class.

    The classes are the bigram's tokens and words, and one more for the numbers and letters that aren't asked for now.
    """
    unasked, logs = len(bigram.unigram), bigram.table()
    places = {OTHER_MARK + word: place for place, word in enumerate(bigram.words, len(tokens.TOKENS))}
    places |= {SILENCE: tokens.EDGE, FILLER: tokens.UNKNOWN} | dict.fromkeys(asked, tokens.ASKED)
    classes = np.array([places.get(model.word, unasked) for model in hmms.models])
    classes[inner_pause] = tokens.PAUSE
    order = [*range(unasked), tokens.ASKED]
    table = logs[np.ix_(order, order)]
    table[:, unasked] -= np.log(max(len({model.word for model in hmms.models} - places.keys()), 1))
    if not all(len(word) == 1 or are_numbers([word]) for word in asked):  # a command comes where any rare word may
        table[:, tokens.ASKED] = np.logaddexp(table[:, tokens.ASKED], table[:, tokens.UNKNOWN])
    table *= np.float32(weights.other_words_weight / weights.posterior_scale)
    table[[tokens.EDGE, tokens.ASKED]] -= weights.other_speech_penalty
    table[:, tokens.UNKNOWN] = 0.0  # the filler has a penalty of its own
    table[np.ix_(_FREE, _FREE)] = 0.0
    table[[*_FREE, tokens.PAUSE], tokens.PAUSE] = -np.inf
    return table, classes
