"""Which searches an utterance is given."""

import pytest

from recognizer import Recognizer
from recognizer.search.open_search import OpenSearch
from tests.support import spoken


@pytest.mark.parametrize(
    ("text", "digits", "searches"),
    [("five nine three seven", "5937", 0), ("my number is five nine three", "593", 1), ("forty one", "41", 1)],
    ids=["plain digits", "other speech", "a group"],
)
def test_other_words_are_searched_only_where_the_plain_search_has_doubts(text, digits, searches, monkeypatch):
    engine, calls, best = Recognizer(), [], OpenSearch.best
    monkeypatch.setattr(OpenSearch, "best", lambda *arguments: calls.append(1) or best(*arguments))
    samples, rate = spoken(text)
    assert engine.recognize(samples, rate=rate).digits == digits
    assert len(calls) == searches
