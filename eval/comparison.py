"""The bundled models beside Whisper and PocketSphinx, on strangers' voices, clean and in noise."""

import functools
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pocketsphinx
from common import RATE, Clip, clips, heard_digits, publish, share, table
from peers import MODELS, TIDIGITS, PocketSphinx
from rapidfuzz.distance import Levenshtein
from threadpoolctl import threadpool_limits
from whisper_peer import Whisper

from recognizer import Recognizer
from recognizer.common.kernel import prefer_compiled
from recognizer.features.whisper.encoders import SMALL
from recognizer.features.whisper.weights import encoder_weights
from recognizer.language.numbers import digit_string
from recognizer.model.model import bundled_models

OURS = ("digits", "digits-large", "digits-lpc")
PENALTIES = (0.65, 1e-2, 1e-4, 1e-6, 1e-9)
Listener = Callable[[np.ndarray], str]  # from samples to digits


class Row(NamedTuple):
    title: str
    name: str  # of the set
    snr_db: float | None = None
    is_narrow: bool = False
    is_forced: bool = False  # to one digit

    @property
    def clips(self) -> list[Clip]:
        return clips(self.name, self.snr_db, self.is_narrow)


ROWS = [
    Row("Accented phone numbers (a dev set)", "dev-accented-numbers"),
    Row("The same at 8 kHz", "dev-accented-numbers", is_narrow=True),
    Row("Adults' strings", "test-adult-strings"),
    Row("The same in noise at 10 dB", "test-adult-strings", 10.0),
    Row("The same in noise at 5 dB", "test-adult-strings", 5.0),
    Row("Children's strings", "test-child-strings"),
    Row("The same in noise at 10 dB", "test-child-strings", 10.0),
    Row("Numbers said in groups", "test-spoken-numbers"),
    Row("Single digits on home microphones", "test-single-digits"),
    Row("The same, forced to one digit", "test-single-digits", is_forced=True),
    Row("Not digits: clips that give any", "test-not-digits"),
]


def count_errors(hear: Listener, speech: Sequence[Clip]) -> tuple[int, int]:
    """Counts wrong digits among the digits said, or clips with any among those that have none."""
    errors = [
        Levenshtein.distance(digits, recognized) if digits else bool(recognized)
        for samples, digits in speech
        for recognized in [hear(samples)]
    ]
    return sum(errors), sum(len(digits) or 1 for _, digits in speech)


def ours(model: str, is_forced: bool = False) -> Listener:
    options: dict[str, Any] = {"length": 1, "reject": False} if is_forced else {}
    engine = Recognizer(model, **options)
    return lambda samples: heard_digits(engine.recognize(samples, rate=RATE))


def sphinx(model: str, penalty: float, is_forced: bool = False) -> Listener:
    peer = PocketSphinx(model, penalty, isolated=is_forced)

    def hear(samples: np.ndarray) -> str:
        pcm = (samples / max(np.abs(samples).max(), 1.0) * 32767).astype("<i2").tobytes()
        return digit_string(peer.recognize(pcm).split()) or ""

    return hear


@functools.cache
def tuned_penalty(model: str, for_children: bool) -> float:
    """Finds the insertion penalty with the fewest errors on the matching dev set."""
    speech = clips("dev-child-strings" if for_children else "dev-adult-strings")
    return min(PENALTIES, key=lambda penalty: count_errors(sphinx(model, penalty), speech))


@functools.cache
def our_errors(model: str, row: Row) -> str:
    return share(*count_errors(ours(model, row.is_forced), row.clips))


def comparison() -> str:
    whisper, rows = Whisper(), []
    for row in ROWS:
        peers = [sphinx(model, tuned_penalty(model, "child" in row.name), row.is_forced) for model in MODELS]
        theirs = [share(*count_errors(peer, row.clips)) for peer in peers]
        free = "" if row.is_forced else share(*count_errors(whisper.digits, row.clips))
        rows.append((row.title, *(our_errors(model, row) for model in OURS), free, *theirs))
    names = *(f"`{model}`" for model in OURS), "Whisper tiny.en", *(f"PocketSphinx {model}" for model in MODELS)
    return table(("Set", *names), [*rows, ("Size, MB", *sizes(whisper)), ("Times real time", *speeds(whisper))])


def sizes(whisper: Whisper) -> list[str]:
    encoder = sum(array.size for array in encoder_weights(SMALL).values()) * 2
    ours = [bundled_models()[model].stat().st_size + encoder * ("large" in model) for model in OURS]
    folders = Path(pocketsphinx.get_model_path("en-us/en-us")), TIDIGITS / "hmm"
    theirs = [whisper.path.stat().st_size, *(sum(path.stat().st_size for path in each.iterdir()) for each in folders)]
    return [f"{size / 1e6:.1f}" for size in (*ours, *theirs)]


def speeds(whisper: Whisper) -> list[str]:
    """Times each on the adults' and the accented strings. They take turns, so that a busy spell slows all alike."""
    listeners = [*map(ours, OURS), whisper.digits, *(sphinx(model, tuned_penalty(model, False)) for model in MODELS)]
    speech, seconds = clips("test-adult-strings") + clips("dev-accented-numbers"), np.zeros(len(listeners))
    for part in (speech[0::3], speech[1::3], speech[2::3]):
        for place, hear in enumerate(listeners):
            hear(part[0].samples)
            started = time.perf_counter()
            for samples, _ in part:
                hear(samples)
            seconds[place] += time.perf_counter() - started
    return [f"{sum(len(samples) for samples, _ in speech) / RATE / taken:.0f}" for taken in seconds]


def card_figures(model: str) -> str:
    return table(("Set", "Error"), [(row.title, our_errors(model, row)) for row in ROWS if row.snr_db is None])


if __name__ == "__main__":
    prefer_compiled()
    with threadpool_limits(1):
        publish("results.md", {"comparison": comparison})
        for name in OURS:
            publish(f"../models/{name}.md", {"comparison": functools.partial(card_figures, name)})
