"""Trials in synthetic voices."""

from collections.abc import Sequence
from pathlib import Path
from random import Random

import numpy as np

from english.speech.store import RATE
from english.trials.prompts import PROMPTS
from english.trials.trial import Trial
from english.trials.voices import say
from recognizer.audio.effects import mixed
from recognizer.audio.resampling import resampled

_WEIGHT = 0.6  # against a person's utterance
_NEAR_MISS = 2.0  # the weight of a trial that has no answer, against one that has
_HISS_DB = 35.0


def synthetic_trials(voices: Sequence[str], folder: Path) -> list[Trial]:
    """Every other one comes over a line of 8 kHz, with some hiss."""
    trials, hiss = [], np.random.default_rng(0)
    for voice in voices:
        for group, (make, count) in PROMPTS.items():
            rng = Random(f"{voice} {group}")
            for place in range(count):
                text, answer, asked, may_be_withheld = make(rng)
                samples = say(text, voice, folder)
                if place % 2:
                    samples = narrowed(mixed(samples, hiss.standard_normal(len(samples), np.float32), _HISS_DB))
                weight = _WEIGHT * (1.0 if answer else _NEAR_MISS)
                trials.append(Trial(group, samples, answer, asked, weight, may_be_withheld))
    return trials


def narrowed(samples: np.ndarray) -> np.ndarray:
    return resampled(resampled(samples, RATE, 8000), 8000, RATE)
