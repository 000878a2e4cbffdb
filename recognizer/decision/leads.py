"""By how much a string that breaks the constraint fits better than one that obeys it."""

import itertools
import math
from collections.abc import Callable, Sequence

from recognizer.search.protocol import Hypothesis

KeyOf = Callable[[str], str | None]  # what a word stands for, if it is one that must be heard exactly


def greatest_lead(rival: Hypothesis, answer: Hypothesis, key_of: KeyOf, slur_allowance: float) -> float:
    """Gives the most that the rival gains in any one stretch between word ends that the two share.

    Over a long sentence it gains a little on every slurred word, and the sum of that is no sign of a mismatch. The
    allowance is taken off each stretch that disputes no key word.
    """
    totals = {(word, span.end): span.total for word, span in answer.in_order()}
    shared = [
        (span.end, span.total - totals[word, span.end]) for word, span in rival.in_order() if (word, span.end) in totals
    ]
    leads = [(0.0, 0.0), *shared, (math.inf, rival.score - answer.score)]
    return max(
        later - earlier - (0.0 if _disputes_a_key_word(rival, answer, key_of, start, end) else slur_allowance)
        for (start, earlier), (end, later) in itertools.pairwise(leads)
    )


def with_shared_bonuses(rival: Hypothesis, answer: Hypothesis, bonuses: Sequence[float]) -> Hypothesis:
    """Credits a rival with what its words gained in the answer, or those would pay for a word that wasn't said."""
    gained, totals = 0.0, {}
    for word, span in rival.in_order():
        alike = (other for name, other in zip(answer.words, answer.spans, strict=True) if name == word)
        if same := next((other for other in alike if other.start < span.end and span.start < other.end), None):
            gained += bonuses[same.model]
        totals[span] = span._replace(total=span.total + gained)
    others = tuple((word, totals[span]) for word, span in rival.others)
    return Hypothesis(rival.score + gained, rival.words, tuple(totals[span] for span in rival.spans), others)


def _disputes_a_key_word(rival: Hypothesis, answer: Hypothesis, key_of: KeyOf, start: float, end: float) -> bool:
    """Says whether a stretch adds, drops or changes a key word. "A ounce" for "eight ounce" is only a slur."""
    theirs, ours = _words_ending(rival, start, end), _words_ending(answer, start, end)
    if not any(map(key_of, _words_ending(answer, start - 1, end))):
        return False
    their_keys, our_keys = (list(filter(None, map(key_of, words))) for words in (theirs, ours))
    return their_keys != our_keys and (bool(their_keys) or len(theirs) != len(ours))


def _words_ending(string: Hypothesis, after: float, until: float) -> list[str]:
    return [word for word, span in zip(string.words, string.spans, strict=True) if after < span.end <= until]
