"""By how much what was heard freely fits better than a string that obeys the constraint."""

import itertools
import math

import numpy as np

from recognizer.language.digits import DIGIT_OF
from recognizer.search.protocol import Hypothesis


def greatest_lead(rival: Hypothesis, own: Hypothesis, allowance: float = 0.0) -> float:
    """Gives the most that the rival gains in any one stretch between word ends that the two share.

    Over a long sentence it gains a little on every slurred word, and the sum of that is no sign of a mismatch. The
    allowance is taken off each stretch that disputes no digit.
    """
    totals = {(word, span.end): span.total for word, span in zip(own.words, own.spans, strict=True)}
    shared = [
        (span.end, span.total - totals[word, span.end])
        for word, span in zip(rival.words, rival.spans, strict=True)
        if (word, span.end) in totals
    ]
    leads = [(0.0, 0.0), *shared, (math.inf, rival.score - own.score)]
    return max(
        later - earlier - (allowance if allowance and not _disputes_a_digit(rival, own, start, end) else 0.0)
        for (start, earlier), (end, later) in itertools.pairwise(leads)
    )


def _disputes_a_digit(rival: Hypothesis, own: Hypothesis, start: float, end: float) -> bool:
    """Says whether a stretch adds, drops or changes a digit of `own`. "A ounce" for "eight ounce" is only a slur."""
    theirs, ours = _words_ending(rival, start, end), _words_ending(own, start, end)
    if not _digits(_words_ending(own, start - 1, end)):
        return False
    return _digits(theirs) != _digits(ours) and (bool(_digits(theirs)) or len(theirs) != len(ours))


def _words_ending(string: Hypothesis, after: float, until: float) -> list[str]:
    return [word for word, span in zip(string.words, string.spans, strict=True) if after < span.end <= until]


def _digits(words: list[str]) -> list[str]:
    return [DIGIT_OF[word] for word in words if word in DIGIT_OF]


def lead_over_sentence(rival: Hypothesis, own: Hypothesis, bonuses: np.ndarray, allowance: float) -> float:
    """The same for a grammar's sentence, whose word models gained `bonuses` in the search.

    The rival gets those of the words that the two share, or they would pay for a word that wasn't said.
    """
    gained, spans = 0.0, []
    for word, span in zip(rival.words, rival.spans, strict=True):
        alike = (other for name, other in zip(own.words, own.spans, strict=True) if name == word)
        if same := next((other for other in alike if other.start < span.end and span.start < other.end), None):
            gained += bonuses[same.model]
        spans.append(span._replace(total=span.total + gained))
    return greatest_lead(Hypothesis(rival.score + gained, rival.words, tuple(spans)), own, allowance)
