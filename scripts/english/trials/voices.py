"""Synthetic voices that no network was trained on: Piper's and flite's. Some fit the decision, and others test it."""

import functools
import hashlib
import json
import re
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr
from huggingface_hub import hf_hub_download

from english.speech.store import RATE
from recognizer.common.onnx_graph import one_thread_session
from recognizer.corpus.making.synthesis import Voice

# All of these Piper voices were trained on speech in the public domain.
FITTING_VOICES = ("en_US-ljspeech-medium", "en_US-john-medium", "en_US-bryce-medium", "awb", "kal16")
TESTING_VOICES = ("en_GB-cori-high", "en_US-kristin-medium", "en_US-norman-medium", "rms", "slt")
_REPOSITORY = "rhasspy/piper-voices"


def say(text: str, voice: str, folder: Path) -> np.ndarray:
    """Speaks a text, in which a capital is a letter and a comma a pause. The folder keeps what has been said."""
    path = folder / f"{hashlib.sha256(f'{voice} {text}'.encode()).hexdigest()[:16]}.flac"
    if not path.exists():
        text = re.sub(r"\bA\b,?", "A,", text)  # or it would be the article
        flite = Voice(voice, ("flite", "-voice", voice, "-f", "{text}", "-o", "{audio}"))
        samples = _by_piper(text, voice) if "-" in voice else flite.say(text, RATE)
        folder.mkdir(parents=True, exist_ok=True)
        soundfile.write(
            unfinished := path.with_suffix(".part"), 0.7 * samples / np.abs(samples).max(), RATE, format="FLAC"
        )
        unfinished.rename(path)
    return soundfile.read(path, dtype="float32")[0]


@functools.cache
def _piper(voice: str) -> tuple[Any, dict[str, Any]]:
    name = f"en/{voice.replace('-', '/')}/{voice}.onnx"
    network, settings = (Path(hf_hub_download(_REPOSITORY, each)).read_bytes() for each in (name, f"{name}.json"))
    return one_thread_session(network, is_optimised=True), json.loads(settings)


def _by_piper(text: str, voice: str) -> np.ndarray:
    session, settings = _piper(voice)
    command = ["espeak-ng", "-q", "--ipa", "--stdin", "-v", settings["espeak"]["voice"]]
    clauses = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True).stdout.split("\n")
    numbers, phonemes = settings["phoneme_id_map"], ", ".join(filter(None, map(str.strip, clauses)))
    symbols = "_".join(["^", *(symbol for symbol in phonemes if symbol in numbers), ".", "$"])
    inputs = {
        "input": np.array([[numbers[symbol][0] for symbol in symbols]]),
        "input_lengths": np.array([len(symbols)]),
        "scales": np.array(
            [settings["inference"][key] for key in ("noise_scale", "length_scale", "noise_w")], np.float32
        ),
    }
    samples = soxr.resample(session.run(None, inputs)[0].ravel(), settings["audio"]["sample_rate"], RATE)
    return np.pad(samples, RATE // 5)
