"""Samples to 16-bit WAV."""

import io
from pathlib import Path

import numpy as np
import soundfile

from recognizer.common.files import write_atomically


def wav_bytes(samples: np.ndarray, rate: int) -> bytes:
    """Encodes a WAV file. Samples beyond full scale are turned down rather than clipped."""
    buffer = io.BytesIO()
    soundfile.write(buffer, samples / max(float(np.abs(samples).max(initial=0)), 1.0), rate, "PCM_16", format="WAV")
    return buffer.getvalue()


def write_audio(path: Path, samples: np.ndarray, rate: int) -> None:
    write_atomically(path, wav_bytes(samples, rate))
