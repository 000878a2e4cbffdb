"""Trials from people: the dev sets, and the speakers who were held out of training.

`dev-accented-digits` isn't among them, as its terms allow only measuring.
"""

import json
import string
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from english.speech.store import RATE, TICK
from english.trials.synthetic import narrowed
from english.trials.trial import NO_ANSWER, Trial, asking, slots_as_text
from recognizer.audio.effects import stretch_of
from recognizer.audio.levels import active_power, speech_span
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.language.digits import DIGIT_OF
from recognizer.language.numbers import NUMBER_WORDS, digit_string
from recognizer.training.neural.recordings import Recording

_STRING_SETS = ("adult-strings", "child-strings", "accented-numbers", "triples", "spoken-numbers")
_EXPECTED_SILENCE = 0.25  # where an answer is asked for, other sounds are this much rarer
_UNASKED_ANSWER = 4.0  # an answer that nobody gave is so much worse than a missing one
_MOST_HELD_OUT = 150  # of each kind
_LONGEST_SENTENCE_SECONDS = 6
_LIST_LENGTH = 10_000


class Labelled(NamedTuple):
    samples: np.ndarray
    text: str
    answer: str


def read_set(sets: Path, name: str) -> list[Labelled]:
    """Some sets have no transcripts, but only what the right answer is."""
    labelled = []
    for record in map(json.loads, (sets / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()):
        text, samples = record.get("text", ""), load_samples(Utterance(sets / record["audio_filepath"], ()), RATE)
        answer = record.get("value") or record.get("digits") or slots_as_text(record.get("slots", {}))
        labelled.append(Labelled(samples, text, answer or digit_string(text.split()) or text))
    return labelled


def with_sound(samples: np.ndarray, sound: np.ndarray, decibels_below: float, rng: np.random.Generator) -> np.ndarray:
    sound = stretch_of(sound, len(samples), rng)
    gain = np.sqrt(active_power(samples, RATE) / (active_power(sound, RATE) + 1e-20)) * 10 ** (-decibels_below / 20)
    return (samples + gain * sound).astype(np.float32)


def cut_tight(samples: np.ndarray) -> np.ndarray:
    return samples[slice(*speech_span(samples, RATE))]


def like_entries(values: Sequence[str], count: int, rng: Random) -> list[str]:
    """Makes other entries: as names share their first or last part, each begins as one value and ends as another."""
    entries: dict[str, None] = {}
    while len(entries) < count:
        first, last = rng.choices(values, k=2)
        middle = "".join(rng.choices("".join(values), k=rng.randrange(1, 4)))
        entries[first[: rng.randint(len(first) // 4, len(first) // 2)] + middle + last[len(last) * 2 // 3 :]] = None
    return [entry for entry in entries if entry not in values]


def in_a_list(title: str, speech: Sequence[Labelled]) -> Iterator[Trial]:
    """Asks for each value from a long list that has it, and from one that hasn't."""
    values = [each.answer.replace(" ", "").upper() for each in speech]
    others = like_entries(values, _LIST_LENGTH, Random(0))
    listed, unlisted = asking(one_of=(*others, *values)), asking(one_of=tuple(others))
    for (samples, _, _), value in zip(speech, values, strict=True):
        yield Trial(f"{title}, listed", samples, value, listed)
        yield Trial(f"{title}, not listed", samples, NO_ANSWER, unlisted)


class RecordedTrials:
    def __init__(self, sets: Path, people: Sequence[Recording]) -> None:
        self._sets, self._rng = sets, np.random.default_rng(0)
        self._noises, self._no_digits = (
            [each.samples for each in read_set(sets, name)] for name in ("noise-dev", "dev-not-digits")
        )
        self._words = [each for each in people if len(each.tokens) == 1]
        self._sentences = [
            each for each in people if len(each.tokens) > 2 and len(each.samples) < _LONGEST_SENTENCE_SECONDS * RATE
        ]
        self._people = people

    def all(self) -> list[Trial]:
        kinds = self._strings, self._lone_digits, self._no_numbers, self._among_words, self._typed, self._held_out
        return [trial for kind in kinds for trial in kind()]

    def _dev(self, *names: str) -> list[Labelled]:
        return [each for name in names for each in read_set(self._sets, f"dev-{name}")]

    def _some(self, items: Sequence, count: int = _MOST_HELD_OUT) -> list:
        return [items[place] for place in self._rng.permutation(len(items))[:count]]

    def _worse(self, samples: np.ndarray) -> np.ndarray:
        noisy = with_sound(samples, self._some(self._noises, 1)[0], self._rng.uniform(6, 20), self._rng)
        return narrowed(noisy) if self._rng.random() < 0.5 else noisy

    def _strings(self) -> Iterator[Trial]:
        talkers = [each.samples.astype(np.float32) for each in self._sentences]
        for samples, _, digits in self._dev(*_STRING_SETS):
            counted, worse, change = asking(length=len(digits)), self._worse(samples), int(self._rng.choice([-1, 1]))
            yield Trial("Strings", samples, digits, weight=4.0)
            yield Trial("Strings, with their length", samples, digits, counted, weight=2.0)
            yield Trial("Strings in noise", worse, digits, counted * (self._rng.random() < 0.5))
            yield Trial("Strings of the wrong length", samples, NO_ANSWER, asking(length=len(digits) + change or 2))
            if self._rng.random() < 0.4:
                over = with_sound(np.pad(samples, RATE), self._some(talkers, 1)[0], 15.0, self._rng)
                yield Trial("Strings over another talker", over, digits, counted * (self._rng.random() < 0.5))

    def _lone_digits(self) -> Iterator[Trial]:
        digits = [(each.samples, cut_tight(each.samples), each.answer) for each in self._dev("single-digits")]
        said = [(each, token) for each in self._people for token in each.tokens if token.word in DIGIT_OF]
        for recording, token in self._some([pair for pair in said if pair[0].utterance.words[0] in DIGIT_OF]):
            whole = recording.samples.astype(np.float32)
            tight = whole[token.start * TICK : token.end * TICK]
            digits.append((whole if len(recording.tokens) == 1 else tight, tight, DIGIT_OF[token.word]))
        for samples, tight, digit in digits:
            for title, varied in (("", samples), (", cut tight", tight), (" in noise", self._worse(samples))):
                yield Trial(f"Lone digits{title}", varied, digit, asking(length=1) * (self._rng.random() < 0.4))

    def _no_numbers(self) -> Iterator[Trial]:
        def without_numbers(recordings: Iterable[Recording]) -> list[np.ndarray]:
            kept = [each for each in recordings if {*each.utterance.words}.isdisjoint({*NUMBER_WORDS, "o"})]
            return [each.samples.astype(np.float32) for each in self._some(kept)]

        noises = [clip for noise in self._noises for clip in (noise, *np.array_split(noise, 3))]
        for title, sounds in {
            "dev-not-digits": self._no_digits,
            "No digits": without_numbers(self._words) + without_numbers(self._sentences),
            "Noise": noises,
        }.items():
            for samples in sounds:
                yield Trial(title, samples, NO_ANSWER, weight=_UNASKED_ANSWER)
                yield Trial(f"{title}, where one is asked for", samples, NO_ANSWER, asking(length=1), _EXPECTED_SILENCE)

    def _among_words(self) -> Iterator[Trial]:
        for name in ("sentences", "addresses"):
            for samples, _, digits in self._dev(name):
                yield Trial(f"dev-{name}", samples, digits, weight=2.0)
                yield Trial(f"dev-{name}, in noise", self._worse(samples), digits)
        for recording in self._sentences:
            numbers = [word for word in recording.utterance.words if word in NUMBER_WORDS]
            if numbers and len(numbers) < len(recording.tokens) and {*numbers} <= DIGIT_OF.keys() - {"oh"}:
                yield Trial(
                    "Digits in read sentences", recording.samples.astype(np.float32), digit_string(numbers) or ""
                )

    def _typed(self) -> Iterator[Trial]:
        phrases, names = self._dev("phrases"), self._dev("spelled-names")
        listed = asking(words=tuple(sorted({each.text for each in phrases})))
        grammar = asking(grammar=self._sets.parent / "orders" / "orders.gram")
        for title, speech, asked in (("Phrases", phrases, listed), ("Orders", self._dev("orders"), grammar)):
            for samples, _, answer in speech:
                yield Trial(title, samples, answer, asked)
                yield Trial(f"{title} in noise", self._worse(samples), answer, asked)
            yield from (Trial(f"No {title.lower()}", samples, NO_ANSWER, asked) for samples in self._no_digits)
        commands = ("go", "left", "no", "off", "stop", "up", "yes")
        for recording in self._some([each for each in self._words if each.utterance.text not in DIGIT_OF], 250):
            word, samples = recording.utterance.text, recording.samples.astype(np.float32)
            yield Trial("Lone commands and other words", samples, word * (word in commands), asking(words=commands))
            if word in ("yes", "no"):
                yield Trial("Yes or no, by people", samples, word, asking(expect="yes-no"))
        for samples, text, _ in names:
            for asked in (asking(words=tuple(string.ascii_lowercase)), asking(expect="letters")):
                yield Trial("Spelled names", samples, text.replace(" ", "").upper(), asked, weight=3.0)
        for kind in ("code", "date"):
            for samples, _, value in self._dev(f"{kind}s"):
                yield Trial(f"dev-{kind}s", samples, value, asking(expect=kind), weight=2.0)
            for samples in self._some(self._no_digits, 60):
                yield Trial("No field", samples, NO_ANSWER, asking(expect=kind), _EXPECTED_SILENCE)
        yield from in_a_list("Spelled names", names)
        yield from in_a_list("Codes", self._dev("codes"))

    def _held_out(self) -> Iterator[Trial]:
        for recording in self._people:
            words, samples = recording.utterance.words, recording.samples.astype(np.float32)
            if len(words) > 1 and (digits := digit_string(words)):
                yield Trial("Numbers by held-out speakers", samples, digits)
            elif len(words) > 1 and all(len(word) == 1 for word in words):
                yield Trial("Letters by held-out speakers", samples, "".join(words).upper(), asking(expect="letters"))
        menu = ("one", "two", "three", "four")
        for recording in self._some([each for each in self._words if each.utterance.text in DIGIT_OF]):
            word, samples = recording.utterance.text, recording.samples.astype(np.float32)
            yield Trial(
                "Digits, of which four are listed", samples, DIGIT_OF[word] * (word in menu), asking(words=menu)
            )
