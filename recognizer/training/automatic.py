"""Training with no recipe: sizes the model to the corpus, and says how well it is likely to do."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.common.errors import UsageError, warn
from recognizer.common.text import counted
from recognizer.corpus.utterance import Utterance
from recognizer.decision.confidence import Calibration, Logistic
from recognizer.features.front_end import FrontEnd
from recognizer.language.digits import spoken_forms
from recognizer.model.model import Model
from recognizer.training.data.passes import Run
from recognizer.training.generic_speech import GenericSpeech, load_generic_speech, with_background
from recognizer.training.held_out.check import checked
from recognizer.training.held_out.folds import FEWEST_SPEAKERS
from recognizer.training.hmm.training import HmmTraining, TrainedHmms
from recognizer.training.recipe import AUTOMATIC, Recipe, load_recipe

_MANY_TAKES = 12
_COPIES_OF_MANY = 5
_MOST_COPIES = 9000  # in all, so that they add about a minute to training at most
# The recipe's weights are for the small embedding. Gaps between scores are wider with the large, and narrower without.
_WEIGHTS_BY_EMBEDDING: dict[str | None, dict[str, Any]] = {
    "small": {},
    "large": {"empty_bonus": 660.0},
    None: {
        "beam": 400.0,
        "filler_penalty": 20.0,
        "filler_frame_penalty": 3.5,
        "empty_bonus": 37.0,
        "posterior_scale": 0.03,
    },
}
_SHORTFALL_SHARE = 0.5  # that counts a second time, or a phrase's right word would outweigh its wrong one
_FOR_STRANGERS = {"augmentation.speed": 0.18, "augmentation.colouring": 0.9}  # for one voice these only blur


def sized_recipe(corpus: Sequence[Utterance], words: Sequence[str], settings: Mapping[str, Any]) -> Recipe:
    """Fits the automatic recipe to a corpus. The user's own `settings` have the last word."""
    takes = _typical_takes(corpus, words)
    connected = any(len(utterance.words) > 1 for utterance in corpus)
    many_voices = (
        takes >= _MANY_TAKES or len({utterance.speaker for utterance in corpus if utterance.words}) >= FEWEST_SPEAKERS
    )
    recipe = load_recipe(
        AUTOMATIC, sized_settings(takes, len(corpus), connected), _FOR_STRANGERS if many_voices else {}, settings
    )
    if recipe.emission in ("neural", "templates") or recipe.units != "words":
        raise UsageError("The default recipe has whole-word HMMs of its own kind. For others, name one with --recipe.")
    return recipe


def train_automatically(
    run: Run, corpus: Sequence[Utterance], recipe: Recipe, words: Sequence[str], user_keys: Collection[str]
) -> Model:
    """Trains by a sized recipe. `user_keys` are those that the user set, which are taken as they are."""
    size = recipe.embedding_size if recipe.embedding else "small"
    generic, takes = load_generic_speech(size, recipe.front_end.rate), _typical_takes(corpus, words)
    if recipe.front_end != generic.front_end.analysis:
        warn("With a changed front end, the model can't reject other speech unless it is trained on some (--words).")
    fitted = _WEIGHTS_BY_EMBEDDING[size if recipe.embedding else None]
    weights = {name: value for name, value in fitted.items() if f"decoding.{name}" not in user_keys}
    recipe = replace(recipe, decoding=replace(recipe.decoding, **weights))
    amount = f"{counted(len(words), 'word')}, typically with {counted(takes, 'take')} each"
    run.progress.note(f"{amount}. Chose {_described(recipe)}.")
    embedded = replace(generic.front_end, analysis=recipe.front_end)
    training = HmmTraining(run, corpus, recipe, embedded if recipe.embedding else FrontEnd(recipe.front_end), words, {})
    model = _model_of(training.on_all_speech(), recipe, generic)
    sizes = [len(model.hmms.units[model.hmms.models[model.hmms.by_word[word][0]].units[0]]) for word in model.words]
    run.progress.note(f"The words have {min(sizes)} to {max(sizes)} states, by their lengths.")
    if recipe.held_out_check:
        model = checked(
            run,
            corpus,
            model,
            lambda *arguments: _model_of(training.without(*arguments), recipe, generic),
            # Cepstra alone fit a stranger's words so badly that a threshold low enough for them rejects little else.
            keeps_rejection="decoding.filler_frame_penalty" in user_keys or not recipe.embedding,
        )
    return model


def _typical_takes(corpus: Sequence[Utterance], words: Sequence[str]) -> int:
    counts = Counter(spoken_forms(token)[0] for utterance in corpus for token in utterance.words)
    return int(np.median([counts[word] for word in words]))


def sized_settings(takes: int, utterances: int, connected: bool) -> dict[str, Any]:
    """Chooses settings for a corpus.

    The fewer the takes, the more is made up by augmentation, and the more the states share. Many takes can fill
    shorter states, and their copies stand in for the voices that weren't recorded.
    """
    many = takes >= _MANY_TAKES
    copies = _COPIES_OF_MANY if many else int(np.clip(round(20 / takes), 2, 10))
    return {
        "augmentation.copies": min(copies, round(_MOST_COPIES / utterances)),
        "augmentation.spliced": 0.0 if connected else float(np.clip(3 / takes, 0.1, 2)),
        "mixtures": int(2 ** np.searchsorted([40, 120, 400], takes, side="right")),
        "variance_smoothing": 20.0 if many else 200.0,
        "tied_covariance": takes < 2,
        "kmeans_passes": 3 if connected else 2,
        "baum_welch_passes": 2 if many else 0,
    } | ({"state_ms": 28.0} if many else {})


def _described(recipe: Recipe) -> str:
    variances = (
        "one variance tied across all states" if recipe.tied_covariance else "variances smoothed toward their average"
    )
    features = "mel cepstra and a network's hidden layer" if recipe.embedding else "mel cepstra"
    return (
        f"{features}, a state per {recipe.state_ms:g} ms, up to {counted(recipe.mixtures, 'Gaussian')} per state, "
        f"{variances}, and augmentation with {recipe.augmentation.copies} varied copies of each take"
    )


def _model_of(trained: TrainedHmms, recipe: Recipe, generic: GenericSpeech) -> Model:
    model = trained.model(recipe.decoding)
    if recipe.front_end != generic.front_end.analysis:
        return model
    presence = Logistic(further_weights={"shortfall": -_SHORTFALL_SHARE * recipe.decoding.posterior_scale})
    return replace(with_background(model, generic), calibration=Calibration(presence=presence))
