"""Offline speech recognition for digit strings and small vocabularies.

The names in `__all__` are the public interface. Everything else is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    "load_model",
    "read_corpus",
    "recognize",
    "train",
]

# Imported on first use, so that recognizing one file doesn't wait for the training code.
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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'recognizer' has no attribute {name!r}")
    return getattr(import_module(f"recognizer.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
