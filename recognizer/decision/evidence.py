"""The named evidence for an answer and for each of its words, from which the fitted curves make probabilities."""

import bisect
import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

from recognizer.decision.candidates import Candidate, Objection
from recognizer.decision.rules import PAUSE_SECONDS
from recognizer.decision.situation import Situation
from recognizer.hmm.word_models import FILLER
from recognizer.search.protocol import MARGIN, Hypothesis, WordSpan

UNSEEN = math.exp(-MARGIN)  # the weight, against the best, that stands for the rivals that weren't looked at
_START = operator.attrgetter("start")


class Evidence(NamedTuple):
    log_odds: float  # against the rivals
    fit: float  # of the worst word: see Acoustics
    shortfall: float = 0.0  # the same
    odds_among_answers: float = 0.0  # against the rivals that have words
    is_lone: float = 0.0  # it is one word
    is_expected: float = 0.0  # a length, pattern, grammar or field asks for it
    amid_speech: float = 0.0
    log_seconds: float = 0.0  # that its words last
    beside_filler: float = 0.0  # speech that is no known word touches it


def string_evidence(
    words: Candidate | Objection, against: float, rivals: Sequence[Candidate], situation: Situation
) -> Evidence:
    """`against` is the weight that the log odds are taken against. Costly evidence is taken only if it is weighed."""
    acoustics, hypothesis, spans = situation.acoustics, words.hypothesis, words.hypothesis.spans
    worded_rivals = sum(rival.weight for rival in rivals if rival.hypothesis.words)
    return Evidence(
        max(-math.log(against / words.weight + UNSEEN), -MARGIN),  # or a few far behind would flatten a fitted curve
        min(map(acoustics.fit, spans)),
        max(acoustics.shortfalls(spans)) if "shortfall" in situation.weighed_evidence else 0.0,
        -math.log(worded_rivals / words.weight + UNSEEN),
        is_lone=len(spans) == 1,
        is_expected=situation.constraint.is_expected and isinstance(words, Candidate),
        amid_speech=bool(hypothesis.others),
        log_seconds=math.log(sum(situation.seconds(span.start, span.end) for span in spans)),
        beside_filler=any(word == FILLER for _, word in situation.neighbours(hypothesis, PAUSE_SECONDS)),
    )


def word_evidence(
    answer: Candidate, rivals: Sequence[Candidate], unlisted: float, string: Evidence, situation: Situation
) -> list[Evidence]:
    """Weighs each word by the strings that have it against those that don't. `unlisted` is against them all."""
    acoustics, evidence = situation.acoustics, []
    for word, span in zip(answer.hypothesis.words, answer.hypothesis.spans, strict=True):
        agreeing, against = answer.weight, unlisted + UNSEEN * answer.weight
        for rival in rivals:
            if _has_word(rival.hypothesis, word, span):
                agreeing += rival.weight
            else:
                against += rival.weight
        shortfall = acoustics.shortfalls([span])[0] if "shortfall" in situation.weighed_evidence else 0.0
        evidence.append(
            string._replace(log_odds=math.log(agreeing / against), fit=acoustics.fit(span), shortfall=shortfall)
        )
    return evidence


def _has_word(hypothesis: Hypothesis, word: str, span: WordSpan) -> bool:
    middle = (span.start + span.end) // 2
    place = bisect.bisect_right(hypothesis.spans, middle, key=_START) - 1
    return place >= 0 and middle < hypothesis.spans[place].end and hypothesis.words[place] == word
