"""The `english` models on typed phrases and on a grammar, and the letter-to-sound rules."""

import functools
import json
from collections.abc import Sequence

import numpy as np
from common import RATE, corpora, load_set, narrowed, publish, share, table

from english.words.letter_to_sound import dictionary_entries
from recognizer import Recognizer, load_model
from recognizer.audio.effects import stretch_of
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance

MODELS = ("english", "english-large")
_FRAME = 2048
SNRS_DB = range(6, 25, 3)


def in_clatter(
    samples: np.ndarray, noises: Sequence[np.ndarray], snr_db: float, rng: np.random.Generator
) -> np.ndarray:
    """Mixes in three noises at once. The ratio is of the loudest frames, as in Picovoice's benchmark."""

    def loudest(sound: np.ndarray) -> float:
        return float(np.square(sound[: len(sound) // _FRAME * _FRAME]).reshape(-1, _FRAME).mean(axis=1).max()) + 1e-20

    chosen = (noises[index] for index in rng.integers(len(noises), size=3))
    noise = np.sum([stretch_of(each, len(samples), rng) / np.sqrt(loudest(each)) for each in chosen], axis=0)
    return (samples + noise * np.sqrt(loudest(samples) / loudest(noise) / 10 ** (snr_db / 10))).astype(np.float32)


@functools.cache
def errors(model: str) -> dict[str, str]:
    phrases, rng = load_set("dev-phrases"), np.random.default_rng(0)
    engine, cells = Recognizer(model, words=sorted({each.text for each in phrases})), {}
    for title, corpus in (
        ("Six typed phrases: wrong or turned away", phrases),
        ("Other clips accepted as one of them", load_set("test-not-digits")),
    ):
        cells[title] = share(sum(engine.recognize(each.path).text != each.text for each in corpus), len(corpus))
    records = list(map(json.loads, (corpora() / "sets" / "dev-orders.jsonl").read_text(encoding="utf-8").splitlines()))
    orders = [load_samples(Utterance(corpora() / "sets" / record["audio_filepath"], ()), RATE) for record in records]
    noises = [load_samples(each, RATE) for each in load_set("noise-test")]
    engine = Recognizer(model, grammar=corpora() / "orders" / "orders.gram")
    for title, speech in {
        "Coffee orders: any slot wrong": orders,
        "The same at 8 kHz": list(map(narrowed, orders)),
        "The same in noise at 6 to 24 dB": [
            in_clatter(samples, noises, SNRS_DB[place % len(SNRS_DB)], rng) for place, samples in enumerate(orders)
        ],
    }.items():
        slots = [engine.recognize(samples, rate=RATE).slots for samples in speech]
        cells[title] = share(
            sum(given != record["slots"] for given, record in zip(slots, records, strict=True)), len(records)
        )
    return cells


def typed_words(models: Sequence[str] = MODELS) -> str:
    rows = [(title, *(errors(model)[title] for model in models)) for title in errors(models[0])]
    return table(("Task", *(f"`{model}`" for model in models)), rows)


def spelling() -> str:
    phone_set, entries = load_model("english").phone_set, dictionary_entries(held_out=True)
    assert phone_set is not None
    guesses = [(phones, phone_set.rules.guesses(word)) for word, phones in entries]
    first, among = (sum(phones in ways[:count] for phones, ways in guesses) for count in (1, 3))
    return (
        "On words of the CMU dictionary that the letter-to-sound rules never saw, the first guess is exactly right "
        "for "
        f"{share(first, len(entries))}, and one of the guesses for {share(among, len(entries))}."
    )


if __name__ == "__main__":
    publish("results.md", {"typed-words": typed_words, "spelling": spelling})
    for name in MODELS:
        publish(f"../models/{name}.md", {"typed-words": functools.partial(typed_words, [name])})
