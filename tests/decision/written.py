"""Utterances written out: capitals are asked for, small letters are other words, and each dot is 40 ms of silence."""

from recognizer.decision.confidence import Calibration
from recognizer.decision.decide import Answer, Withheld, decide
from recognizer.decision.rules import interpret
from recognizer.decision.situation import Situation
from recognizer.hmm.word_models import FILLER
from recognizer.language.constraints import Constraint, Number
from recognizer.search.protocol import Hypothesis, WordSpan
from recognizer.search.weights import SearchWeights

WEIGHTS = SearchWeights(posterior_scale=1.0, mismatch_odds=2.0, background_db=24.0)
DIGITS, PIN, COMMANDS = Number(), Number((4,)), Constraint()
FRAMES = 8


class Acoustics:
    frame_seconds = 0.04

    def __init__(self, levels):
        self._levels = levels

    def level(self, span):
        return self._levels.get(span.model, 0.0)

    def fit(self, _):
        return 0.0

    def shortfalls(self, spans):
        return [0.0] * len(spans)


def string(text, score=0.0):
    """A word's model is its place in the text."""
    asked, others, frame = [], [], 0
    for place, token in enumerate(text.split()):
        if not token.strip("."):
            frame += len(token)
            continue
        span = WordSpan(place, frame, frame := frame + FRAMES, 0.0, score)
        (asked if token.isupper() else others).append((FILLER if token == "?" else token.lower(), span))
    return Hypothesis(score, tuple(word for word, _ in asked), tuple(span for _, span in asked), tuple(others))


def outcome(*strings, constraint=DIGITS, levels=None, check=None, calibration=Calibration(), **changes):  # noqa: B008
    """Takes texts, or texts with their scores. Gives the answer, the reason for withholding one, or None."""
    situation = Situation(constraint, Acoustics(levels or {}), WEIGHTS, knows_other_words=True)._replace(**changes)
    texts = ((each,) if isinstance(each, str) else each for each in strings)
    hypotheses = [each if isinstance(each, Hypothesis) else string(*each) for each in texts]
    decision = decide([interpret(each, situation) for each in hypotheses], situation, calibration, check)
    if isinstance(decision, Answer):
        return decision.best.reading.value or " ".join(decision.best.hypothesis.words)
    return decision.rejection.reason if isinstance(decision, Withheld) else None
