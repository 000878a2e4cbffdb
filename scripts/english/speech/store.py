"""All the training speech in one file, so that any stretch of fifty hours can be had at once."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from recognizer.audio.levels import speech_span
from recognizer.common.errors import RecognizerError, warn
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.training.data.passes import Run

T = TypeVar("T")

RATE, TICK = 16000, 160  # labels are made for every tick of 10 ms
TICKS_PER_FRAME = 4
FRAME = TICK * TICKS_PER_FRAME
_LONGEST_SECONDS = 40.0
_MARGIN = 40 * TICK  # kept on each side of the speech; more would only cost the teacher time
_CHUNK = 250


class Speech:
    """Recordings end to end, each a whole number of frames long. Frame 0 belongs to none, and stands for silence."""

    def __init__(self, folder: Path, utterances: Sequence[Utterance]) -> None:
        self.folder, self.utterances = folder, utterances
        self.first_frames: list[int] = np.load(folder / "first-frames.npy").tolist()
        if len(self.first_frames) != len(utterances) + 1:
            raise RecognizerError(f"{folder}: made from other corpora. Start again in an empty folder.")
        self._samples = np.asarray(np.memmap(folder / "speech.raw", np.int16, "r"))

    def __reduce__(self) -> tuple:
        """Sends a worker the folder's name, and not the samples."""
        return Speech, (self.folder, self.utterances)

    @property
    def frame_count(self) -> int:
        return self.first_frames[-1]

    def frames(self, number: int) -> slice:
        return slice(self.first_frames[number], self.first_frames[number + 1])

    def ticks(self, number: int) -> slice:
        return slice(self.first_frames[number] * TICKS_PER_FRAME, self.first_frames[number + 1] * TICKS_PER_FRAME)

    def samples(self, number: int) -> np.ndarray:
        """Gives a recording's 16-bit samples, without copying them."""
        return self._samples[self.first_frames[number] * FRAME : self.first_frames[number + 1] * FRAME]


def store_speech(run: Run, folder: Path, utterances: Sequence[Utterance]) -> None:
    first_frames, chunks = [1], in_chunks(utterances)
    with (folder / "speech.raw").open("wb") as file:
        np.zeros(FRAME, np.int16).tofile(file)
        for recordings in run.progress.track(run.workers.map(read_speech, chunks), "Reading", len(chunks)):
            for samples in recordings:
                samples.tofile(file)
                first_frames.append(first_frames[-1] + len(samples) // FRAME)
    np.save(folder / "first-frames.npy", first_frames)


def in_chunks(items: Sequence[T]) -> list[Sequence[T]]:
    return [items[start : start + _CHUNK] for start in range(0, len(items), _CHUNK)]


def read_speech(utterances: Sequence[Utterance]) -> list[np.ndarray]:
    """Reads recordings at full scale, since the level means nothing. One that can't be read is left empty."""
    recordings = []
    for utterance in utterances:
        try:
            samples = load_samples(utterance, RATE, _LONGEST_SECONDS)
        except RecognizerError as error:
            warn(f"{error} It was skipped.")
            samples = np.zeros(0, np.float32)
        start, end = speech_span(samples, RATE)
        samples = samples[max(start - _MARGIN, 0) : end + _MARGIN]
        scaled = samples[: len(samples) // FRAME * FRAME] * (32000 / (np.abs(samples).max(initial=0) + 1e-9))
        recordings.append(np.rint(scaled).astype(np.int16))
    return recordings
