"""The picture of a model: each word's states and arcs, its durations, and how training went."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.hmm.word_models import WordModel, WordModels, joined_units
from recognizer.model.model import Model
from recognizer.output.plots import ACCENT, INK, Axes, Figure, colormaps, save_figure

_MOST_MODELS = 16
_MOST_LABELLED_ARCS = 70  # of one model; beyond that only the likeliest way out of each state is drawn
_ROW_INCHES, _STATE_INCHES, _FEWEST_PLACES, _MOST_PLACES = 1.15, 0.62, 9, 40
_RADIUS = 0.19  # of a state, where they lie 1 apart
_ARROW = {"arrowstyle": "-|>", "color": "#555555", "mutation_scale": 8, "shrinkA": 0, "shrinkB": 0}


def plot_model(model: Model, title: str, path: Path) -> None:
    """Draws a row for each word's first HMM, and under them the likelihood in each pass of training."""
    hmms, passes = model.hmms, model.notes.get("passes") or []
    shown = [hmms.models[hmms.by_word[word][0]] for word in (*hmms.words, *hmms.pauses)][:_MOST_MODELS]
    counts = [sum(len(hmms.units[index]) for index in each.units) for each in shown]
    word_counts = [count for count, each in zip(counts, shown, strict=True) if each.word in hmms.words]
    places = int(np.clip(max(word_counts), _FEWEST_PLACES, _MOST_PLACES)) + 1
    heights = [0.9 + _ROW_INCHES * len(shown), *[3.2] * bool(passes)]
    figure = Figure(figsize=(_STATE_INCHES * places + 6, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    rows = parts[0].subplots(len(shown), 3, squeeze=False, sharex="col", width_ratios=(_STATE_INCHES * places, 2.6, 2))
    for (topology, stays, length), word_model in zip(rows, shown, strict=True):
        _draw_topology(topology, *joined_units([hmms.units[index] for index in word_model.units]), places)
        topology.text(0, 0.45, word_model.word, transform=topology.transAxes, ha="right", va="center", parse_math=False)
        _draw_durations(stays, length, hmms, word_model, 1000 * model.front_end.frame_seconds)
    headings = "States, and the probability of each arc", "State duration densities", "Word duration density"
    for axis, heading in zip(rows[0], headings, strict=True):
        axis.set_title(heading, fontsize=10)
    rows[-1][1].set_xlabel("Share of the word" if hmms.relative_durations else "ms")
    rows[-1][2].set(xlabel="ms", xlim=(0, None))
    if passes:
        _draw_training(parts[1].subplots(), passes)
    figure.suptitle(
        title + f" ({len(shown)} of its {len(hmms.models)} HMMs)" * (len(shown) < len(hmms.models)), parse_math=False
    )
    save_figure(figure, path)


def _draw_topology(axis: Axes, entry: np.ndarray, transitions: np.ndarray, places: int) -> None:
    axis.set(xlim=(-0.6, places - 0.4), ylim=(-0.8, 0.95))
    axis.axis("off")
    count = min(len(entry), places - 1)
    if count < len(entry):
        axis.text(places - 0.5, -0.75, f"the first {count} of {len(entry)} states", ha="right", fontsize=7)
    arcs = np.column_stack([transitions[:count, :count], transitions[:count, -1]])
    if np.count_nonzero(arcs) > _MOST_LABELLED_ARCS * max(count / 16, 1):
        onward = arcs * (1 - np.eye(*arcs.shape))
        arcs = arcs * (np.eye(*arcs.shape) + (onward == onward.max(axis=1, keepdims=True)))
        axis.text(-0.5, -0.75, "the likeliest arcs only", fontsize=7)
    for source, target in np.argwhere(arcs).tolist():
        _draw_arc(axis, source, target, arcs[source, target], is_exit=target == count)
    for state in range(count):
        colour = _state_colour(state, len(entry))
        box = {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "none"}
        axis.text(state, 0, str(state + 1), ha="center", va="center", color="white", fontsize=8, bbox=box)


def _draw_arc(axis: Axes, source: int, target: int, probability: float, is_exit: bool) -> None:
    turn = np.linspace(0, 1, 24)
    label: tuple[float, float]
    if source == target:
        angle = np.pi * (-0.3 + 1.6 * turn)
        x, y, label = source - 0.17 * np.cos(angle), 0.37 + 0.22 * np.sin(angle), (source, 0.74)
    elif target == source + 1:
        x, y, label = source + _RADIUS + turn * (1 - 2 * _RADIUS), 0 * turn, (source + 0.5, 0.16)
    elif is_exit:
        x, y, label = source + 0.15 + 0.27 * turn, 0.13 + 0.4 * turn, (source + 0.5, 0.66)
    else:
        depth = min(0.2 + 0.05 * abs(target - source), 0.4) + 0.3 * (target < source - 1)
        x, y = source + (target - source) * turn, -_RADIUS - (depth - _RADIUS) * np.sin(np.pi * turn) ** 0.6
        label = (source + target) / 2, -depth - 0.13
    axis.plot(x[:-1], y[:-1], color=_ARROW["color"], linewidth=0.5 + 1.2 * probability)
    axis.annotate("", (x[-1], y[-1]), (x[-3], y[-3]), arrowprops=_ARROW)
    text = f"{probability:.2f}" if probability >= 0.0095 else f"{probability:.3f}"
    axis.text(label[0], label[1], text.removeprefix("0"), ha="center", va="center", fontsize=7)


def _draw_durations(stays: Axes, length: Axes, hmms: WordModels, word_model: WordModel, frame_ms: float) -> None:
    units = [hmms.units[index] for index in word_model.units]
    tables = [table for unit in units if unit.durations is not None for table in unit.durations]
    for place, table in enumerate(tables):
        across = np.linspace(0, 1, len(table)) if hmms.relative_durations else frame_ms * np.arange(len(table))
        stays.plot(across, table, color=_state_colour(place, len(tables)), linewidth=1)
    if word_model.deviation_frames:
        deviations = np.linspace(-3.5, 3.5, 100)
        frames = word_model.mean_frames + deviations * word_model.deviation_frames
        length.fill_between(frame_ms * frames, np.exp(-0.5 * deviations**2), color=INK, alpha=0.5)
    for axis in (stays, length):
        axis.set_yticks([])
        axis.spines[["top", "right", "left"]].set_visible(False)


def _draw_training(axis: Axes, passes: Sequence[dict[str, Any]]) -> None:
    """Draws a line for each stage. Discriminative ones measure something else, and get the axis on the right."""
    numbered, lines, other = list(enumerate(passes, 1)), [], None
    for colour, (stage, of_stage) in enumerate(itertools.groupby(numbered, lambda pair: pair[1]["stage"])):
        numbers, entries = zip(*of_stage, strict=True)
        if is_other := stage in ("MMI", "MCE"):
            other = other or axis.twinx()
            other.ticklabel_format(axis="y", useOffset=False)
            other.set_ylabel(entries[0].get("measure", "log posterior per frame").capitalize(), color=ACCENT)
        values, target = [entry["per_frame"] for entry in entries], other if other and is_other else axis
        lines += target.plot(
            numbers, values, "s--" if is_other else "o-", label=stage, color=ACCENT if is_other else f"C{colour}"
        )
    axis.set(xlabel="Pass", ylabel="Log likelihood per frame")
    axis.locator_params("x", integer=True)
    axis.set_title("Training", fontsize=10)
    legend = axis.legend(handles=lines, fontsize=8, loc="center left", bbox_to_anchor=(1.09 if other else 1.01, 0.5))
    for text in legend.get_texts():
        text.set_parse_math(False)


def _state_colour(place: int, count: int) -> tuple[float, ...]:
    return colormaps["viridis"](0.72 * place / max(count - 1, 1))
