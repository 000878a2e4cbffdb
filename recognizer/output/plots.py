"""Pictures of an alignment, a model and a corpus. They need the `plot` extra."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from recognizer.audio.endpointing import frame_levels
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.files import write_atomically
from recognizer.hmm.unit import Unit
from recognizer.model.model import Model
from recognizer.recognition.result import Alignment

try:
    import librosa
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as error:
    raise RecognizerError(
        'Plots need matplotlib and librosa. In the project\'s folder: pip install ".[plot]"'
    ) from error

_MOST_MODELS = 24
_MOST_BARS = 40
_INK, _ACCENT = "#1f4e79", "#c0392b"


def plot_alignment(samples: np.ndarray, rate: int, alignment: Alignment, title: str, path: Path) -> None:
    """Rabiner's figure 19, under a spectrogram."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    spectrum, energy, likelihood, states = axes = figure.subplots(4, sharex=True, height_ratios=(3, 1.2, 1.2, 1.4))
    seconds, step = len(samples) / rate, rate // 100
    magnitudes = np.abs(librosa.stft(np.pad(samples, (0, 512)), n_fft=512, win_length=rate // 50, hop_length=step // 2))
    extent = 0, (len(samples) + 512) / rate, 0, rate / 2000
    spectrum.imshow(
        librosa.amplitude_to_db(magnitudes, ref=np.max, top_db=70),
        origin="lower",
        aspect="auto",
        extent=extent,
        cmap="Greys",
    )
    levels = frame_levels(samples, step)
    energy.plot((np.arange(len(levels)) + 0.5) * step / rate, np.maximum(levels - levels.max(), -80), color=_INK)
    likelihood.plot(alignment.frame_times, alignment.log_likelihood, color=_INK)
    for word in alignment.words:
        edges = [word.start, *(state.end for state in word.states)]
        states.stairs([state.state for state in word.states], edges, color=_INK, fill=True, alpha=0.6)
        for axis in axes:
            axis.vlines(
                [word.start, word.end], 0, 1, transform=axis.get_xaxis_transform(), color=_ACCENT, linewidth=0.9
            )
        spectrum.vlines(
            edges[1:-1], 0, 1, transform=spectrum.get_xaxis_transform(), color=_ACCENT, linewidth=0.3, alpha=0.6
        )
        middle = (word.start + word.end) / 2
        spectrum.text(middle, 1.02, word.word, transform=spectrum.get_xaxis_transform(), ha="center", parse_math=False)
    for axis, label in zip(
        axes, ("Frequency (kHz)", "Energy (dB)", "Accumulated\nlog likelihood", "State"), strict=True
    ):
        axis.set_ylabel(label)
    states.set(xlabel="Time (s)", xlim=(0, seconds))
    states.yaxis.get_major_locator().set_params(integer=True)
    figure.suptitle(title, parse_math=False)
    save_figure(figure, path)


def plot_model(model: Model, title: str, path: Path) -> None:
    """Draws a row per word model: its topology, its states' duration densities, and its own."""
    hmms, seconds = model.hmms, model.front_end.frame_seconds
    shown = hmms.models[:_MOST_MODELS]
    figure = Figure(figsize=(12, 0.9 + 0.95 * len(shown)), layout="constrained")
    rows = figure.subplots(len(shown), 3, squeeze=False, sharex="col", width_ratios=(2.4, 1.3, 1))
    frames = np.linspace(0, max(each.mean_frames + 3 * each.deviation_frames for each in shown) + 1, 200)
    for (topology, stays, length), word_model in zip(rows, shown, strict=True):
        units = [hmms.units[index] for index in word_model.units]
        _draw_topology(topology, units)
        topology.text(0, 0.5, word_model.word, transform=topology.transAxes, ha="right", va="center", parse_math=False)
        tables = [table for unit in units if unit.durations is not None for table in unit.durations]
        for place, table in enumerate(tables):
            across = (
                np.linspace(0, 1, len(table)) if hmms.relative_durations else 1000 * seconds * np.arange(len(table))
            )
            stays.plot(across, table, color=_state_colour(place, len(tables)), linewidth=1)
        if word_model.deviation_frames:
            density = np.exp(-0.5 * ((frames - word_model.mean_frames) / word_model.deviation_frames) ** 2)
            length.fill_between(1000 * seconds * frames, density, color=_INK, alpha=0.5)
        for axis in (stays, length):
            axis.set_yticks([])
            axis.spines[["top", "right", "left"]].set_visible(False)
    headings = "Topology (thicker is likelier)", "State duration densities", "Word duration density"
    for axis, heading in zip(rows[0], headings, strict=True):
        axis.set_title(heading, fontsize=10)
    rows[-1][1].set_xlabel("Share of the word" if hmms.relative_durations else "ms")
    rows[-1][2].set_xlabel("ms")
    figure.suptitle(
        title + (f" (the first {len(shown)} of {len(hmms.models)} word models)" if shown != hmms.models else ""),
        parse_math=False,
    )
    save_figure(figure, path)


def _draw_topology(axis: Axes, units: list[Unit]) -> None:
    count, first = sum(map(len, units)), 0
    turn = np.linspace(0, np.pi, 20)
    for unit in units:
        for source, target in zip(*np.nonzero(unit.transitions), strict=True):
            start, end = first + source, first + target
            if start == end:
                x, y = start + 0.18 * np.sin(2 * turn), 0.36 - 0.36 * np.cos(2 * turn)
            elif target == len(unit) and source != len(unit) - 1:
                x, y = np.array([start, start + 0.3]), np.array([0, -0.7])
            else:
                x, y = (
                    start + (end - start) * (1 - np.cos(turn)) / 2,
                    np.sin(turn) * {1: 0.0}.get(end - start, -0.6 * np.sign(end - start)),
                )
            axis.plot(x, y, color="#555555", linewidth=0.4 + 1.8 * unit.transitions[source, target])
        first += len(unit)
    axis.scatter(
        range(count),
        np.zeros(count),
        s=min(150, 3000 / count),
        c=[_state_colour(place, count) for place in range(count)],
        zorder=3,
    )
    axis.set_ylim(-1, 1)
    axis.axis("off")


def _state_colour(place: int, count: int) -> tuple[float, ...]:
    return colormaps["viridis"](0.9 * place / max(count - 1, 1))


def plot_vocabulary(counts: Mapping[str, int], title: str, path: Path) -> None:
    words = list(counts)[:_MOST_BARS]
    figure = Figure(figsize=(7, 1.2 + 0.25 * len(words)), layout="constrained")
    axis = figure.subplots()
    axis.bar_label(axis.barh(range(len(words)), [counts[word] for word in words], color=_INK), padding=2)
    axis.set_yticks(range(len(words)), words, parse_math=False)
    axis.invert_yaxis()
    axis.set_xlabel("Times said")
    figure.suptitle(title, parse_math=False)
    save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise UsageError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=100)
    write_atomically(path, buffer.getvalue())
