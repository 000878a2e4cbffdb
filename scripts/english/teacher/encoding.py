"""Runs Whisper's encoder once over all the speech, and over some hours of varied examples, and keeps its output."""

import json
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from english.examples.hard_cases import CUTTER
from english.examples.mix import BROAD, recordings_by_kind
from english.speech.store import TICKS_PER_FRAME, Speech, in_chunks
from recognizer.common.files import write_atomically
from recognizer.emissions.neural import Neural
from recognizer.features.analysis import WHISPER_ANALYSIS
from recognizer.features.network.layers import Layer
from recognizer.features.whisper.encoders import Encoder
from recognizer.features.whisper.extractor import WhisperFeatures, log_mel
from recognizer.training.data.augmentation import Variation
from recognizer.training.data.passes import Run
from recognizer.training.neural.examples import Batch, Example, ExampleSource, VariedExamples
from recognizer.training.neural.recordings import Recording
from recognizer.training.neural.sampling import WeightedChoice

_STEPS_PER_DEVIATION = 24  # of the bytes that the features are kept as
_SAMPLED_RECORDINGS = 120
_CHUNK_FRAMES = 10_000


class ByteScale(NamedTuple):
    """Turns each feature into a byte, so that fifty hours fit in memory."""

    mean: np.ndarray
    gain: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        return np.rint((features - self.mean) * self.gain).clip(-127, 127).astype(np.int8)

    def undone(self, neural: Neural) -> Neural:
        """Makes a network that learned from the bytes take the features themselves."""
        entry = neural.network.entry
        weights = (entry.weights * self.gain[:, None]).astype(np.float16).astype(np.float32)
        return replace(neural, network=replace(neural.network, entry=Layer(weights, entry.bias - self.mean @ weights)))


class EncodedSpeech:
    """The encoder's output for the stored speech, frame for frame."""

    def __init__(self, folder: Path, speech: Speech) -> None:
        self._path, self._first_frames = folder / "features.npy", speech.first_frames

    def __getstate__(self) -> dict:
        return {name: value for name, value in vars(self).items() if name != "_table"}

    @cached_property
    def _table(self) -> np.ndarray:
        return np.asarray(np.load(self._path, mmap_mode="r"))

    def features(self, number: int) -> np.ndarray:
        return self._table[self._first_frames[number] : self._first_frames[number + 1]]

    def examples(self, recordings: Mapping[int, Recording]) -> ExampleSource:
        """Draws excerpts of the recordings as they are, with no variation."""
        by_kind = recordings_by_kind(recordings.values())
        kinds = WeightedChoice(list(by_kind.values()), [getattr(BROAD, kind) for kind in by_kind])

        def draw(rng: np.random.Generator) -> Example:
            clip = CUTTER.excerpt(kinds.draw(rng).draw(rng), rng)
            labels = clip.labels[clip.labels[:, 1] % TICKS_PER_FRAME == TICKS_PER_FRAME // 2]
            return Example(self._table[labels[:, 1] // TICKS_PER_FRAME], labels, clip.said)

        return draw


def encode_speech(run: Run, folder: Path, speech: Speech, encoder: Encoder) -> ByteScale:
    extractor, numbers, path = (
        WhisperFeatures(WHISPER_ANALYSIS, encoder),
        range(len(speech.utterances)),
        folder / "features.npy",
    )

    def encoded(chosen: Sequence[int]) -> np.ndarray:
        return np.concatenate(
            extractor.of_spectra([log_mel(speech.samples(each).astype(np.float32)) for each in chosen])
        )

    if (saved := run.checkpoint.load("scale")) is None:
        sample = encoded(numbers[:: max(len(numbers) // _SAMPLED_RECORDINGS, 1)])
        np.lib.format.open_memmap(path, "w+", np.int8, (speech.frame_count, encoder.feature_count))
        run.checkpoint.save(
            "scale", saved := {"mean": sample.mean(axis=0), "gain": _STEPS_PER_DEVIATION / sample.std(axis=0)}
        )
    scale, table = ByteScale(**saved), np.load(path, mmap_mode="r+")

    def encode_chunk(chunk: Sequence[int]) -> None:
        if not run.checkpoint.has(name := str(chunk[0])):
            table[speech.first_frames[chunk[0]] : speech.first_frames[chunk[-1] + 1]] = scale(encoded(chunk))
            table.flush()
            run.checkpoint.save(name, {})

    with ThreadPoolExecutor(run.workers.count) as threads:
        chunks = in_chunks(numbers)
        list(run.progress.track(threads.map(encode_chunk, chunks), "Encoding", len(chunks)))
    return scale


class VariedSpectra(VariedExamples):
    """Examples of Whisper's input, so that many can share the encoder's products."""

    def features(self, variation: Variation, rng: np.random.Generator) -> np.ndarray:
        spectrum = log_mel(variation.samples, variation.tempo, variation.warp)
        return spectrum.reshape(-1, TICKS_PER_FRAME, spectrum.shape[1])


def encode_examples(
    run: Run, folder: Path, spectra: VariedSpectra, frames: int, encoder: Encoder, scale: ByteScale
) -> None:
    extractor, chunks = WhisperFeatures(WHISPER_ANALYSIS, encoder), range(-(-frames // _CHUNK_FRAMES))

    def encode_chunk(number: int) -> None:
        if not (listing := folder / f"{number:04d}.json").exists():
            batch = Batch.drawn(spectra, min(frames, _CHUNK_FRAMES), np.random.default_rng([run.seed, number]))
            parts = [part.reshape(-1, part.shape[2]) for part in np.split(batch.features, batch.bounds[1:-1])]
            np.save(listing.with_suffix(".npy"), scale(np.concatenate(extractor.of_spectra(parts))))
            record = {"labels": batch.labels.tolist(), "bounds": batch.bounds.tolist(), "said": batch.said}
            write_atomically(listing, json.dumps(record).encode())

    with ThreadPoolExecutor(run.workers.count) as threads:
        list(run.progress.track(threads.map(encode_chunk, chunks), "Encoding", len(chunks)))


def encoded_examples(folder: Path) -> list[Example]:
    """Reads what `encode_examples` wrote."""
    examples = []
    for listing in sorted(folder.glob("*.json")):
        record, features = json.loads(listing.read_bytes()), np.asarray(np.load(listing.with_suffix(".npy"), "r"))
        labels, bounds = np.array(record["labels"]), record["bounds"]
        for start, end, said in zip(bounds, bounds[1:], record["said"], strict=False):
            examples.append(Example(features[start:end], labels[start:end], said and list(map(tuple, said))))
    return examples
