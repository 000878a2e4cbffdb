from pathlib import Path

import pytest

from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.folds import fold_splits
from recognizer.evaluation.report import Outcome, Report
from recognizer.evaluation.scoring import align_words, count_errors
from recognizer.recognition.result import Result


@pytest.mark.parametrize(
    ("said", "heard", "errors"),
    [
        ("one two three", "one two three", (0, 0, 0)),
        ("one two three", "one nine three", (1, 0, 0)),
        ("one two three", "two three four", (0, 1, 1)),
        ("one two", "", (0, 2, 0)),
        ("", "one", (0, 0, 1)),
        ("", "", (0, 0, 0)),
        ("001-2", "oh zero one two", (0, 0, 0)),
        ("zero", "oh", (1, 0, 0)),
        ("0 zero", "oh oh", (1, 0, 0)),
        ("Volume up!", "volume up", (0, 0, 0)),
    ],
)
def test_worked_cases(said, heard, errors):
    counts = count_errors([align_words(said, heard, {})])
    assert (counts.substitutions, counts.deletions, counts.insertions) == errors
    assert counts.wrong_utterances == any(errors)


def test_an_alias_merges_words_on_both_sides():
    assert count_errors([align_words("oh zero", "zero oh", {"oh": "zero"})]).errors == 0


def report_of(rows):
    outcomes = [
        Outcome(Utterance(Path("a"), (), speaker), Result(), align_words(said, heard, {}))
        for speaker, said, heard in rows
    ]
    return Report.of(outcomes, failures=(), unknown_words={}, audio_seconds=1, decode_seconds=1)


def test_intervals_widen_when_one_speaker_has_all_the_errors():
    spread = report_of([(str(speaker), "a", "b" if take == 0 else "a") for speaker in range(10) for take in range(10)])
    bunched = report_of([(str(speaker), "a", "b" if speaker == 0 else "a") for speaker in range(10) for _ in range(10)])
    assert spread.intervals()[0] == pytest.approx((0.1, 0.1))
    assert bunched.intervals()[0] == pytest.approx((0, 0.3))


def test_no_errors_is_not_certainty_and_no_words_is_no_rate():
    assert report_of([("s", "a", "a")] * 100).intervals()[0] == pytest.approx((0, 0.037), abs=1e-3)
    fields = report_of([("s", "", "a"), ("s", "", "")]).to_dict()
    assert (fields["word_error_rate"], fields["string_error_rate"]) == (None, 0.5)


def test_folds_test_each_utterance_once_and_never_train_on_its_speaker():
    corpus, extra = (
        [Utterance(Path(f"{name}{n}"), ("a",), f"s{n % count}") for n in range(21)]
        for name, count in (("c", 5), ("x", 7))
    )
    splits = fold_splits(corpus, 3, [*extra, *corpus])
    assert sorted(each.name for _, test in splits for each in test) == sorted(each.name for each in corpus)
    for training, test in splits:
        assert not {each.speaker for each in training} & {each.speaker for each in test}
        assert "s6" in {each.speaker for each in training}
        assert len(set(training)) == len(training)
