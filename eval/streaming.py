"""Delay, load and false strings on a stream, and memory and timing on an hour-long file."""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from common import load_set, publish, table
from processes import run_measured

from recognizer import Recognizer
from recognizer.corpus.loading import load_samples

RATE, BLOCK = 48000, 1920  # as `listen` gets them


def _hiss(count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(0, 0.002, count).astype(np.float32)  # 54 dB below full scale


def live() -> str:
    engine, rng = Recognizer(), np.random.default_rng(0)
    lags, waits, busy, seconds = [], [], 0.0, 0.0
    for utterance in load_set("test-adult-strings"):
        samples = np.pad(load_samples(utterance, RATE), (RATE // 2, 2 * RATE))
        samples += _hiss(len(samples), rng) / 4
        stream = engine.stream(RATE)
        shown: dict[int, float] = {}
        for start in range(0, len(samples), BLOCK):
            started = time.perf_counter()
            events = stream.feed(samples[start : start + BLOCK])
            busy += (spent := time.perf_counter() - started)
            for event in events:
                for place in range(len(event.text.split())):
                    shown.setdefault(place, (start + BLOCK) / RATE + spent)
                if event.result:
                    waits.append(spent)
                    lags += [shown[place] - word.end for place, word in enumerate(event.result.words)]
                    shown = {}
        seconds += len(samples) / RATE
    noise = np.concatenate([load_samples(clip, RATE) for clip in load_set("noise-test")])
    stream = engine.stream(RATE, partials=False)
    false_strings = 0
    for minute in range(10):
        stretch = np.take(noise, np.arange(minute * 60 * RATE, (minute + 1) * 60 * RATE), mode="wrap")
        false_strings += sum(bool(event.text) for event in stream.feed(stretch + _hiss(len(stretch), rng)))
    false_strings += sum(bool(event.text) for event in stream.finish())
    rows = [
        (
            f"From a word's end to its partial result ({len(lags)} words)",
            f"median {1000 * statistics.median(lags):.0f} ms, 95% within {1000 * np.quantile(lags, 0.95):.0f} ms",
        ),
        (
            f"From the endpoint to the final result ({len(waits)} utterances)",
            f"median {1000 * statistics.median(waits):.0f} ms, longest {1000 * max(waits):.0f} ms",
        ),
        ("Share of one core, with partial results", f"{100 * busy / seconds:.1f}%"),
        ("False strings in ten minutes of `noise-test`, repeated, with hiss", false_strings),
    ]
    return table(("Measure", "Result"), rows)


def long_file() -> str:
    utterance, rng, rows = load_set("test-adult-strings")[0], np.random.default_rng(0), []
    period = np.pad(load_samples(utterance, 16000), (0, 24001))
    with tempfile.TemporaryDirectory() as folder:
        for minutes, piped in ((6, False), (60, False), (60, True)):
            path, count = Path(folder, "long.wav"), minutes * 60 * 16000 // len(period)
            with soundfile.SoundFile(path, "w", 16000, 1) as file:
                for _ in range(count):
                    file.write(period + _hiss(len(period), rng) / 10)
            with path.open("rb") as source:
                run = run_measured(
                    sys.executable,
                    "-m",
                    "recognizer",
                    "recognize",
                    "-" if piped else path,
                    "--format",
                    "json",
                    stdin=source,
                )
            words, size = json.loads(run.output)["words"], len(utterance.words)
            first, last = (np.array([word["start"] for word in part]) for part in (words[:size], words[-size:]))
            drift = np.abs(last - first - (count - 1) * len(period) / 16000).max()
            rows.append(
                (
                    f"{minutes} minutes" + ", piped" * piped,
                    f"{run.seconds:.1f}",
                    f"{run.megabytes:.0f}",
                    f"{len(words)} of {count * size}",
                    f"{1000 * drift:.0f} ms",
                )
            )
    return table(
        (
            "One utterance, repeated for",
            "Seconds",
            "Peak MB",
            "Words found",
            "Largest shift of a word's start, last against first",
        ),
        rows,
    )


if __name__ == "__main__":
    publish("speed.md", {"live": live, "long-file": long_file})
