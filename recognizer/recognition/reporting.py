"""From a decision to the Result that users see."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from recognizer.decision.candidates import Candidate
from recognizer.decision.confidence import Calibration
from recognizer.decision.decide import Answer, Nothing, Withheld
from recognizer.decision.evidence import UNSEEN
from recognizer.language.constraints import LOW_CONFIDENCE
from recognizer.language.numbers import digit_string
from recognizer.recognition.result import Alternative, Result, Word

_PLACES = 4  # of a confidence. Further ones depend on how many frames a network was given at a time


class Reporter(NamedTuple):
    calibration: Calibration
    frame_seconds: float
    typed: Mapping[str, str]  # a listed phrase is given back as it was typed

    def written(self, words: Sequence[str]) -> list[str]:
        return [self.typed.get(word, word) for word in words]

    def answer(self, answer: Answer, listed: Sequence[Candidate], offset: float) -> Result:
        """`listed` become its alternatives, and the first frame begins at `offset` seconds."""
        (hypothesis, reading, weight, _), step = answer.best, self.frame_seconds
        chances = [round(self.calibration.word(evidence), _PLACES) for evidence in answer.word_evidence]
        words = tuple(
            Word(word, offset + span.start * step, offset + span.end * step, chance)
            for word, span, chance in zip(self.written(hypothesis.words), hypothesis.spans, chances, strict=True)
        )
        confidence = min(round(self.calibration.string(answer.evidence), _PLACES), *chances)
        doubted = sum(rival.weight for rival in answer.rivals) + answer.unlisted + UNSEEN * weight
        others, slots = self._alternatives(listed, confidence, doubted), dict(reading.slots)
        return Result(
            words, confidence, others, reading.digits, reading.formatted, reading.tags, slots, value=reading.value
        )

    def nothing(self, nothing: Nothing, listed: Sequence[Candidate]) -> Result:
        confidence, doubted = round(nothing.confidence, _PLACES), sum(each.weight for each in nothing.rivals) + UNSEEN
        return Result(confidence=confidence, alternatives=self._alternatives(listed, confidence, doubted))

    def withheld(self, withheld: Withheld, is_number: bool) -> Result:
        words, rejection = withheld.hypothesis.words, withheld.rejection
        text = (is_number and digit_string(words)) or " ".join(self.written(words))
        return Result(rejected=f"heard {text}, {rejection.explanation}", reason=rejection.reason)

    def _alternatives(self, listed: Sequence[Candidate], confidence: float, doubted: float) -> tuple[Alternative, ...]:
        """Shares out the doubt by weight. `doubted` is the weight of everything but the result."""
        alternatives = []
        for hypothesis, reading, weight, _ in listed:
            text, chance = (
                " ".join(self.written(hypothesis.words)),
                min((1 - confidence) * weight / doubted, confidence),
            )
            alternatives.append(Alternative(text, reading.digits, chance, reading.value))
        return tuple(alternatives)


def unless_doubtful(result: Result, least_confidence: float) -> Result:
    if not result.words or result.confidence >= least_confidence:
        return result
    withheld = Alternative(result.text, result.digits, result.confidence, result.value)
    sentence = f"heard {result.value or result.text}, but with confidence {result.confidence:.2f}"
    return Result(alternatives=(withheld, *result.alternatives), rejected=sentence, reason=LOW_CONFIDENCE)
