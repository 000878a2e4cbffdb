"""A trained model: everything that recognition needs, in one object and one file."""

import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.common.deadline import check_deadline
from recognizer.common.errors import RecognizerError, UsageError, warn
from recognizer.common.files import bundled_folder, write_atomically
from recognizer.common.text import normalise_word
from recognizer.decision.confidence import Calibration
from recognizer.emissions.protocol import Emission
from recognizer.features.front_end import FrontEnd
from recognizer.features.whisper.encoders import ENCODERS, Encoder
from recognizer.hmm.durations import LONGEST
from recognizer.hmm.word_models import FILLER, SILENCE, WordModels
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.language.pronouncing.pronunciations import Pronouncer
from recognizer.model import file as model_file
from recognizer.model.other_words import OtherWords
from recognizer.model.phone_set import CONTEXTS, PhoneSet, with_pronounced_words
from recognizer.model.scoring import Companion, LiveScorer
from recognizer.search.weights import SearchWeights

DEFAULT_MODEL = "digits"
MOST_WORDS = 5000
_MOST_GUESSES_SHOWN = 8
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
    phone_set: PhoneSet | None = None  # where it can make any typed word from phones
    companion: Companion | None = None
    other_words: OtherWords | None = None  # where it has none, all other speech is filler

    def __repr__(self) -> str:
        return f"<Model of {len(self.words)} words>"

    @property
    def words(self) -> tuple[str, ...]:
        """The vocabulary."""
        return self.hmms.words

    def scores(self, samples: np.ndarray) -> np.ndarray:
        """Turns samples at the model's rate into emission scores [T, columns]."""
        features = self.front_end.features(samples)
        if not len(features):
            return np.zeros((0, self.hmms.column_count), np.float32)
        scores = self.emission.scores(features)
        return scores if self.companion is None else self.companion.blended(scores, samples)

    def live_scorer(self) -> LiveScorer:
        source = self.companion or self
        return LiveScorer(source.front_end, source.emission, self.hmms.column_count)

    def with_words(self, words: Iterable[str], lexicon: Lexicon | None = None, may_skip: bool = False) -> "Model":
        """Adds any of these words or phrases that it lacks, if it has a phone set. A guess draws a warning.

        With `may_skip`, so does one that can't be read at all, as long as there are others.
        """
        if self.phone_set is None:
            return self
        pronounce, typed = Pronouncer(self.phone_set.rules, lexicon), {normalise_word(word): word for word in words}
        added = [word for word in typed if word not in self.hmms.by_word or word in (lexicon or ())]
        if len(added) > MOST_WORDS:
            raise UsageError(f"There are {len(added)} words, and the limit is {MOST_WORDS}. Use fewer.")
        ways, errors = [], []
        for word in added:
            check_deadline()
            try:
                ways += [(word, way) for way in pronounce.phrase(typed[word])]
            except UsageError as error:
                errors.append((typed[word], error))
        if errors and not (may_skip and len(errors) < len(typed)):
            raise errors[0][1]
        for word, reason in errors:
            warn(f"'{word}' is left out: {reason}")
        hmms = with_pronounced_words(self.hmms, self.phone_set.columns, ways)
        if guesses := [f"'{word}' as {' '.join(ways[0])}" for word, ways in pronounce.guessed.items()]:
            more = f", and {len(guesses) - _MOST_GUESSES_SHOWN} more" * (len(guesses) > _MOST_GUESSES_SHOWN)
            warn(
                f"Not in the dictionary, so guessed: {', '.join(guesses[:_MOST_GUESSES_SHOWN])}{more}. "
                "If that is wrong, give the phones in --lexicon."
            )
        other_words = self.other_words and self.other_words.with_parts_of(way for _, way in ways)
        return replace(self, hmms=hmms, other_words=other_words)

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
            "typed_words": self.phone_set is not None,
            **self.notes,
            "recipe": self.recipe,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file. Any file already there stays whole until the new one is complete."""
        write_atomically(Path(path), model_file.encode({part.name: getattr(self, part.name) for part in fields(self)}))


def bundled_models() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in bundled_folder().glob(f"*{_SUFFIX}")))


def model_path(name: str | os.PathLike[str]) -> Path:
    bundled = bundled_models()
    path = bundled[name] if isinstance(name, str) and name in bundled else Path(name)
    if not path.exists():
        raise RecognizerError(f"{name}: no such model. Give a model file, or one of: {', '.join(bundled)}.")
    return path


def load_model(name: str | os.PathLike[str] = DEFAULT_MODEL) -> Model:
    """Loads a bundled model by its name, or a model file by its path."""
    parts = model_file.decode(path := model_path(name))
    if unknown := parts.keys() - {part.name for part in fields(Model)}:
        raise model_file.too_new(path, f"the part {min(unknown)!r}")
    try:
        model = Model(**parts)
        encoder_of(model.front_end, path)
        _check_consistency(model)
    except (TypeError, ValueError, AttributeError, LookupError) as error:
        raise model_file.damaged(path, error) from error
    return model


def encoder_of(front_end: FrontEnd, path: Path) -> Encoder | None:
    """Gives the pretrained encoder that the front end of a model file needs, if any."""
    if (checksum := front_end.encoder_checksum) and checksum not in ENCODERS:
        raise model_file.too_new(path, f"another pretrained encoder, with the checksum {checksum[:12]}")
    return ENCODERS.get(checksum)


def _check_consistency(model: Model) -> None:
    """Checks a loaded model. Compiled kernels don't check their indices, so the parts must be known to fit together."""
    silence = np.zeros(model.front_end.rate // 5, np.float32)
    columns = model.scores(silence).shape[1]
    for table in (part.columns for part in (model.phone_set, model.other_words) if part is not None):
        if table.shape != CONTEXTS or not 0 <= table.min() <= table.max() < columns:
            raise ValueError("its phone set doesn't fit the rest")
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
