"""The decision: an answer, a reason for withholding one, or nothing at all."""

from collections.abc import Sequence
from typing import NamedTuple

from recognizer.decision import check_digit
from recognizer.decision.candidates import Candidate, Objection, strongest_objection, weighed
from recognizer.decision.confidence import Calibration
from recognizer.decision.evidence import UNSEEN, Evidence, string_evidence, word_evidence
from recognizer.decision.rules import Interpretation
from recognizer.decision.situation import Situation
from recognizer.language.constraints import CHECK, Rejection
from recognizer.search.protocol import Hypothesis


class Answer(NamedTuple):
    best: Candidate
    rivals: list[Candidate]  # best first, each with a meaning of its own
    unlisted: float  # the weight of other explanations
    evidence: Evidence
    word_evidence: list[Evidence]


class Withheld(NamedTuple):
    hypothesis: Hypothesis
    rejection: Rejection


class Nothing(NamedTuple):
    """None of the words was said."""

    confidence: float
    rivals: list[Candidate]


Decision = Answer | Withheld | Nothing


def decide(
    interpretations: Sequence[Interpretation], situation: Situation, calibration: Calibration, check: str | None = None
) -> Decision:
    """Asks in turn whether any words were said, whether something better breaks a rule, and whether the check holds."""
    candidates, objections = weighed(interpretations, situation.weights.posterior_scale)
    answers = [each for each in candidates if each.hypothesis.words]
    chance = _chance_of_words(answers[0], candidates, situation, calibration) if answers else 0.0
    if chance < 0.5:
        if objections and _chance_of_words(objections[0], candidates, situation, calibration) >= 0.5:
            return Withheld(objections[0].hypothesis, objections[0].rejection)
        return Nothing(1 - max(chance, UNSEEN), answers)
    best, objection = answers[0], strongest_objection(answers[0], interpretations, situation)
    if objection and objection.weight > best.weight:
        return Withheld(objection.hypothesis, objection.rejection)
    unlisted = objection.weight if objection else 0.0
    if check:
        passed = check_digit.passing(answers, check, situation)
        doubt = unlisted + check_digit.unlisted_weight(candidates)
        if not check_digit.stands_out(passed, doubt):
            return Withheld(best.hypothesis, Rejection(CHECK, f"which fails the {check} check"))
        best, candidates, unlisted = passed[0], passed, unlisted if passed[0].meaning == best.meaning else doubt
    rivals = [each for each in candidates if each is not best]
    evidence = string_evidence(best, sum(each.weight for each in rivals) + unlisted, rivals, situation)
    return Answer(best, rivals, unlisted, evidence, word_evidence(best, rivals, unlisted, evidence, situation))


def presence_evidence(words: Candidate | Objection, candidates: Sequence[Candidate], situation: Situation) -> Evidence:
    """Weighs some words against there being none."""
    nothing = sum(each.weight for each in candidates if not each.hypothesis.words)
    return string_evidence(words, nothing, [each for each in candidates if each is not words], situation)


def needs_presence_test(hypothesis: Hypothesis, situation: Situation) -> bool:
    """Noise and other speech seldom pass for several words, but often for one, or for a command that they resemble."""
    return len(hypothesis.words) == 1 or situation.constraint.is_command(hypothesis.words)


def _chance_of_words(
    words: Candidate | Objection, candidates: Sequence[Candidate], situation: Situation, calibration: Calibration
) -> float:
    if situation.is_forced:
        return 1.0
    if needs_presence_test(words.hypothesis, situation):
        return calibration.presence(presence_evidence(words, candidates, situation))
    return words.weight / (words.weight + sum(each.weight for each in candidates if not each.hypothesis.words))
