"""The bundled models beside PocketSphinx, on strangers' voices, clean and in noise."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from common import OH_IS_ZERO, load_set, publish, string_errors, table, word_errors
from peers import MODELS, RATE, PocketSphinx

from recognizer import Recognizer
from recognizer.corpus.loading import load_samples
from recognizer.corpus.making.deriving import LabelledAudio, in_noise
from recognizer.evaluation.scoring import Counts, align_words, count_errors

OURS = ("digits", "digits-lpc")
PENALTIES = (0.65, 1e-2, 1e-4, 1e-6, 1e-9)
CONDITIONS = {"clean": None, "20 dB": 20.0, "10 dB": 10.0, "5 dB": 5.0}
# Each task's title, its set, and our options. PocketSphinx has no rejection to turn off.
TASKS: list[tuple[str, str, dict]] = [
    ("Adults' strings", "adult-strings", {}),
    ("Children's strings", "child-strings", {}),
    ("Single digits, `--length 1 --no-reject`", "single-digits", {"length": 1, "reject": False}),
    ("Single digits, `--length 1`", "single-digits", {"length": 1}),
    ("Not digits: clips that give any", "not-digits", {}),
]


@functools.cache
def speech(name: str, snr_db: float | None = None) -> list[LabelledAudio]:
    corpus = load_set(name)
    if snr_db is None:
        return [(load_samples(utterance, RATE), utterance.words, utterance.speaker) for utterance in corpus]
    return list(in_noise(corpus, load_set("noise-test"), snr_db, RATE, np.random.default_rng(0)))


def as_pcm(samples: np.ndarray) -> bytes:
    return (samples / max(np.abs(samples).max(), 1.0) * 32767).astype("<i2").tobytes()


def score(hear: Callable[[np.ndarray], str], utterances: Sequence[LabelledAudio]) -> Counts:
    return count_errors(align_words(" ".join(words), hear(samples), OH_IS_ZERO) for samples, words, _ in utterances)


def score_peer(peer: PocketSphinx, utterances: Sequence[LabelledAudio]) -> Counts:
    return score(lambda samples: peer.recognize(as_pcm(samples)), utterances)


def score_ours(engine: Recognizer, utterances: Sequence[LabelledAudio]) -> Counts:
    return score(lambda samples: engine.recognize(samples, rate=RATE).text, utterances)


@functools.cache
def tuned_penalty(model: str, name: str) -> float:
    """The insertion penalty with the fewest errors on the matching dev set; a separate one for each set."""
    return min(PENALTIES, key=lambda penalty: score_peer(PocketSphinx(model, penalty), speech(f"dev-{name}")).errors)


@functools.cache
def peer_counts(model: str, name: str, snr_db: float | None) -> Counts:
    penalty = tuned_penalty(model, "child-strings" if name == "child-strings" else "adult-strings")
    return score_peer(PocketSphinx(model, penalty, isolated=name == "single-digits"), speech(f"test-{name}", snr_db))


@functools.cache
def our_counts(model: str, task: int, snr_db: float | None) -> Counts:
    _, name, options = TASKS[task]
    return score_ours(Recognizer(model, **options), speech(f"test-{name}", snr_db))


def cell(name: str, counts: Counts) -> str:
    return string_errors(counts) if name == "not-digits" else word_errors(counts)


def comparison() -> str:
    rows = []
    for task, (title, name, _) in enumerate(TASKS):
        for condition, snr_db in CONDITIONS.items():
            counts = [
                *(our_counts(model, task, snr_db) for model in OURS),
                *(peer_counts(model, name, snr_db) for model in MODELS),
            ]
            rows.append((title if snr_db is None else "", condition, *(cell(name, each) for each in counts)))
    header = "Set", "Noise", *(f"`{model}`" for model in OURS), *(f"PocketSphinx {model}" for model in MODELS)
    notes = [
        f"- {model}: tuned penalties {tuned_penalty(model, 'adult-strings'):g} for adults and "
        f"{tuned_penalty(model, 'child-strings'):g} for children. With its default beams and penalty, it gets "
        f"{word_errors(score_peer(PocketSphinx(model, wide=False), speech('test-adult-strings')))} on the adults."
        for model in MODELS
    ]
    return "\n".join([table(header, rows), "", *notes])


def card_figures(model: str) -> str:
    rows = [(title, cell(name, our_counts(model, task, None))) for task, (title, name, _) in enumerate(TASKS)]
    return table(("Set, clean", "Error"), rows)


if __name__ == "__main__":
    publish("results.md", {"comparison": comparison})
    for ours in OURS:
        publish(f"../models/{ours}.md", {"comparison": functools.partial(card_figures, ours)})
