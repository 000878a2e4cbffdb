"""Pictures of an alignment and of a corpus. They need the `plot` extra."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from recognizer.audio.levels import frame_levels
from recognizer.common.errors import RecognizerError, UsageError
from recognizer.common.files import write_atomically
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

__all__ = ["Axes", "Figure", "colormaps"]  # for the other pictures, which then share that message

_MOST_BARS = 40
INK, ACCENT = "#1f4e79", "#c0392b"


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
    energy.plot((np.arange(len(levels)) + 0.5) * step / rate, np.maximum(levels - levels.max(), -80), color=INK)
    likelihood.plot(alignment.frame_times, alignment.log_likelihood, color=INK)
    for word in alignment.words:
        edges = [word.start, *(state.end for state in word.states)]
        states.stairs([state.state for state in word.states], edges, color=INK, fill=True, alpha=0.6)
        for axis in axes:
            axis.vlines([word.start, word.end], 0, 1, transform=axis.get_xaxis_transform(), color=ACCENT, linewidth=0.9)
        spectrum.vlines(
            edges[1:-1], 0, 1, transform=spectrum.get_xaxis_transform(), color=ACCENT, linewidth=0.3, alpha=0.6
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


def plot_vocabulary(counts: Mapping[str, int], title: str, path: Path) -> None:
    words = list(counts)[:_MOST_BARS]
    figure = Figure(figsize=(7, 1.2 + 0.25 * len(words)), layout="constrained")
    axis = figure.subplots()
    axis.bar_label(axis.barh(range(len(words)), [counts[word] for word in words], color=INK), padding=2)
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
