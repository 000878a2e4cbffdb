"""Where the gap lies between the published connected digit design on open data and the paper's own figures."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from common import Splits, load_set, publish, score_each, string_errors, table, with_interval, word_errors

from recognizer import train
from recognizer.corpus.utterance import Utterance
from recognizer.evaluation.folds import fold_splits
from recognizer.language.digits import DIGIT_OF
from recognizer.model.model import Model
from recognizer.training.recipe import load_recipe

PAPER, TUNED = "lpc-connected", "lpc-connected-tuned"
WEIGHTS = [
    {"word_penalty": penalty, "word_duration_weight": duration}
    for penalty, duration in itertools.product((10.0, -10.0, 30.0), (1.0, 0.0, 3.0))
]


@functools.cache
def more_speech(other_corpora: bool) -> list[Utterance]:
    """Lists AN4's utterances with a digit in them and, if asked, the other corpora's that have nothing else."""
    an4 = [each for each in load_set("an4-train", "an4-test") if DIGIT_OF.keys() & each.words]
    others = [each for each in load_set("default-train") if "an4" not in each.path.parts]
    return an4 + other_corpora * [each for each in others if each.words and DIGIT_OF.keys() >= set(each.words)]


def folds(extra: Sequence[Utterance] = ()) -> Splits:
    return fold_splits(load_set("an4-digits"), 4, extra)


def trained(splits: Splits, recipe: str, settings: dict[str, Any] | None = None) -> list[Model]:
    return [train(training, recipe, settings=settings, words=list(DIGIT_OF)) for training, _ in splits]


def weighted(models: Sequence[Model], **weights: Any) -> list[Model]:
    return [replace(model, decoding=replace(model.decoding, **weights)) for model in models]


def with_inner_weights(model: Model, training: list[Utterance]) -> Model:
    """Chooses a fold's search weights on a third of its own training speakers, with a model of the rest."""
    strings = set(load_set("an4-digits"))
    inner = fold_splits([each for each in training if each in strings], 3, training)[:1]
    models = trained(inner, TUNED)
    best = min(WEIGHTS, key=lambda weights: score_each(weighted(models, **weights), inner, reject=False).errors)
    return weighted([model], **best)[0]


def _row(title: str, models: Sequence[Model], splits: Splits) -> tuple[str, ...]:
    unknown, known = (score_each(models, splits, is_known, reject=False) for is_known in (False, True))
    return title, word_errors(unknown), with_interval(unknown, strings=True), string_errors(known)


def gap() -> str:
    alone, with_theirs, every = folds(), folds(more_speech(False)), folds(more_speech(True))
    varied = {"augmentation": asdict(load_recipe(TUNED).augmentation)}
    tuned = trained(every, TUNED)
    chosen = [with_inner_weights(model, training) for model, (training, _) in zip(tuned, every, strict=True)]
    seen: Splits = [([], test) for _, test in [*every[1:], every[0]]]  # strings that each model trained on
    papers_features = {"front_end": asdict(load_recipe(PAPER).front_end)}
    rows = [
        _row(f"`{PAPER}`, on the fold's digit strings", trained(alone, PAPER), alone),
        _row("And all its speakers' other digits", trained(with_theirs, PAPER), with_theirs),
        _row("And the other corpora's digits", trained(every, PAPER), every),
        _row("And spliced and varied strings", trained(every, PAPER, varied), every),
        _row(f"**`{TUNED}`**, on the same speech", tuned, every),
        _row("With weights chosen inside each training fold", chosen, every),
        _row("Without word durations", weighted(tuned, word_duration_weight=0.0), every),
        _row("Without the postprocessor", weighted(tuned, state_duration_weight=0.0), every),
        _row("Without Baum-Welch", trained(every, TUNED, {"baum_welch_passes": 0}), every),
        _row("With the paper's features", trained(every, TUNED, papers_features), every),
        _row("Without the other corpora", trained(with_theirs, TUNED), with_theirs),
        _row("Tested on its own training strings", tuned, seen),
    ]
    return table(("System", "Word error", "String error", "With the length known"), rows)


if __name__ == "__main__":
    publish("published-tables.md", {"gap": gap})
