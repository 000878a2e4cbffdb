"""What the measuring scripts share: the sets, and writing their tables into the docs."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from recognizer import Recognizer, RecognizerWarning, evaluate, read_corpus, train
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.folds import pooled
from recognizer.evaluation.report import Report
from recognizer.evaluation.scoring import Counts
from recognizer.model.model import Model

DOCS = Path(__file__).parent.parent / "docs"
ISOLATED: dict[str, Any] = {"length": 1, "reject": False}
OH_IS_ZERO = {"oh": "zero"}

Splits = Sequence[tuple[list[Utterance], list[Utterance]]]  # what to train on, and what to test on

warnings.simplefilter("ignore", RecognizerWarning)


def corpora() -> Path:
    if "RECOGNIZER_CORPORA" not in os.environ:
        sys.exit("error: set RECOGNIZER_CORPORA to the folder that holds sets/. See docs/training-data.md.")
    return Path(os.environ["RECOGNIZER_CORPORA"])


def load_set(*names: str) -> list[Utterance]:
    return read_corpus(*(corpora() / "sets" / f"{name}.jsonl" for name in names))


def standard_split(name: str) -> Splits:
    return [(load_set(f"{name}-train"), load_set(f"{name}-test"))]


def take_number(utterance: Utterance) -> int:
    """Of an FSDD recording."""
    return int(utterance.path.stem.rpartition("_")[2])


def of_speaker(corpus: Iterable[Utterance], speaker: str) -> list[Utterance]:
    return [utterance for utterance in corpus if utterance.speaker == speaker]


def speakers(corpus: Iterable[Utterance]) -> list[str]:
    return sorted({utterance.speaker for utterance in corpus})


def train_each(splits: Splits, recipe: str | None, settings: Mapping[str, Any] | None = None) -> list[Model]:
    return [train(training, recipe, settings=settings) for training, _ in splits]


def score_each(models: Sequence[Model], splits: Splits, known_length: bool = False, **options: Any) -> Report:
    pairs = zip(models, splits, strict=True)
    return pooled(
        [evaluate(Recognizer(model, **options), test, known_length=known_length) for model, (_, test) in pairs]
    )


def share(count: int, total: int) -> str:
    return f"{100 * count / total:.1f}% ({count}/{total})"


def word_errors(counts: Counts) -> str:
    return share(counts.errors, counts.words)


def string_errors(counts: Counts) -> str:
    return share(counts.wrong_utterances, counts.utterances)


def with_interval(report: Report, strings: bool = False) -> str:
    low, high = report.intervals()[strings] or (0, 0)
    return f"{(string_errors if strings else word_errors)(report)} [{100 * low:.1f}, {100 * high:.1f}]"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def publish(page: str, sections: Mapping[str, Callable[[], str]]) -> None:
    """Measures the sections named on the command line, or all, and puts each between its markers on the page."""
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"error: no section {', '.join(unknown)}. There are: {', '.join(sections)}.")
    for name in sys.argv[1:] or sections:
        text = sections[name]()
        print(text, end="\n\n", flush=True)
        before, _, after = re.split(f"(?s)(<!-- {name} -->.*?<!-- end -->)", (DOCS / page).read_text(encoding="utf-8"))
        (DOCS / page).write_text(f"{before}<!-- {name} -->\n\n{text}\n\n<!-- end -->{after}", encoding="utf-8")
