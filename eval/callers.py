"""What callers say besides bare digits: numbers in sentences, slips, opposites, and the values of fields."""

import functools
import itertools
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from common import CACHE, RATE, clips, corpora, load_set, publish, share, table

from english.trials.recorded import in_a_list, like_entries, read_set, with_sound
from english.trials.synthetic import synthetic_trials
from english.trials.trial import NO_ANSWER, Trial, asking, outcome_of
from english.trials.voices import TESTING_VOICES
from recognizer import Recognizer, load_model
from recognizer.common.kernel import prefer_compiled
from recognizer.corpus.loading import load_samples
from recognizer.language.fields.one_of import MOST_ENTRIES
from recognizer.model.model import Model

SIZES = {"Small": "", "Large": "-large"}
SURE = 0.9
TALKERS_PER_NUMBER = 3


class Outcome(NamedTuple):
    trial: Trial
    answer: str
    confidence: float

    @property
    def is_wrong(self) -> bool:
        return self.answer not in (self.trial.answer, NO_ANSWER)

    @property
    def is_lost(self) -> bool:
        return self.answer == NO_ANSWER != self.trial.answer


@functools.cache
def prompted() -> list[Trial]:
    return synthetic_trials(TESTING_VOICES, CACHE / "voices")


def is_for_a_field(trial: Trial) -> bool:
    return any(name in ("expect", "code", "one_of") for name, _ in trial.asked)


def outcomes(
    trials: Iterable[Trial], suffix: str, load: Callable[[str], Model] = load_model
) -> dict[str, list[Outcome]]:
    """Gives each trial to the model of this size that its options call for."""
    engines, groups = {}, defaultdict(list)
    for trial in trials:
        if trial.asked not in engines:
            name = "digits" if trial.is_for_digits else "english"
            engines[trial.asked] = Recognizer(load(name + suffix), **dict(trial.asked))
        result = engines[trial.asked].recognize(trial.samples, rate=RATE)
        groups[trial.group].append(Outcome(trial, outcome_of(result), result.confidence))
    return groups


def errors_by_group(trials: Sequence[Trial]) -> str:
    by_size = [outcomes(trials, suffix) for suffix in SIZES.values()]
    rows = [[group, *itertools.chain(*(_cells(each[group]) for each in by_size))] for group in by_size[0]]
    header = [title for size in SIZES for title in (f"{size}: wrong answer", f"Those at {SURE} or more", "Rejected")]
    return table(("What is said", *header), rows)


def _cells(group: Sequence[Outcome]) -> list[object]:
    wrong, has_answers = [each for each in group if each.is_wrong], any(each.trial.answer for each in group)
    lost = share(sum(each.is_lost for each in group), len(group)) if has_answers else ""
    return [share(len(wrong), len(group)), sum(each.confidence >= SURE for each in wrong), lost]


def recorded_fields() -> list[Trial]:
    sets = corpora() / "sets"
    codes, names = read_set(sets, "test-codes"), read_set(sets, "dev-spelled-names")
    return [
        *(
            Trial("`test-dates`", each.samples, each.answer, asking(expect="date"))
            for each in read_set(sets, "test-dates")
        ),
        *(Trial("`test-codes`", each.samples, each.answer, asking(expect="code")) for each in codes),
        *in_a_list("`test-codes` with 10,000 like codes", codes),
        *in_a_list("`dev-spelled-names` with 10,000 like names", names),
    ]


def long_lists() -> str:
    codes = read_set(corpora() / "sets", "test-codes")
    values = [each.answer for each in codes]
    entries = [*like_entries(values, MOST_ENTRIES - len(values), Random(0)), *values]
    plain, started = Recognizer(expect="code"), time.perf_counter()
    listed = Recognizer(expect="code", one_of=entries)
    start_seconds = time.perf_counter() - started

    def seconds(engine: Recognizer, samples: np.ndarray) -> float:
        started = time.perf_counter()
        engine.recognize(samples, rate=RATE)
        return time.perf_counter() - started

    added = [1000 * (seconds(listed, each.samples) - seconds(plain, each.samples)) for each in codes * 2][len(codes) :]
    return (
        f"A list of {len(entries):,} codes loads in {start_seconds:.1f} s. It adds a median of "
        f"{statistics.median(added):.0f} ms to an utterance of `test-codes`, and {max(added):.0f} ms at most."
    )


def over_a_talker() -> str:
    rng, cells = np.random.default_rng(0), []
    talk = np.concatenate(
        [load_samples(each, RATE) for each in load_set("test-not-digits") if "ocean" in str(each.path)]
    )
    calls = [
        (with_sound(np.pad(samples, (2 * RATE, 4 * RATE)), talk, 15.0, rng), digits)
        for samples, digits in clips("dev-accented-numbers") * TALKERS_PER_NUMBER
    ]
    for suffix in SIZES.values():
        engine, wrong = Recognizer(f"digits{suffix}", length=10), 0
        for samples, digits in calls:
            stream = engine.stream(RATE, partials=False)
            wrong += [each.digits for each in (*stream.feed(samples), *stream.finish()) if each.digits] != [digits]
        cells.append(share(wrong, len(calls)))
    return table(("", *SIZES), [("Wrong or lost", *cells)])


if __name__ == "__main__":
    prefer_compiled()
    sections = {
        "callers": lambda: errors_by_group([each for each in prompted() if not is_for_a_field(each)]),
        "talker": over_a_talker,
        "recorded-fields": lambda: errors_by_group(recorded_fields()),
        "synthetic-fields": lambda: errors_by_group(list(filter(is_for_a_field, prompted()))),
        "long-lists": long_lists,
    }
    publish("results.md", sections)
