"""Training with no recipe: sizes the model to the corpus, and says how well it is likely to do."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.decoder import Decoder
from recognizer.digits import spoken_forms
from recognizer.errors import RecognizerError, UsageError, silenced_warnings, warn
from recognizer.features.front_end import FrontEnd
from recognizer.hmm.word_models import FILLER
from recognizer.model import Model
from recognizer.search.task import make_task
from recognizer.training.generic_speech import GenericSpeech, load_generic_speech, with_background
from recognizer.training.hmm_training import train_hmms
from recognizer.training.passes import Run
from recognizer.training.recipe import AUTOMATIC, Recipe, load_recipe
from recognizer.training.vocabulary import transcript_of, words_said

_FEWEST_TAKES_TO_HOLD_OUT = 3
_FEWEST_SPEAKERS_TO_HOLD_OUT = 5
_HELD_OUT_ONE_IN = 5
_MOST_PAIRS = 3


def train_automatically(
    run: Run, corpus: Sequence[Utterance], settings: Mapping[str, Any], words: Sequence[str]
) -> tuple[Model, Recipe]:
    counts = Counter(spoken_forms(token)[0] for utterance in corpus for token in utterance.words)
    takes = int(np.median([counts[word] for word in words]))
    connected = any(len(utterance.words) > 1 for utterance in corpus)
    recipe = load_recipe(AUTOMATIC, sized_settings(takes, len(corpus), connected), settings)
    if recipe.emission in ("neural", "templates") or recipe.units != "words":
        raise UsageError("The default recipe has whole-word HMMs of its own kind. For others, name one with --recipe.")
    generic = load_generic_speech()
    if recipe.front_end != generic.front_end.analysis:
        warn("With a changed front end, the model can't reject other speech unless it is trained on some (--words).")
    run.progress.note(f"{len(words)} words, typically with {takes} take(s) each. Chose {_described(recipe)}.")
    model = _fit(run, corpus, recipe, words, generic)
    sizes = [len(model.hmms.units[model.hmms.models[model.hmms.by_word[word][0]].units[0]]) for word in words]
    run.progress.note(f"The words have {min(sizes)} to {max(sizes)} states, by their lengths.")
    if takes >= _FEWEST_TAKES_TO_HOLD_OUT and recipe.held_out_check:
        model.notes.update(_held_out_check(run, corpus, recipe, words, generic))
    return model, recipe


def sized_settings(takes: int, utterances: int, connected: bool) -> dict[str, Any]:
    """The fewer the takes, the more is made up by augmentation, and the more the states share."""
    return {
        "augmentation.copies": 0 if utterances > 5000 else int(np.clip(round(20 / takes), 1, 10)),
        "augmentation.spliced": 0.0 if connected else float(np.clip(3 / takes, 0.1, 2)),
        "mixtures": int(2 ** np.searchsorted([12, 60, 400], takes, side="right")),
        "tied_covariance": takes < 2,
        "kmeans_passes": 4 if connected else 2,
        "baum_welch_passes": 2 if takes >= 12 else 0,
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
    held_out, kind = _hold_out(corpus)
    training = [utterance for place, utterance in enumerate(corpus) if place not in held_out]
    known = sorted(words_said(training) & set(words))
    tests = [
        (corpus[place], slots)
        for place in sorted(held_out)
        if (FILLER,) not in (slots := transcript_of(corpus[place].words, known, {}))
    ]
    if len(known) < 2 or not tests:
        return {}
    lighter = replace(
        recipe, augmentation=replace(recipe.augmentation, copies=recipe.augmentation.copies // 2, spliced=0.0)
    )
    right, tried, margins = 0, 0, defaultdict(list)
    with silenced_warnings():  # the real training has given them all
        try:
            model = _fit(replace(run, progress=run.progress.without_notes()), training, lighter, known, generic)
        except RecognizerError:
            return {}
        decoders = {}
        for utterance, slots in run.progress.track(tests, "Held-out check", len(tests)):
            if len(slots) not in decoders:
                decoders[len(slots)] = Decoder(
                    model, make_task(known, length=1 if len(slots) == 1 else None, reject=False)
                )
            decoder = decoders[len(slots)]
            try:
                scores = decoder.scores(load_samples(utterance, model.front_end.rate))
            except RecognizerError:
                continue
            ranked = decoder.searcher.best(scores, 2, near_only=False) if len(scores) else []
            fits = [
                len(each.words) == len(slots) and all(map(tuple.__contains__, slots, each.words)) for each in ranked
            ]
            right, tried = right + (fits[:1] == [True]), tried + 1
            if len(slots) == 1 and len(ranked) == 2:
                rival = ranked[fits[0]].words[0]
                margins[" and ".join(sorted((slots[0][0], rival)))].append(
                    (ranked[0].score - ranked[1].score) if fits[0] else -np.inf
                )
    if not tried:
        return {}
    pairs = sorted(margins, key=lambda pair: (-margins[pair].count(-np.inf), min(margins[pair])))[:_MOST_PAIRS]
    accuracy = f"{right} of {tried} right ({100 * right / tried:.1f}%), on {kind} left out of a second training"
    run.progress.note(f"Held-out accuracy: {accuracy}." + f" Most easily confused: {'; '.join(pairs)}." * bool(pairs))
    return {"held_out": accuracy, "easily_confused": pairs}


def _hold_out(corpus: Sequence[Utterance]) -> tuple[set[int], str]:
    """Whole speakers where there are enough, as the model is then likely meant for strangers."""
    spoken = [(place, utterance) for place, utterance in enumerate(corpus) if utterance.words]
    speakers = sorted({utterance.speaker for _, utterance in spoken})
    if len(speakers) >= _FEWEST_SPEAKERS_TO_HOLD_OUT:
        strangers = set(speakers[::_HELD_OUT_ONE_IN])
        return {place for place, utterance in spoken if utterance.speaker in strangers}, "speakers"
    groups = defaultdict(list)
    for place, utterance in spoken:
        groups[utterance.words[:1]].append(place)
    return {
        place for places in groups.values() for place in places[_FEWEST_TAKES_TO_HOLD_OUT - 1 :: _HELD_OUT_ONE_IN]
    }, "takes"
