"""What a call really contains: numbers that don't fit, tones, other talkers, and noise that goes on."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from common import RATE, Clip, clips, load_set, publish, share, table

from recognizer import Recognizer
from recognizer.audio.effects import stretch_of
from recognizer.audio.levels import active_power
from recognizer.corpus.loading import load_samples
from recognizer.corpus.utterance import Utterance
from recognizer.model.model import Model

MODELS = ("digits", "digits-large")
MUSIC = Path("/usr/share/asterisk/moh")  # Debian's asterisk-moh-opsound-g722; these two tunes are in no training
TUNES = ("manolo_camp-morning_coffee.g722", "reno_project-system.g722")
# Each country's ringing and busy tones: their frequencies, and the seconds on and off.
TONES = [
    ((440, 480), (2, 4)),
    ((480, 620), (0.5, 0.5)),
    ((480, 620), (0.25, 0.25)),
    ((350, 440), (4, 0)),
    ((400, 450), (0.4, 0.2, 0.4, 2)),
    ((400,), (0.375, 0.375)),
    ((425,), (1, 4)),
    ((425,), (0.48, 0.48)),
    ((425,), (0.2, 0.2, 0.6, 1)),
    ((440,), (1.5, 3.5)),
    ((375, 400, 425), (0.4, 0.2, 0.4, 2)),
    ((384, 400, 416), (1, 2)),
    ((450,), (0.35, 0.35)),
    ((950, 1400, 1800), (0.33, 0.03)),
]
CHIMES = [(659, 523), (880, 1109, 1319), (392, 494, 440, 294), (1568,), (330, 262)]
Subject = str | Model


@functools.cache
def right_strings(model: Subject, sets: tuple[str, ...] = ("dev-adult-strings", "test-adult-strings")) -> list[Clip]:
    """Lists the strings that are right when left alone."""
    engine = Recognizer(model)
    return [
        clip for name in sets for clip in clips(name) if engine.recognize(clip.samples, rate=RATE).digits == clip.digits
    ]


def wrong_lengths(model: Subject, speech: Sequence[Clip]) -> list[str]:
    """Counts the answers where one digit fewer and one more are asked for, and the losses where the length is right."""
    engines = functools.cache(lambda length: Recognizer(model, length=length))
    cells = []
    for change in (-1, 1, 0):
        asked = [clip for clip in speech if len(clip.digits) + change]
        results = [engines(len(digits) + change).recognize(samples, rate=RATE).digits for samples, digits in asked]
        wrong = [bool(result) if change else result != clip.digits for result, clip in zip(results, asked, strict=True)]
        cells.append(share(sum(wrong), len(wrong)))
    return cells


def constraints() -> str:
    groups = {
        "Adults' strings": ("dev-adult-strings", "test-adult-strings"),
        "Accented phone numbers": ("dev-accented-numbers",),
        "Children's strings": ("test-child-strings",),
    }
    rows = [
        (title, f"`{model}`", *wrong_lengths(model, right_strings(model, sets)))
        for title, sets in groups.items()
        for model in MODELS
    ]
    return table(("Speech", "Model", "One too many: answered", "One too few: answered", "The right length: lost"), rows)


def tones() -> list[np.ndarray]:
    times, made = np.arange(4 * RATE) / RATE, []
    for hertz, cadence in TONES:
        is_on = np.searchsorted(np.cumsum(cadence), times % sum(cadence), side="right") % 2 == 0
        made.append(is_on * sum(np.sin(2 * np.pi * each * times) for each in hertz))
    return made


def chimes() -> list[np.ndarray]:
    times = np.arange(RATE * 2 // 5) / RATE
    strike = [(partial, np.exp(-4 * partial * times) / partial) for partial in (1, 2, 2.76)]
    return [
        np.concatenate(
            [sum(fade * np.sin(2 * np.pi * note * partial * times) for partial, fade in strike) for note in notes]
        )
        for notes in CHIMES
    ]


def music() -> list[np.ndarray]:
    tunes = [load_samples(Utterance(MUSIC / name, ()), RATE, 3600.0) for name in TUNES]
    return [tune[start * RATE : (start + 4) * RATE] for tune in tunes for start in range(3, 68, 5)]


def at_level(sound: np.ndarray, speech: np.ndarray, decibels: float) -> np.ndarray:
    gain = np.sqrt(active_power(speech, RATE) / (active_power(sound, RATE) + 1e-20)) * 10 ** (decibels / 20)
    return (gain * sound).astype(np.float32)


def after(sounds: Sequence[np.ndarray], levels: Sequence[float], speech: Sequence[Clip]) -> Iterator[Clip]:
    for clip, sound, level in zip(speech, itertools.cycle(sounds), itertools.cycle(levels)):
        yield clip._replace(samples=np.concatenate([at_level(sound, clip.samples, level), clip.samples]))


def wrong_share(model: Subject, speech: Iterator[Clip] | Sequence[Clip], with_length: bool = False) -> str:
    engines = functools.cache(lambda length: Recognizer(model, length=length))
    wrong = [
        (engines(len(digits) if with_length else None).recognize(samples, rate=RATE).digits or "") != digits
        for samples, digits in speech
    ]
    return share(sum(wrong), len(wrong))


def disturbances(model: Subject, speech: list[Clip], split: str = "test") -> dict[str, str]:
    others = [clip.samples for clip in speech[5:] + speech[:5]]
    sentences = [
        load_samples(each, RATE) for each in load_set(f"{split}-not-digits") if "speechocean" in str(each.path)
    ]
    sounds: dict[str, Callable[[], list[np.ndarray]]] = {
        "Ringing and busy tones": tones,
        "Chimes": chimes,
        "Hold music": music,
    }
    cells = {}
    for name, make in sounds.items():
        cells[f"{name} before the number"] = wrong_share(model, after(make(), (-6, 0, 6), speech))
        cells[f"{name} alone"] = wrong_share(model, [Clip(sound.astype(np.float32), "") for sound in make()])
    faint = (-20, -25, -30)
    cells["Digits 20 to 30 dB fainter before the number"] = wrong_share(model, after(others, faint, speech))
    cells["The same, with the length given"] = wrong_share(model, after(others, faint, speech), with_length=True)
    cells["Sentences 20 to 30 dB fainter before it"] = wrong_share(model, after(sentences, faint, speech))
    return cells


def calls() -> str:
    columns = [disturbances(model, right_strings(model)) for model in MODELS]
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    return table(("Wrong results with", *(f"`{model}`" for model in MODELS)), rows)


def endpoint_delays(model: Subject, speech: Sequence[Clip], noises: str) -> list[float]:
    """Measures the seconds from the last word to the final result, in noise 15 dB below the speech that goes on."""
    engine, rng, delays = Recognizer(model), np.random.default_rng(0), []
    for noise, clip in zip(load_set(noises), itertools.cycle(speech)):
        samples = np.pad(clip.samples, (RATE, 8 * RATE))
        samples += at_level(stretch_of(load_samples(noise, RATE), len(samples), rng), clip.samples, -15)
        end, stream = 1 + engine.recognize(clip.samples, rate=RATE).words[-1].end, engine.stream(RATE, partials=False)
        times = [
            (start + 640) / RATE
            for start in range(0, len(samples), 640)
            for _ in stream.feed(samples[start : start + 640])
        ]
        delays.append(min((time for time in times if time > end), default=np.inf) - end)
    return delays


def endpoints() -> str:
    delays = np.array(endpoint_delays("digits", right_strings("digits"), "noise-test"))
    return (
        f"In each clip of `noise-test`, going on 15 dB below the speech, `digits` gives its result a median of "
        f"{np.median(delays):.1f} s after the last word, and within 1.5 s in "
        f"{share(int((delays <= 1.5).sum()), len(delays))}."
    )


if __name__ == "__main__":
    publish("results.md", {"constraints": constraints, "calls": calls, "endpoints": endpoints})
