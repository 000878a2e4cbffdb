"""The samples of an utterance."""

import numpy as np

from recognizer.audio.files.reading import read_audio
from recognizer.corpus.utterance import Utterance

LONGEST_TRAINING_SECONDS = 120.0


def load_samples(utterance: Utterance, rate: int, longest_seconds: float = LONGEST_TRAINING_SECONDS) -> np.ndarray:
    return read_audio(utterance.path, rate, longest_seconds, offset=utterance.offset, duration=utterance.duration)
