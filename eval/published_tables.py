"""Rabiner's tables and curves, measured on open corpora."""

import functools
import operator
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    DOCS,
    ISOLATED,
    Splits,
    load_set,
    of_speaker,
    publish,
    score_each,
    share,
    speakers,
    standard_split,
    table,
    train_each,
    with_interval,
    word_errors,
)
from matplotlib.figure import Figure

from recognizer import read_corpus
from recognizer.corpus.loading import load_samples
from recognizer.corpus.making.deriving import joined_strings, write_corpus
from recognizer.emissions.codebook import distortion, train_codebook
from recognizer.evaluation.folds import fold_splits
from recognizer.features.analysis import Analysis
from recognizer.features.front_end import FrontEnd
from recognizer.model.model import Model
from recognizer.output.plots import save_figure
from recognizer.recognition.options import LEVEL_BUILDING, STACK, TOKEN_PASSING

TABLE_1: list[tuple[str, str, dict[str, Any], str]] = [
    ("DTW", "lpc-dtw", {}, "1.1%"),
    ("DTW/VQ with the paper's 64 codewords", "lpc-dtw-vq", {"codewords": 64}, "3.5%"),
    ("DTW/VQ with 128", "lpc-dtw-vq", {}, ""),
    ("HMM/VQ", "lpc-vq", {}, "3.7%"),
    ("HMM/CD", "lpc-gmm", {}, "1.8%"),
    ("HMM/AR", "lpc-ar", {}, "4.1%"),
    ("HMM/CD, second order", "lpc-second-order", {}, ""),
    ("HMM/CD, conditional outputs", "lpc-conditional", {}, ""),
    ("HMM/CD, minimum classification error", "lpc-mce", {}, ""),
]
# What changes in training, and what in the search alone.
PARTS: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
    ("`lpc-connected` as it is", {}, {}),
    ("No energy", {"front_end.energy": False}, {}),
    ("No word duration", {}, {"word_duration_weight": 0.0}),
    ("No state duration postprocessor", {}, {"state_duration_weight": 0.0}),
    *(
        (f"Explicit state durations instead: {family}", {"state_durations": "explicit", "duration_family": family}, {})
        for family in ("table", "gaussian", "gamma")
    ),
    *((f"{count} HMMs per word", {"models_per_word": count}, {}) for count in (2, 4)),
    ("No Baum-Welch after segmental k-means", {"baum_welch_passes": 0}, {}),
    ("4 passes of MMI", {"mmi_passes": 4}, {}),
]


@functools.cache
def an4_folds() -> Splits:
    return fold_splits(load_set("an4-digits"), 4)


@functools.cache
def an4_models(*settings: tuple[str, Any]) -> list[Model]:
    return train_each(an4_folds(), "lpc-connected", dict(settings))


def isolated() -> str:
    tasks = (standard_split("fsdd"), fold_splits(load_set("fsdd-train", "fsdd-test"), 6), standard_split("commands"))
    rows = [
        (
            f"{name} (`{recipe}`)",
            *(with_interval(score_each(train_each(splits, recipe, settings), splits, **ISOLATED)) for splits in tasks),
            published,
        )
        for name, recipe, settings, published in TABLE_1
    ]
    return table(
        (
            "System",
            "FSDD, known speakers",
            "FSDD, each speaker left out",
            "Commands, new speakers",
            "Published, another corpus",
        ),
        rows,
    )


