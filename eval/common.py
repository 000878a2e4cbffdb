"""What the measuring scripts share: the sets, and writing their tables into the docs."""

import functools
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizer import Recognizer, RecognizerWarning, evaluate, read_corpus, train
from recognizer.audio.resampling import resampled
from recognizer.corpus.loading import load_samples
from recognizer.corpus.making.deriving import in_noise
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.folds import pooled
from recognizer.evaluation.report import Report, reference_digits
from recognizer.evaluation.scoring import Counts
from recognizer.language.numbers import digit_string
from recognizer.model.model import Model
from recognizer.recognition.result import Result

RATE = 16000
DOCS = Path(__file__).parent.parent / "docs"
CACHE = Path(tempfile.gettempdir(), "recognizer-eval")  # of what takes long to make and never changes
ISOLATED: dict[str, Any] = {"length": 1, "reject": False}

Splits = Sequence[tuple[list[Utterance], list[Utterance]]]  # what to train on, and what to test on

warnings.simplefilter("ignore", RecognizerWarning)
sys.path.append(str(DOCS.parent / "scripts"))  # for the trials and voices of `english`


def corpora() -> Path:
    if "RECOGNIZER_CORPORA" not in os.environ:
        sys.exit("error: set RECOGNIZER_CORPORA to the folder that holds sets/. See docs/training-data.md.")
    return Path(os.environ["RECOGNIZER_CORPORA"])


def load_set(*names: str) -> list[Utterance]:
    return read_corpus(*(corpora() / "sets" / f"{name}.jsonl" for name in names))


class Clip(NamedTuple):
    samples: np.ndarray  # at RATE
    digits: str  # empty where there are none


@functools.cache
def clips(name: str, snr_db: float | None = None, is_narrow: bool = False) -> list[Clip]:
    """Loads a set of numbers, in `noise-test` or after a round trip through 8 kHz."""
    corpus = load_set(name)
    if snr_db is None:
        audio = [load_samples(utterance, RATE) for utterance in corpus]
    else:
        mixed = in_noise(corpus, load_set("noise-test"), snr_db, RATE, np.random.default_rng(0))
        audio = [samples for samples, _, _ in mixed]
    audio = list(map(narrowed, audio)) if is_narrow else audio
    return [Clip(samples, reference_digits(each) or "") for samples, each in zip(audio, corpus, strict=True)]


def narrowed(samples: np.ndarray) -> np.ndarray:
    return resampled(resampled(samples, RATE, 8000), 8000, RATE)


def recognized_digits(result: Result) -> str:
    """Gives a result's digits, or those of each of its words where they make no number together."""
    return result.digits or "".join(digit_string([word.word]) or "?" for word in result.words)


def standard_split(name: str) -> Splits:
    return [(load_set(f"{name}-train"), load_set(f"{name}-test"))]


def take_number(utterance: Utterance) -> int:
    """Reads it from the end of a file's name."""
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
    if (unknown := set(sys.argv[1:]) - set(sections)) and not page.startswith(".."):  # a card has only some
        sys.exit(f"error: no section {', '.join(unknown)}. There are: {', '.join(sections)}.")
    for name in [name for name in sections if name in (sys.argv[1:] or sections)]:
        text = sections[name]()
        print(text, end="\n\n", flush=True)
        before, _, after = re.split(f"(?s)(<!-- {name} -->.*?<!-- end -->)", (DOCS / page).read_text(encoding="utf-8"))
        (DOCS / page).write_text(f"{before}<!-- {name} -->\n\n{text}\n\n<!-- end -->{after}", encoding="utf-8")
