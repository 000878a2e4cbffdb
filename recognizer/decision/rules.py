"""What one hypothesis means. Each rule looks at its words and at the other speech around them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from recognizer.decision.priors import prior_of
from recognizer.decision.situation import Situation
from recognizer.hmm.word_models import FILLER
from recognizer.language.constraints import CORRECTION, MISMATCH, Reading, Rejection
from recognizer.language.cues import CORRECTIONS, FIELD_WORDS, HARMLESS, HESITATIONS, NEGATIONS
from recognizer.language.names import ORDINALS
from recognizer.language.numbers import TENS, Breaks, are_numbers
from recognizer.search.protocol import Hypothesis
from recognizer.search.weights import SearchWeights

PAUSE_SECONDS = 0.2  # a silence between two words that is longer than any stop's closure
BREATH_SECONDS = 0.5  # words further apart than this are in different phrases
# Voices fade within a string, and most at its end, so only words before the caller's are held to this share of the
# model's `background_db`.
_LEADING_SHARE = 0.66
_DENIAL_REACH = 2  # words


class Interpretation(NamedTuple):
    hypothesis: Hypothesis  # without the words that don't count
    meaning: Reading | Rejection
    allowance: float = 0.0  # the log odds by which a rejection must lead before it is believed
    breaks_constraint: bool = False
    said: Hypothesis | None = None  # with them, but for faint speech. The prior is this one's
    prior: float = 0.0

    @property
    def merit(self) -> float:
        return self.hypothesis.score + self.prior


def interpret(hypothesis: Hypothesis, situation: Situation) -> Interpretation:
    said = without_faint_speech(hypothesis, situation)
    return _meaning(without_ordinals(said, situation), situation)._replace(said=said, prior=prior_of(said, situation))


def _meaning(hypothesis: Hypothesis, situation: Situation) -> Interpretation:
    """Applies the rules in order. The first that objects gives the reason."""
    if not hypothesis.words:
        return Interpretation(hypothesis, Reading())
    if (corrected := after_correction(hypothesis, situation)) is None:
        return Interpretation(hypothesis, Rejection(CORRECTION, "with a correction that isn't clear"))
    if rejection := negation(corrected, situation) or changed_number(corrected, situation):
        return Interpretation(corrected, rejection)
    if (reading := next(readings(corrected, situation), None)) is None:
        rejection = situation.constraint.rejection(corrected.words, breaks_of(corrected, situation))
        return Interpretation(corrected, rejection, _allowance(rejection, situation.weights), breaks_constraint=True)
    if rejection := stray_word(corrected, situation):
        return Interpretation(corrected, rejection)
    return Interpretation(corrected, reading)


def _allowance(rejection: Rejection, weights: SearchWeights) -> float:
    unlisted = weights.rarity_weight * (rejection.rarity or 0.0)
    return weights.mismatch_odds + weights.field_odds * rejection.is_malformed + unlisted


def taken_as_it_is(hypotheses: Sequence[Hypothesis], situation: Situation) -> list[Interpretation]:
    """Keeps the strings that fit the constraint, and applies no rule."""
    read = ((each, next(readings(each, situation), None) if each.words else Reading()) for each in hypotheses)
    return [Interpretation(hypothesis, reading) for hypothesis, reading in read if reading is not None]


def readings(hypothesis: Hypothesis, situation: Situation) -> Iterator[Reading]:
    if len(hypothesis.words) == 1 and hypothesis.words[0] in situation.also:
        return iter([Reading()])
    return situation.constraint.readings(hypothesis.words, breaks_of(hypothesis, situation))


def breaks_of(hypothesis: Hypothesis, situation: Situation) -> Breaks:
    """Finds where the sound parts two words: by a pause, or by other words."""
    pauses, gaps, spans = set[int](), set[int](), hypothesis.spans
    for place in range(1, len(spans)):
        start, end = spans[place - 1].end, spans[place].start
        if end > start and situation.seconds(start, end) >= PAUSE_SECONDS:
            between = {word for word, span in hypothesis.others if start <= span.start < end}
            (gaps if between - {FILLER, *HESITATIONS} else pauses).add(place)
    return Breaks(frozenset(pauses), frozenset(gaps))


def without_faint_speech(hypothesis: Hypothesis, situation: Situation) -> Hypothesis:
    """Drops the words that are far below the loudest, and all words before the first that isn't.

    A live network normalises by the past alone, so whoever speaks first sounds as loud to it as the caller will.
    """
    weights = situation.weights
    limit = situation.constraint.is_number * weights.number_background_db or weights.background_db
    if not limit or not hypothesis.words or len(timed := hypothesis.in_order()) < 2:
        return hypothesis
    loudest = max(map(situation.acoustics.level, hypothesis.spans))
    below = [loudest - situation.acoustics.level(span) for _, span in timed]
    first_loud = next(place for place, drop in enumerate(below) if drop < _LEADING_SHARE * limit)
    return hypothesis.keeping([timed[place] for place in range(first_loud, len(timed)) if below[place] <= limit])


def without_ordinals(hypothesis: Hypothesis, situation: Situation) -> Hypothesis:
    """Drops the "twenty" of "twenty third street", which is no more a number than "third" is."""
    ordinals = {span.start for word, span in hypothesis.others if word in ORDINALS[:9]}
    if not ordinals or not situation.constraint.is_number:
        return hypothesis
    timed = hypothesis.in_order()
    return hypothesis.keeping([(word, span) for word, span in timed if not (word in TENS and span.end in ordinals)])


def after_correction(hypothesis: Hypothesis, situation: Situation) -> Hypothesis | None:
    """Gives what follows the last correction, if the caller clearly began again, and otherwise None."""
    first = hypothesis.spans[0].start
    cues = [span for word, span in hypothesis.others if word in CORRECTIONS and span.start > first]
    if not cues:
        return hypothesis
    again = hypothesis.keeping([(word, span) for word, span in hypothesis.in_order() if span.start >= cues[-1].end])
    taken_back = hypothesis.words[: len(hypothesis.words) - len(again.words)]
    denies = any(word in NEGATIONS and span == cues[-1] for word, span in hypothesis.others)  # "five, not six"
    is_clear = again.words and not denies and situation.constraint.begins_again(taken_back, again.words)
    return again if is_clear else None


def negation(hypothesis: Hypothesis, situation: Situation) -> Rejection | None:
    """Objects to "don't", "not" or a prefix such as "un-" in the phrase that leads up to a command.

    Any other answer is denied only from close by, as in "it's not really five".
    """
    denial, end, since = None, 0, 0
    reach = math.inf if situation.constraint.is_command(hypothesis.words) else _DENIAL_REACH
    for timed in hypothesis.in_order() if hypothesis.others else []:
        word, span = timed
        denial, end = denial if situation.seconds(end, span.start) < BREATH_SECONDS else None, span.end
        if timed not in hypothesis.others and denial and since < reach:
            return Rejection(MISMATCH, f'but after "{denial}"')
        denial, since = (word, 0) if timed in hypothesis.others and word in NEGATIONS else (denial, since + 1)
    return None


def changed_number(hypothesis: Hypothesis, situation: Situation) -> Rejection | None:
    """Objects to a word beside a number that makes it something else, such as "point" or "dollars"."""
    for beside, word in situation.neighbours(hypothesis, BREATH_SECONDS):
        if word in FIELD_WORDS and situation.constraint.is_number:
            return Rejection(MISMATCH, f'with "{word}", which needs --expect {FIELD_WORDS[word]}')
        if are_numbers([beside, word]):
            return Rejection(MISMATCH, f'with "{word}", which isn\'t among the words')
    return None


def stray_word(hypothesis: Hypothesis, situation: Situation) -> Rejection | None:
    """Objects where a command runs on into some other word, which may well make it another command."""
    if situation.knows_other_words and situation.constraint.is_command(hypothesis.words):
        for _, word in situation.neighbours(_without_breaths(hypothesis, situation), PAUSE_SECONDS):
            if word not in HARMLESS:
                return Rejection(MISMATCH, "but as part of something else")
    return None


def _without_breaths(hypothesis: Hypothesis, situation: Situation) -> Hypothesis:
    """Drops filler that is too short to be a word."""
    others = [
        (word, span)
        for word, span in hypothesis.others
        if word != FILLER or situation.seconds(span.start, span.end) >= PAUSE_SECONDS
    ]
    return hypothesis._replace(others=tuple(others))