def connected() -> str:
    with tempfile.TemporaryDirectory() as folder:
        rng = np.random.default_rng(0)
        training, test = (
            read_corpus(
                write_corpus(Path(folder, name), joined_strings(load_set(name), count, range(1, 8), 8000, rng), 8000)
            )
            for name, count in (("fsdd-train", 900), ("fsdd-test", 600))
        )
        per_speaker = [(of_speaker(training, name), of_speaker(test, name)) for name in speakers(test)]
        modes = [
            (
                "Speaker trained, joined FSDD strings",
                per_speaker,
                train_each(per_speaker, "lpc-connected"),
                "0.78% / 0.35%",
            ),
            (
                "Multi-speaker, joined FSDD strings",
                [(training, test)],
                train_each([(training, test)], "lpc-connected", {"models_per_word": 6}),
                "2.85% / 1.65%",
            ),
            (
                "Speaker independent, `an4-digits` in 4 folds, natural speech",
                list(an4_folds()),
                an4_models(),
                "2.94% / 1.75%",
            ),
        ]
        rows = [
            (
                mode,
                *(with_interval(score_each(models, splits, known), strings=True) for known in (False, True)),
                published,
            )
            for mode, splits, models, published in modes
        ]
    return table(("Mode", "Length unknown", "Length known", "Published, other corpora"), rows)


def parts() -> str:
    rows, baseline = [], None
    for name, settings, weights in PARTS:
        models = [
            replace(model, decoding=replace(model.decoding, **weights)) for model in an4_models(*settings.items())
        ]
        report = score_each(models, an4_folds())
        baseline = baseline or report
        rows.append(
            (name, with_interval(report), f"{report.errors - baseline.errors:+d}", with_interval(report, strings=True))
        )
    return table(("System", "Word error", "Change in errors", "String error"), rows)


def searches() -> str:
    plain = [
        replace(model, decoding=replace(model.decoding, word_duration_weight=0.0, state_duration_weight=0.0))
        for model in an4_models()
    ]
    rows = []
    for name, models in (("Without durations", plain), ("With word durations and the postprocessor", an4_models())):
        levels, *others = (
            [outcome.result.text for outcome in score_each(models, an4_folds(), decoder=decoder).outcomes]
            for decoder in (LEVEL_BUILDING, TOKEN_PASSING, STACK)
        )
        rows.append((name, *(share(sum(map(operator.eq, texts, levels)), len(texts)) for texts in others)))
    return table(("The same string as level building", f"`{TOKEN_PASSING}`", f"`{STACK}`"), rows)


def curves() -> str:
    splits = standard_split("fsdd")
    frames = np.concatenate(
        [FrontEnd(Analysis()).features(load_samples(utterance, 8000)) for utterance in splits[0][0][::3]]
    )
    sizes, states, floors = (
        [2**power for power in range(1, 9)],
        [1, 2, 3, 4, 6, 8, 10, 14],
        [1e-2, 1e-3, 1e-4, 1e-6, 1e-10, 1e-30],
    )
    distortions = [distortion(frames, train_codebook(frames, size)) for size in sizes]
    by_states, by_floor = (
        [score_each(train_each(splits, "lpc-vq", {key: value}), splits, **ISOLATED) for value in values]
        for key, values in (("states", states), ("probability_floor", floors))
    )
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    first, second, third = figure.subplots(1, 3)
    first.plot(sizes, distortions, "o-")
    first.set_xscale("log", base=2)
    first.set(xlabel="Codewords", ylabel="Mean squared distance")
    for axis, values, reports, label in (
        (second, states, by_states, "States per word"),
        (third, floors, by_floor, "Probability floor"),
    ):
        axis.plot(values, [100 * report.errors / report.words for report in reports], "o-")
        axis.set(xlabel=label, ylabel="Word error (%)", ylim=(0, None))
    third.set(xscale="log", xlim=(0.1, 1e-31))
    save_figure(figure, DOCS / "images" / "curves.png")
    return "\n\n".join(
        [
            table(("Codewords", *sizes), [("Distortion", *(f"{value:.1f}" for value in distortions))]),
            table(("States", *states), [("Word error", *map(word_errors, by_states))]),
            table(("Floor", *floors), [("Word error", *map(word_errors, by_floor))]),
        ]
    )


if __name__ == "__main__":
    publish(
        "published-tables.md",
        {"isolated": isolated, "connected": connected, "parts": parts, "searches": searches, "curves": curves},
    )
