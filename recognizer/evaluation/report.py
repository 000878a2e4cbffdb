"""The outcome of an evaluation, and the tables made from it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.scoring import Counts, Pair, align_words, count_errors
from recognizer.language.digits import spoken_forms
from recognizer.language.numbers import NUMBER_WORDS, digit_string
from recognizer.language.transcripts import TranscriptReader
from recognizer.recognition.result import Result

K = TypeVar("K", str, int)
Interval = tuple[float, float]

_RESAMPLINGS = 2000
_Z = 1.96
_NUMBER_READER = TranscriptReader(NUMBER_WORDS)


def reference_digits(utterance: Utterance) -> str | None:
    """Gives the number that was said: as the corpus has it, or by the usual reading of the transcript."""
    words = " ".join(spoken_forms(word)[0] for word in utterance.words)
    return utterance.digits or digit_string([word for word, _ in _NUMBER_READER.pairs(words.split())])


class Outcome(NamedTuple):
    utterance: Utterance
    result: Result
    pairs: list[Pair]

    @property
    def is_right(self) -> bool:
        if self.utterance.value and self.result.value:
            return self.utterance.value.casefold() == self.result.value.casefold()
        return all(said == recognized for said, recognized in self.pairs)


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(Counts):
    """Its counts and rates cover the utterances that could be read; the others are in `failures`."""

    outcomes: tuple[Outcome, ...]
    failures: tuple[str, ...]
    unknown_words: dict[str, int]  # in the references, but not in the model
    audio_seconds: float
    decode_seconds: float

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], **details: Any) -> "Report":
        return cls(**vars(count_errors(outcome.pairs for outcome in outcomes)), outcomes=tuple(outcomes), **details)

    @property
    def failed(self) -> int:
        return len(self.failures)

    @cached_property
    def digit_counts(self) -> Counts:
        """The errors in the digits, however they were said, over the utterances that are numbers."""
        numbers = [(reference_digits(outcome.utterance), outcome.result) for outcome in self.outcomes]
        return count_errors(align_words(said, result.digits or result.text, {}) for said, result in numbers if said)

    @property
    def digit_error_rate(self) -> float | None:
        return self.digit_counts.word_error_rate

    @cached_property
    def value_errors(self) -> tuple[int, int]:
        """How many of the corpus's values came out wrong or were withheld, and how many it has."""
        pairs = [(each.utterance.value, each.result.value) for each in self.outcomes if each.utterance.value]
        return sum(wanted.casefold() != (given or "").casefold() for wanted, given in pairs), len(pairs)

    @property
    def value_error_rate(self) -> float | None:
        wrong, count = self.value_errors
        return wrong / count if count else None

    def by_speaker(self) -> dict[str, Counts]:
        return self._grouped(lambda outcome: outcome.utterance.speaker)

    def by_length(self) -> dict[int, Counts]:
        return self._grouped(lambda outcome: sum(said is not None for said, _ in outcome.pairs))

    def _grouped(self, key: Callable[[Outcome], K]) -> dict[K, Counts]:
        groups = defaultdict(list)
        for outcome in self.outcomes:
            groups[key(outcome)].append(outcome.pairs)
        return {name: count_errors(groups[name]) for name in sorted(groups)}

    def pair_counts(self) -> Counter[Pair]:
        return Counter(pair for outcome in self.outcomes for pair in outcome.pairs)

    def confusions(self) -> list[tuple[Pair, int]]:
        """Gives the commonest errors first."""
        wrong = [(pair, count) for pair, count in self.pair_counts().items() if pair[0] != pair[1]]
        return sorted(wrong, key=lambda entry: (-entry[1], str(entry[0])))

    def intervals(self) -> tuple[Interval | None, Interval | None]:
        """Computes 95% intervals of the word and string error rates.

        Speakers are resampled, as their errors go together.
        """
        groups = list(self.by_speaker().values())
        if len(groups) < 2:
            groups = [count_errors([outcome.pairs]) for outcome in self.outcomes]
        return (
            _bootstrap([(group.errors, group.words) for group in groups]),
            _bootstrap([(group.wrong_utterances, group.utterances) for group in groups]),
        )

    def to_dict(self) -> dict[str, Any]:
        """Gives the fields of the JSON output."""
        word_interval, string_interval = self.intervals()
        return _fields(self) | {
            "digits": self.digit_counts.words,
            "digit_errors": self.digit_counts.errors,
            "digit_error_rate": self.digit_error_rate,
            "number_error_rate": self.digit_counts.string_error_rate,
            "values": self.value_errors[1],
            "value_errors": self.value_errors[0],
            "value_error_rate": self.value_error_rate,
            "failed": self.failed,
            "audio_seconds": round(self.audio_seconds, 3),
            "decode_seconds": round(self.decode_seconds, 5),
            "word_error_interval": word_interval and list(word_interval),
            "string_error_interval": string_interval and list(string_interval),
            "speakers": {name: _fields(counts) for name, counts in self.by_speaker().items()},
            "lengths": {str(length): _fields(counts) for length, counts in self.by_length().items()},
            "confusions": [
                {"said": said, "heard": recognized, "count": count} for (said, recognized), count in self.confusions()
            ],
            "unknown_words": self.unknown_words,
            "failures": list(self.failures),
        }


def _fields(counts: Counts) -> dict[str, Any]:
    names = ("utterances", "words", "substitutions", "deletions", "insertions", "word_error_rate", "string_error_rate")
    return {name: getattr(counts, name) for name in names}


def _bootstrap(groups: list[tuple[int, int]]) -> Interval | None:
    """Gives a 95% interval of the error rate. For (errors, total) per group."""
    errors, totals = np.array(groups).reshape(-1, 2).T
    if not totals.sum():
        return None
    if not errors.sum():  # resampling zeros gives only zeros, so this is Wilson's bound instead
        return 0.0, _Z**2 / (int(totals.sum()) + _Z**2)
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(groups), size=len(groups)) for _ in range(_RESAMPLINGS))
    low, high = np.quantile([errors[drawn].sum() / max(totals[drawn].sum(), 1) for drawn in draws], [0.025, 0.975])
    return float(low), float(high)
