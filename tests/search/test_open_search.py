"""The open search, against every string of words that fits the frames."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest

from recognizer.hmm.word_models import OTHER_MARK, SILENCE, joined_units
from recognizer.language.bigram import ASKED, EDGE, PAUSE, Bigram
from recognizer.search.open_search import OpenSearch
from recognizer.search.protocol import SearchSpace
from recognizer.search.weights import SearchWeights
from tests.support import random_hmms, random_scores

WEIGHTS = SearchWeights(word_penalty=0.7, other_speech_penalty=0.4, other_words_weight=0.8, posterior_scale=1.0)
OTHERS = ("not", "point")


def best_through(hmms, model, scores):
    entry, moves = joined_units(units := [hmms.units[unit] for unit in model.units])
    emitted = np.exp(scores[:, np.concatenate([unit.columns for unit in units])].astype(float))
    best = entry * emitted[0]
    for row in emitted[1:]:
        best = (best[:, None] * moves[:, :-1]).max(axis=0) * row
    return np.log(max((best * moves[:, -1]).max(), 1e-300))


def every_string(hmms, table, scores):
    """Gives the best score of each string of words, by trying every division of the frames."""
    classes = {SILENCE: (EDGE, PAUSE), "a": (ASKED,)} | {OTHER_MARK + word: (4 + n,) for n, word in enumerate(OTHERS)}

    def link(before, after):
        if after == PAUSE and before <= PAUSE:
            return -np.inf
        if before in (EDGE, ASKED) and after in (EDGE, ASKED):
            return 0.0
        return WEIGHTS.other_words_weight * table[before, after] - WEIGHTS.other_speech_penalty * (before < PAUSE)

    @functools.cache
    def rest(start, before):
        best = {(): link(before, EDGE)} if start == len(scores) else {}
        for model, end in itertools.product(hmms.models, range(start + 1, len(scores) + 1)):
            acoustic = best_through(hmms, model, scores[start:end]) - WEIGHTS.word_penalty * (model.word == "a")
            for kind in classes[model.word]:
                for words, score in rest(end, kind).items():
                    words = (model.word.removeprefix(OTHER_MARK),) * (model.word != SILENCE) + words
                    best[words] = max(best.get(words, -np.inf), link(before, kind) + acoustic + score)
        return best

    return rest(0, EDGE)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_string_is_found_and_no_rival_is_overrated(seed):
    rng = np.random.default_rng(seed)
    hmms, scores = random_hmms(rng, "abc"), 2 * random_scores(rng, 6)
    names = (SILENCE, "a", *(OTHER_MARK + word for word in OTHERS))
    hmms = replace(
        hmms, models=tuple(replace(model, word=name) for model, name in zip(hmms.models, names, strict=True))
    )
    pairs = rng.permutation(list(itertools.product(range(6), repeat=2)))[:20]
    bigram = Bigram(OTHERS, *-rng.uniform(0, 1, (2, 6)), pairs, -rng.uniform(0, 2, 20))
    expected = every_string(hmms, bigram.table(), scores)
    found = OpenSearch(hmms, WEIGHTS, SearchSpace(("a",)), bigram).best(scores, 8)
    assert found[0].score == pytest.approx(max(expected.values()), abs=1e-4)
    for hypothesis in found:
        timed = hypothesis.in_order()
        assert hypothesis.score <= expected[tuple(word for word, _ in timed)] + 1e-4
        if timed and timed[-1][1].end == len(scores) and timed[-1][0] == "a":
            assert timed[-1][1].total == pytest.approx(hypothesis.score)
