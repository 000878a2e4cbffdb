"""The bundled models beside Whisper and PocketSphinx, on strangers' voices, clean and in noise."""

import functools
import string
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pocketsphinx
from common import RATE, Clip, clips, load_set, publish, recognized_digits, share, table
from peers import MODELS, TIDIGITS, PocketSphinx
from rapidfuzz.distance import Levenshtein
from whisper_peer import Whisper, digits_in, letters_in

from recognizer import Recognizer
from recognizer.common.kernel import prefer_compiled
from recognizer.corpus.loading import load_samples
from recognizer.features.whisper.encoders import SMALL
from recognizer.language.numbers import digit_string
from recognizer.model.model import bundled_models

OURS = ("digits", "digits-large", "digits-lpc")
SPELLERS = ("english", "english-large")
HEADER = ("Set", *(f"`{name}`" for name in OURS), "Whisper small", *(f"PocketSphinx {name}" for name in MODELS))
PENALTIES = (0.65, 1e-2, 1e-4, 1e-6, 1e-9)
Transcriber = Callable[[np.ndarray], str]  # from samples to digits


class Row(NamedTuple):
    title: str
    name: str  # of the set
    snr_db: float | None = None
    is_narrow: bool = False
    is_forced: bool = False  # to one digit
    counts_results: bool = False  # and not digits

    @property
    def clips(self) -> list[Clip]:
        return clips(self.name, self.snr_db, self.is_narrow)


UNTUNED = [
    Row("Lone digits by students in India", "dev-accented-digits"),
    Row("The same, forced to one digit", "dev-accented-digits", is_forced=True),
    Row("Lone digits on home microphones", "test-single-digits"),
    Row("The same, forced to one digit", "test-single-digits", is_forced=True),
    Row("Adults' strings", "test-adult-strings"),
    Row("The same in noise at 10 dB", "test-adult-strings", 10.0),
    Row("The same in noise at 5 dB", "test-adult-strings", 5.0),
    Row("Children's strings", "test-child-strings"),
    Row("The same in noise at 10 dB", "test-child-strings", 10.0),
    Row("Numbers said in groups", "test-spoken-numbers"),
    Row("Not digits: clips that give any", "test-not-digits"),
]
TUNED = [
    Row("Accented phone numbers", "dev-accented-numbers"),
    Row("The same at 8 kHz", "dev-accented-numbers", is_narrow=True),
    Row("Three digits on students' laptops", "dev-triples"),
    Row("Digits in a sentence: wrong results", "dev-sentences", counts_results=True),
    Row("Digits in an address: wrong results", "dev-addresses", counts_results=True),
]


def count_errors(transcribe: Transcriber, row: Row) -> tuple[int, int]:
    """Counts wrong digits among the digits said, or wrong results, as in clips that have no digits."""
    pairs = [(digits, transcribe(samples)) for samples, digits in row.clips]
    if row.counts_results or not any(said for said, _ in pairs):
        return sum(said != recognized for said, recognized in pairs), len(pairs)
    return sum(Levenshtein.distance(*pair) for pair in pairs), sum(len(said) for said, _ in pairs)


def ours(model: str, is_forced: bool = False) -> Transcriber:
    options: dict[str, Any] = {"length": 1, "reject": False} if is_forced else {}
    engine = Recognizer(model, **options)
    return lambda samples: recognized_digits(engine.recognize(samples, rate=RATE))


def sphinx(model: str, penalty: float, is_forced: bool = False) -> Transcriber:
    peer = PocketSphinx(model, penalty, isolated=is_forced)

    def transcribe(samples: np.ndarray) -> str:
        pcm = (samples / max(np.abs(samples).max(), 1.0) * 32767).astype("<i2").tobytes()
        return digit_string(peer.recognize(pcm).split()) or ""

    return transcribe


@functools.cache
def tuned_penalty(model: str, for_children: bool) -> float:
    """Finds the insertion penalty with the fewest errors on the matching dev set."""
    row = Row("", "dev-child-strings" if for_children else "dev-adult-strings")
    return min(PENALTIES, key=lambda penalty: count_errors(sphinx(model, penalty), row))


@functools.cache
def our_errors(model: str, row: Row) -> str:
    return share(*count_errors(ours(model, row.is_forced), row))


def compared(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    whisper, lines = Whisper(), []
    for row in rows:
        peers = [sphinx(model, tuned_penalty(model, "child" in row.name), row.is_forced) for model in MODELS]
        theirs = [share(*count_errors(peer, row)) for peer in peers]
        free = "" if row.is_forced else share(*count_errors(lambda each: digits_in(whisper.remembered(each)), row))
        lines.append((row.title, *(our_errors(model, row) for model in OURS), free, *theirs))
    return lines


def untuned() -> str:
    return table(HEADER, [*compared(UNTUNED), ("Size on disk, MB", *sizes())])


def sizes() -> list[str]:
    ours = [bundled_models()[model].stat().st_size + 1e6 * SMALL.megabytes * ("large" in model) for model in OURS]
    folders = Path(pocketsphinx.get_model_path("en-us/en-us")), TIDIGITS / "hmm"
    theirs = [sum(path.stat().st_size for path in each.iterdir()) for each in folders]
    return [f"{size / 1e6:.1f}" for size in (*ours, Whisper().path.stat().st_size, *theirs)]


def letters() -> str:
    """Counts wrong letters. Ours listen for the 26 as `--words`, and all the letters that Whisper writes are taken."""
    names, whisper = load_set("dev-spelled-names"), Whisper()
    said, audio = [letters_in(each.text) for each in names], [load_samples(each, RATE) for each in names]
    engines = {f"`{model}`": Recognizer(model, words=[*string.ascii_lowercase]) for model in SPELLERS}
    texts = {name: [engine.recognize(each, rate=RATE).text for each in audio] for name, engine in engines.items()}
    texts["Whisper small"] = list(map(whisper.remembered, audio))
    errors = (sum(map(Levenshtein.distance, said, map(letters_in, each))) for each in texts.values())
    return table(("Set", *texts), [("Spelled names", *(share(count, sum(map(len, said))) for count in errors))])


def card_figures(model: str) -> str:
    return table(("Set", "Error"), [(row.title, our_errors(model, row)) for row in UNTUNED if row.snr_db is None])


if __name__ == "__main__":
    prefer_compiled()
    publish("results.md", {"untuned": untuned, "tuned": lambda: table(HEADER, compared(TUNED)), "letters": letters})
    for name in OURS:
        publish(f"../models/{name}.md", {"untuned": functools.partial(card_figures, name)})
