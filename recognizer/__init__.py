"""Offline speech recognition for digit strings and small vocabularies.

The names in `__all__` are the public interface. Everything else is internal and may change.
"""

from typing import TYPE_CHECKING

from recognizer import features, hmm
from recognizer.common.exports import export_lazily

if TYPE_CHECKING:
    from recognizer.adaptation.adapt import adapt
    from recognizer.common.errors import RecognizerError, RecognizerWarning
    from recognizer.corpus.reading import read_corpus
    from recognizer.evaluation.evaluate import evaluate
    from recognizer.model.model import load_model
    from recognizer.recognition.recognizer import Recognizer, recognize
    from recognizer.training.train import train

__version__ = "0.1.0"
__all__ = [
    "Recognizer",
    "RecognizerError",
    "RecognizerWarning",
    "adapt",
    "evaluate",
    "features",
    "hmm",
    "load_model",
    "read_corpus",
    "recognize",
    "train",
]

_HOMES = {
    "Recognizer": "recognition.recognizer",
    "RecognizerError": "common.errors",
    "RecognizerWarning": "common.errors",
    "adapt": "adaptation.adapt",
    "evaluate": "evaluation.evaluate",
    "load_model": "model.model",
    "read_corpus": "corpus.reading",
    "recognize": "recognition.recognizer",
    "train": "training.train",
}
export_lazily(__name__, _HOMES)
export_lazily(hmm.__name__, {"HMM": "textbook.hmm", "Gaussians": "textbook.densities", "word_hmm": "textbook.words"})
export_lazily(
    features.__name__,
    dict.fromkeys(["codewords", "lpc_cepstra", "observations", "train_codebook"], "textbook.features"),
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
