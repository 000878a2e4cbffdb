"""Training speech as features, in shards that workers keep between passes."""

import functools
import io
import itertools
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer.audio.levels import frame_levels, speech_frames
from recognizer.audio.quality import is_silent
from recognizer.common.errors import RecognizerError, warn
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.emissions.protocol import Statistics
from recognizer.features.front_end import FrontEnd
from recognizer.language.transcripts import Transcript
from recognizer.training.data.augmentation import splice, vary
from recognizer.training.recipe import Augmentation

_TAKES_PER_SHARD = 256
_LEAST_SHARDS = 8
_BATCH_FRAMES = 2000  # small enough for its score matrices to stay in the processor's cache
_CACHED_RECORDINGS = 32
_NOISES_PER_SHARD = 24


class Take(NamedTuple):
    """One stretch of training speech: a recording, a varied copy of one, or several words spliced together."""

    number: int
    pieces: tuple[Utterance, ...]
    transcript: Transcript
    varied: bool = False


class Batch(NamedTuple):
    """Takes with the same transcript, one after another."""

    transcript: Transcript
    numbers: list[int]
    bounds: np.ndarray  # [takes + 1] rows
    features: np.ndarray  # [T, D]
    speech: np.ndarray  # [T] by the endpointer

    def takes(self) -> Iterator[tuple[int, slice]]:
        for number, (start, end) in zip(self.numbers, itertools.pairwise(self.bounds.tolist()), strict=True):
            yield number, slice(start, end)


@dataclass(frozen=True)
class Shard:
    frames: np.ndarray | Path  # [T, D + 1], the features and the endpointer's flag, or their file
    layout: list[tuple[Transcript, list[int], list[int]]]  # per batch: its transcript, takes and their lengths
    problems: list[str]
    left_out: frozenset[int] = frozenset()  # takes

    def batches(self) -> Iterator[Batch]:
        frames = np.load(self.frames) if isinstance(self.frames, Path) else self.frames
        start = 0
        for transcript, numbers, lengths in self.layout:
            rows = frames[start : start + sum(lengths)]
            start, is_kept = start + len(rows), [number not in self.left_out for number in numbers]
            if any(is_kept):
                rows = rows if all(is_kept) else rows[np.repeat(is_kept, lengths)]
                kept, bounds = list(itertools.compress(numbers, is_kept)), [0, *itertools.compress(lengths, is_kept)]
                yield Batch(transcript, kept, np.cumsum(bounds), rows[:, :-1], rows[:, -1] > 0)


def divide(takes: Sequence[Take]) -> list[list[Take]]:
    """Divides takes into shards.

    The division doesn't depend on the number of workers, and so neither does the model.
    """
    ordered = sorted(takes, key=lambda take: take.transcript)
    count = max(-(-len(takes) // _TAKES_PER_SHARD), min(_LEAST_SHARDS, len(takes) // 32), 1)
    return [ordered[len(takes) * part // count : len(takes) * (part + 1) // count] for part in range(count)]


def extract(
    takes: list[Take],
    folder: Path | None,
    front_end: FrontEnd,
    plan: Augmentation,
    noise_sources: Sequence[Utterance],
    seed: int,
) -> Shard:
    noises = []
    if any(take.varied for take in takes):
        noises = _some_noises(noise_sources, front_end.rate, np.random.default_rng([seed, takes[0].number]))
    # A recording's copies share its transcript, and so mostly lie in the same shard.
    load = functools.lru_cache(_CACHED_RECORDINGS)(functools.partial(load_samples, rate=front_end.rate))
    parts, problems = [], []
    layout: list[tuple[Transcript, list[int], list[int]]] = []
    for take in takes:
        try:
            pieces = [load(piece) for piece in take.pieces]
        except RecognizerError as error:
            problems += [] if take.varied else [str(error)]
            continue
        if take.pieces[0].words and len(pieces) == 1 and is_silent(pieces[0], front_end.rate):
            if not take.varied:
                warn(f"{take.pieces[0].name}: is silent, so it was skipped. Record it again.")
            continue
        frames = _frames_of(pieces, take.varied, front_end, plan, noises, np.random.default_rng([seed, take.number]))
        if not layout or layout[-1][0] != take.transcript or sum(layout[-1][2]) > _BATCH_FRAMES:
            layout.append((take.transcript, [], []))
        layout[-1][1].append(take.number)
        layout[-1][2].append(len(frames))
        parts.append(frames)
    joined = np.concatenate(parts) if parts else np.zeros((0, 1), np.float32)
    if folder is None:
        return Shard(joined, layout, problems)
    path = folder / f"{uuid.uuid4().hex}.npy"
    try:
        with path.open("wb") as file:
            file.write(_npy_bytes(joined))
    except OSError as error:
        raise RecognizerError(
            f"{folder}: the features can't be stored there ({error.strerror}). Free some space, or set TMPDIR to "
            "another folder. The same command then goes on."
        ) from error
    return Shard(path, layout, problems)


def _npy_bytes(array: np.ndarray) -> bytes:
    """Encodes an array for Python to write, since numpy's own writing doesn't say why it fails."""
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def _frames_of(
    pieces: list[np.ndarray],
    varied: bool,
    front_end: FrontEnd,
    plan: Augmentation,
    noises: list[np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    rate, step = front_end.rate, front_end.analysis.frame_step
    samples = pieces[0] if len(pieces) == 1 else splice(pieces, rate, rng)[0]
    samples = np.pad(samples, (0, max(3 * step - len(samples), 0)))  # so that every take has a frame
    speech = speech_frames(frame_levels(samples, step), front_end.frame_seconds)
    if varied:
        variation = vary(samples, rate, plan, noises, rng)
        features = front_end.features(variation.samples, variation.tempo, variation.warp)
        places = variation.original_samples(len(features), step) // step
    else:
        features = front_end.features(samples)
        places = np.arange(len(features))
    flags = np.pad(speech, 1)[np.clip(places + 1, 0, len(speech) + 1)]
    return np.column_stack([features, flags])


def _some_noises(sources: Sequence[Utterance], rate: int, rng: np.random.Generator) -> list[np.ndarray]:
    noises = []
    for index in rng.permutation(len(sources))[:_NOISES_PER_SHARD]:
        try:
            noises.append(load_samples(sources[index], rate))
        except RecognizerError:
            continue  # reported where it is a take of its own
    return [noise for noise in noises if len(noise)]


def problems_of(shard: Shard) -> list[str]:
    return shard.problems


def survey(shard: Shard, sample_size: int) -> Statistics:
    """Takes an even sample of the frames."""
    batches = list(shard.batches())
    if not batches:
        return Statistics()
    features = np.concatenate([batch.features for batch in batches])
    sample = features[:: max(len(features) // sample_size, 1)].copy()
    return Statistics(lists={"sample": sample})
