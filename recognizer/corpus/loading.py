"""The samples of an utterance."""

import contextlib

import numpy as np

from recognizer.audio.files.options import AudioOptions
from recognizer.audio.files.reading import Audio, open_audio, read_audio
from recognizer.corpus.utterance import Utterance

LONGEST_TRAINING_SECONDS = 120.0


def load_samples(utterance: Utterance, rate: int, longest_seconds: float = LONGEST_TRAINING_SECONDS) -> np.ndarray:
    return read_audio(
        utterance.path,
        rate,
        longest_seconds,
        AudioOptions(channel=utterance.channel),
        utterance.offset,
        utterance.duration,
    )


def open_utterance(utterance: Utterance) -> contextlib.AbstractContextManager[Audio]:
    """Opens its file at its offset. The caller stops at its duration."""
    return open_audio(utterance.path, AudioOptions(channel=utterance.channel), utterance.offset)
