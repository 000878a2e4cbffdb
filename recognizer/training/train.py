"""Training, from a corpus and a recipe of any kind."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from recognizer import __version__
from recognizer.audio.files.reading import open_audio
from recognizer.common.errors import RecognizerError, UsageError, warn
from recognizer.common.progress import Progress
from recognizer.common.workers import Workers, open_workers
from recognizer.corpus.reading import Corpus, as_utterances
from recognizer.corpus.utterance import Utterance
from recognizer.features.front_end import FrontEnd
from recognizer.language.pronouncing.lexicon import read_lexicon
from recognizer.model.model import Model
from recognizer.training.data.checkpoint import Checkpoint
from recognizer.training.data.passes import Run
from recognizer.training.hmm.training import train_hmms
from recognizer.training.idle_keys import warn_of_idle_keys
from recognizer.training.neural.training import train_neural
from recognizer.training.recipe import AUTOMATIC, Recipe, load_recipe, recorded_recipe, user_keys
from recognizer.training.templates import train_templates
from recognizer.training.vocabulary import choose_words, words_said

_WIDE_RATE, _WIDE_HIGH_HZ = 16000, 7000.0
_PROBED_FILES = 200
_MOST_WORDS_SHOWN = 60


@dataclass(frozen=True)
class TrainingRequest:
    """What the user asked for. With no recipe, one is chosen to suit the corpus."""

    recipe: str | os.PathLike[str] | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    words: Sequence[str] | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.seed, int) or not 0 <= self.seed < 2**63:
            raise UsageError(f"The seed must be a whole number, zero or more, not {self.seed!r}.")

    def load_recipe(self) -> Recipe:
        return load_recipe(self.recipe or AUTOMATIC, self.settings)


def train(
    corpus: Corpus,
    recipe: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    words: Sequence[str] | str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Model:
    """Trains a model. `settings` change the recipe by dotted key. With `words`, all other speech trains the filler."""
    request = TrainingRequest(recipe, settings or {}, words.split(",") if isinstance(words, str) else words, seed)
    utterances = as_utterances(corpus, request.words or ())
    with open_workers(jobs, scheduler) as workers:
        return train_model(utterances, request, workers, Progress())


def train_model(
    corpus: Sequence[Utterance],
    request: TrainingRequest,
    workers: Workers,
    progress: Progress,
    checkpoint: Path | None = None,
) -> Model:
    """Trains a model as requested.

    A run that finds the `checkpoint` folder of an interrupted one, with the same inputs, goes on from there.
    """
    recipe = request.load_recipe()
    lexicon = read_lexicon(Path(recipe.lexicon)) if recipe.lexicon else {}
    words = choose_words(corpus, request.words, None if recipe.units == "words" else lexicon)
    shown = ", ".join(words[:_MOST_WORDS_SHOWN]) + (", and more" if len(words) > _MOST_WORDS_SHOWN else "")
    progress.note(f"The vocabulary has {len(words)} word(s): {shown}.")
    automatic, keys = request.recipe in (None, AUTOMATIC), user_keys(request.recipe or AUTOMATIC, request.settings)
    if automatic:
        from recognizer.training.automatic import sized_recipe, train_automatically

        recipe = sized_recipe(corpus, words, request.settings)
    recipe = _fitted_front_end(recipe, corpus, progress, automatic)
    warn_of_idle_keys(recipe, keys, automatic, has_filler=not words_said(corpus) <= set(words))
    fingerprint = (
        repr((__version__, request, recipe, lexicon, corpus, [_stamp(each.path) for each in corpus]))
        if checkpoint
        else ""
    )
    run = Run(workers, request.seed, progress, Checkpoint(checkpoint, fingerprint))
    if run.checkpoint.load("0") is not None:
        progress.note(f"Resuming from {checkpoint}.")
    if automatic:
        model = train_automatically(run, corpus, recipe, words, keys)
    elif recipe.emission == "neural":
        model = train_neural(run, corpus, recipe, words, lexicon)
    elif recipe.emission == "templates":
        model = train_templates(run, corpus, recipe, words)
    else:
        whole_words, spelled = (words, {}) if recipe.units == "words" else ([], {word: lexicon[word] for word in words})
        model = train_hmms(run, corpus, recipe, FrontEnd(recipe.front_end), whole_words, spelled).model(recipe.decoding)
    for problem in sorted(run.problems):
        warn(f"{problem} It was skipped.")
    notes = {
        "utterances": len(corpus),
        "unreadable": len(run.problems),
        "speakers": len({utterance.speaker for utterance in corpus} - {""}),
        "seed": request.seed,
        "trained_by": f"recognizer {__version__}",
    }
    return replace(model, recipe=recorded_recipe(replace(recipe, decoding=model.decoding)), notes=notes | model.notes)


def _fitted_front_end(recipe: Recipe, corpus: Sequence[Utterance], progress: Progress, automatic: bool) -> Recipe:
    analysis = recipe.front_end
    if recipe.wideband and analysis.rate < _WIDE_RATE and _is_wideband(corpus):
        # With no recipe only the network hears the upper band, since it alone can do without it on a telephone.
        analysis = replace(analysis, rate=_WIDE_RATE, high_hz=analysis.high_hz if automatic else _WIDE_HIGH_HZ)
        progress.note(f"The recordings allow it, so the model works at {_WIDE_RATE} Hz (see the recipe key wideband).")
    if all(len(utterance.words) <= 1 for utterance in corpus):  # one word's mean says much about the word itself
        analysis = replace(analysis, mean_normalisation=analysis.mean_normalisation * recipe.single_word_normalisation)
    return replace(recipe, front_end=analysis)


def _is_wideband(corpus: Sequence[Utterance]) -> bool:
    """Says whether the corpus has 16 kHz.

    By an even sample of the files' rates. One that can't be read is reported later.
    """
    for utterance in corpus[:: max(len(corpus) // _PROBED_FILES, 1)]:
        with suppress(RecognizerError), open_audio(utterance.path) as audio:
            if audio.rate < _WIDE_RATE:
                return False
    return True


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
