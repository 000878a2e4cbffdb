"""Cross-validation by speaker: every utterance is tested by a model that never heard its voice."""

from collections import Counter
from collections.abc import Callable, Sequence

from recognizer.common.progress import Progress
from recognizer.common.workers import Workers
from recognizer.corpus.splitting import speaker_groups
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.evaluate import Scoring, run_evaluation
from recognizer.evaluation.report import Report
from recognizer.recognition.recognizer import Recognizer


def cross_validate(
    corpus: Sequence[Utterance],
    folds: int,
    make_recognizer: Callable[[list[Utterance]], Recognizer],
    scoring: Scoring,
    workers: Workers,
    progress: Progress,
    extra: Sequence[Utterance] = (),
) -> Report:
    """Trains and tests on each fold.

    `extra` speech is only trained on, and never by the fold that tests its speaker.
    """
    reports = []
    for number, (training, test) in enumerate(fold_splits(corpus, folds, extra), 1):
        progress.note(f"Fold {number} of {folds}: {len(training)} utterances to train on, {len(test)} to test.")
        reports.append(run_evaluation(make_recognizer(training), test, scoring, workers, progress))
    return pooled(reports)


def fold_splits(
    corpus: Sequence[Utterance], folds: int, extra: Sequence[Utterance] = ()
) -> list[tuple[list[Utterance], list[Utterance]]]:
    seen = {(utterance.path.resolve(), utterance.offset) for utterance in corpus}
    everything = [*corpus, *(other for other in extra if (other.path.resolve(), other.offset) not in seen)]
    return [
        (
            [utterance for utterance in everything if utterance.speaker not in group],
            [utterance for utterance in corpus if utterance.speaker in group],
        )
        for group in speaker_groups(corpus, folds)
    ]


def pooled(reports: Sequence[Report]) -> Report:
    return Report.of(
        [outcome for report in reports for outcome in report.outcomes],
        failures=tuple(failure for report in reports for failure in report.failures),
        unknown_words=dict(sum((Counter(report.unknown_words) for report in reports), Counter())),
        audio_seconds=sum(report.audio_seconds for report in reports),
        decode_seconds=sum(report.decode_seconds for report in reports),
    )
