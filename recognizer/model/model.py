"""A trained model: everything that recognition needs, in one object and one file."""

import functools
import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.common.errors import RecognizerError
from recognizer.common.files import write_atomically
from recognizer.emissions.protocol import Emission
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.durations import LONGEST
from recognizer.hmm.word_models import FILLER, SILENCE, WordModels
from recognizer.model import file as model_file
from recognizer.search.confidence import Calibration
from recognizer.search.weights import SearchWeights

DEFAULT_MODEL = "digits"
_SUFFIX = ".model"


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    front_end: FrontEnd
    hmms: WordModels
    emission: Emission
    decoding: SearchWeights
    calibration: Calibration = field(default_factory=Calibration)
    recipe: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)  # what it was trained on, and how that went

    def __repr__(self) -> str:
        return f"<Model of {len(self.words)} words>"

    @property
    def words(self) -> tuple[str, ...]:
        """The vocabulary."""
        return self.hmms.words

    def summary(self) -> dict[str, Any]:
        analysis = self.front_end.analysis
        features = analysis.kind + " and a network's hidden layer" * (self.front_end.embedding is not None)
        return {
            "words": list(self.words),
            "emission": self.recipe.get("emission", "unknown"),
            "front_end": f"{features}, {analysis.rate} Hz, a frame every {1000 * self.front_end.frame_seconds:g} ms",
            "word_models": len(self.hmms.models),
            "states": self.hmms.column_count,
            "filler": FILLER in self.hmms.by_word,
            **self.notes,
            "recipe": self.recipe,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file. Any file already there stays whole until the new one is complete."""
        write_atomically(Path(path), model_file.encode({part.name: getattr(self, part.name) for part in fields(self)}))


def bundled_folder() -> Path:
    """Finds the bundled models. Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "models" if (package / "models").is_dir() else package.parent / "models"


def bundled_models() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in bundled_folder().glob(f"*{_SUFFIX}")))


def load_model(name: str | os.PathLike[str] = DEFAULT_MODEL) -> Model:
    """Loads a bundled model by its name, or a model file by its path."""
    bundled = bundled_models()
    path = bundled[name] if isinstance(name, str) and name in bundled else Path(name)
    if not path.exists():
        raise RecognizerError(f"{name}: no such model. Give a model file, or one of: {', '.join(bundled)}.")
    parts = model_file.decode(path)
    if unknown := parts.keys() - {part.name for part in fields(Model)}:
        raise model_file.too_new(path, f"the part {min(unknown)!r}")
    try:
        model = Model(**parts)
        _check_consistency(model)
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise model_file.damaged(path, error) from error
    return model


def _check_consistency(model: Model) -> None:
    """Checks a loaded model. Compiled kernels don't check their indices, so the parts must be known to fit together."""
    silence = np.zeros(model.front_end.rate // 5, np.float32)
    columns = model.emission.scores(model.front_end.features(silence)).shape[1]
    for unit in model.hmms.units:
        size = len(unit)
        fits = unit.entry.shape == (size,) and unit.transitions.shape == (size, size + 1)
        fits &= unit.durations is None or unit.durations.shape == (size, LONGEST + 1)
        if not fits or unit.columns.dtype != np.int64 or not 0 <= unit.columns.min() <= unit.columns.max() < columns:
            raise ValueError(f"unit {unit.name!r} doesn't fit the rest")
    if not model.words or SILENCE not in model.hmms.by_word or not len(model.hmms.bank.column):
        raise ValueError("it has no words, or no silence")


def as_model(model: Model | str | os.PathLike[str]) -> Model:
    """Loads a model, unless it is one already. A bundled one is loaded only once."""
    if isinstance(model, Model):
        return model
    return _load_bundled(model) if isinstance(model, str) and model in bundled_models() else load_model(model)


_load_bundled = functools.cache(load_model)
