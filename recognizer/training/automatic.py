"""Training with no recipe: sizes the model to the corpus, and says how well it is likely to do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.corpus.utterance import Utterance
from recognizer.digits import spoken_forms
from recognizer.errors import RecognizerError, UsageError, silenced_warnings, warn
from recognizer.features.front_end import FrontEnd
from recognizer.model import Model
from recognizer.training.generic_speech import GenericSpeech, load_generic_speech, with_background
from recognizer.training.held_out import FEWEST_TAKES, estimate_accuracy, hold_out
from recognizer.training.hmm_training import train_hmms
from recognizer.training.passes import Run
from recognizer.training.recipe import AUTOMATIC, Recipe, load_recipe
from recognizer.training.vocabulary import words_said

_MANY_TAKES = 12
_FOR_STRANGERS = {"augmentation.speed": 0.18, "augmentation.colouring": 0.9}  # for one voice these only blur


def train_automatically(
    run: Run, corpus: Sequence[Utterance], settings: Mapping[str, Any], words: Sequence[str]
) -> tuple[Model, Recipe]:
    counts = Counter(spoken_forms(token)[0] for utterance in corpus for token in utterance.words)
    takes = int(np.median([counts[word] for word in words]))
    connected = any(len(utterance.words) > 1 for utterance in corpus)
    many_voices = takes >= _MANY_TAKES or len({utterance.speaker for utterance in corpus if utterance.words}) > 2
    recipe = load_recipe(
        AUTOMATIC, sized_settings(takes, len(corpus), connected), _FOR_STRANGERS if many_voices else {}, settings
    )
    if recipe.emission in ("neural", "templates") or recipe.units != "words":
        raise UsageError("The default recipe has whole-word HMMs of its own kind. For others, name one with --recipe.")
    generic = load_generic_speech()
    if recipe.front_end != generic.front_end.analysis:
        warn("With a changed front end, the model can't reject other speech unless it is trained on some (--words).")
    run.progress.note(f"{len(words)} words, typically with {takes} take(s) each. Chose {_described(recipe)}.")
    model = _fit(run, corpus, recipe, words, generic)
    sizes = [len(model.hmms.units[model.hmms.models[model.hmms.by_word[word][0]].units[0]]) for word in words]
    run.progress.note(f"The words have {min(sizes)} to {max(sizes)} states, by their lengths.")
    if takes >= FEWEST_TAKES and recipe.held_out_check:
        model.notes.update(_held_out_check(run, corpus, recipe, words, generic))
    return model, recipe


def sized_settings(takes: int, utterances: int, connected: bool) -> dict[str, Any]:
    """The fewer the takes, the more is made up by augmentation, and the more the states share."""
    return {
        "augmentation.copies": 0
        if utterances > 5000
        else int(np.clip(round(20 / takes), 2 if utterances < 2000 else 1, 10)),
        "augmentation.spliced": 0.0 if connected else float(np.clip(3 / takes, 0.1, 2)),
        "mixtures": int(2 ** np.searchsorted([_MANY_TAKES, 60, 400], takes, side="right")),
        "tied_covariance": takes < 2,
        "kmeans_passes": 4 if connected else 2,
        "baum_welch_passes": 2 if takes >= _MANY_TAKES else 0,
    }


def _described(recipe: Recipe) -> str:
    variances = (
        "one variance tied across all states" if recipe.tied_covariance else "variances smoothed toward their average"
    )
    features = "mel cepstra and a network's hidden layer" if recipe.embedding else "mel cepstra"
    return (
        f"{features}, a state per {recipe.state_ms:g} ms, up to {recipe.mixtures} Gaussian(s) per state, {variances}, "
        f"and augmentation with {recipe.augmentation.copies} varied copies of each take"
    )


def _fit(run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], generic: GenericSpeech) -> Model:
    usual = recipe.front_end == generic.front_end.analysis
    embedding = (
        generic.front_end.embedding if recipe.embedding and recipe.front_end.rate == generic.front_end.rate else None
    )
    front_end = FrontEnd(recipe.front_end, embedding)
    trained = train_hmms(run, corpus, recipe, front_end, words, {})
    decoding = recipe.decoding
    if embedding is None:  # scores, and the gaps between them, grow with the number of features
        names = "filler_penalty", "filler_frame_penalty", "empty_bonus"
        decoding = replace(decoding, **{name: getattr(decoding, name) / 3 for name in names})
    model = Model(front_end, trained.hmms, trained.emission, decoding, notes={"passes": trained.history})
    return with_background(model, generic) if usual else model


def _held_out_check(
    run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], generic: GenericSpeech
) -> dict[str, Any]:
    """Trains again without some of the speech, and tests on that."""
    training, test, kind = hold_out(corpus)
    known = sorted(words_said(training) & set(words))
    if len(known) < 2:
        return {}
    fewer_copies = replace(recipe.augmentation, copies=min(recipe.augmentation.copies, 1), spliced=0.0)
    quiet_run = replace(run, progress=run.progress.without_notes())
    with silenced_warnings():  # the real training has given them all
        try:
            model = _fit(quiet_run, training, replace(recipe, augmentation=fewer_copies), known, generic)
        except RecognizerError:
            return {}
        right, tried, pairs = estimate_accuracy(model, run.progress.track(test, "Held-out check", len(test)))
    if not tried:
        return {}
    accuracy = f"{right} of {tried} right ({100 * right / tried:.1f}%), on {kind} left out of a second training"
    run.progress.note(f"Held-out accuracy: {accuracy}.")
    if pairs:
        run.progress.note(f"Most easily confused: {'; '.join(pairs)}.")
    return {"held_out": accuracy, "easily_confused": pairs}
