"""What makes one string likelier than another, besides its score: a model's fitted weights times its named traits.

A search can charge only word by word. These look at the whole string, and have other weights for each kind of answer.
"""

from typing import NamedTuple

from recognizer.decision.situation import Situation
from recognizer.hmm.word_models import FILLER
from recognizer.language.cues import SOUND_ALIKE
from recognizer.language.numbers import GROUP_WORDS
from recognizer.search.protocol import Hypothesis

_LONGEST_DIGIT_SECONDS = 0.6
_CLOSURE_SECONDS = 0.1  # words with less silence between them were said in one go
_FAINTEST_DB = 30.0
_GROUPS = frozenset(GROUP_WORDS)


class Traits(NamedTuple):
    words: float
    has_words: float
    is_lone: float
    has_groups: float  # most callers say none, and one who does may say several
    shortfall: float  # of its worst word: see Acoustics
    misfit: float  # what its words lose, in all, to each frame's best state
    faintness: float  # of its words, in bels below the loudest speech, squared: they may be someone else's
    sound_alikes: float  # words such as "two", run together with other speech
    fillers: float
    other_seconds: float  # among hundreds of other words, some one always fits a little better
    is_interrupted: float  # there is other speech among its words


def traits_of(hypothesis: Hypothesis, situation: Situation) -> Traits:
    (_, words, spans, others), level = hypothesis, situation.acoustics.level
    other_spans = [span for _, span in others]
    loudest = max(map(level, [*spans, *other_spans]), default=0.0)
    beside = situation.neighbours(hypothesis, _CLOSURE_SECONDS)
    return Traits(
        words=len(words),
        has_words=bool(words),
        is_lone=len(words) == 1,
        has_groups=not _GROUPS.isdisjoint(words),
        shortfall=max(situation.acoustics.shortfalls(spans), default=0.0),
        misfit=sum(situation.acoustics.fit(span) * (span.start - span.end) for span in spans),
        faintness=sum((min(loudest - level(span), _FAINTEST_DB) / 10) ** 2 for span in spans),
        sound_alikes=sum(word in SOUND_ALIKE for word, _ in beside),
        fillers=sum(word == FILLER for word, _ in others),
        other_seconds=sum(situation.seconds(span.start, span.end) for span in other_spans),
        is_interrupted=hypothesis.is_interrupted,
    )


def prior_of(hypothesis: Hypothesis, situation: Situation) -> float:
    """Gives what the decision adds to the score."""
    prior = -unclear_digit_cost(hypothesis, situation)
    if situation.priors:
        traits = traits_of(hypothesis, situation)
        prior += sum(weight * getattr(traits, name) for name, weight in situation.priors.items())
    return prior


def unclear_digit_cost(hypothesis: Hypothesis, situation: Situation) -> float:
    """Charges for filler as short as a digit, beside a number.

    The filler must be cheap enough to turn away a lone word that is no digit. Beside a number, a sound of that length
    is more often an unclear digit.
    """
    if not situation.constraint.is_number or len(hypothesis.words) < 2:
        return 0.0
    fillers = [(span.start, span.end) for word, span in hypothesis.others if word == FILLER]
    frames = sum(end - start for start, end in fillers if situation.seconds(start, end) <= _LONGEST_DIGIT_SECONDS)
    return situation.weights.aside_penalty * frames
