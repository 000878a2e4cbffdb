"""Speed beside the peers, measured in turn in one run, on one core with BLAS held to one thread."""

import compileall
import functools
import logging
import os
import statistics
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
from common import load_set, publish, recognized_digits, score_each, share, standard_split, table, word_errors
from hmmlearn.hmm import GMMHMM
from peers import MODELS, RATE, PocketSphinx
from processes import run_measured
from rapidfuzz.distance import Levenshtein
from threadpoolctl import threadpool_info, threadpool_limits
from whisper_peer import Whisper

from recognizer import Recognizer, train
from recognizer.audio.resampling import resampled
from recognizer.common.kernel import prefer_compiled
from recognizer.common.progress import Progress
from recognizer.common.workers import open_workers
from recognizer.corpus.loading import load_samples
from recognizer.emissions.gaussian import GaussianMixtures
from recognizer.emissions.neural import Neural
from recognizer.evaluation.report import reference_digits
from recognizer.features.front_end import FrontEnd
from recognizer.language.numbers import digit_string
from recognizer.model.model import Model
from recognizer.recognition.pipeline import search_scores
from recognizer.recognition.recognizer import pipeline_of
from recognizer.search.token_passing import TokenPassing
from recognizer.training.data.passes import Run
from recognizer.training.hmm.training import train_hmms
from recognizer.training.recipe import load_recipe
from recognizer.training.vocabulary import choose_words

ROOT = Path(__file__).parent.parent
ROUNDS = 3
PEER_PENALTY = 1e-4


def medians(contenders: Mapping[str, Callable[[], Any]]) -> dict[str, tuple[float, Any]]:
    """Each one's median seconds and last result. They take turns, so a busy spell slows all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    results = {}
    for _ in range(ROUNDS):
        for name, work in contenders.items():
            started = time.perf_counter()
            results[name] = work()
            seconds[name].append(time.perf_counter() - started)
    return {name: (statistics.median(seconds[name]), results[name]) for name in contenders}


def our_engines() -> dict[str, Recognizer]:
    digits = [utterance for utterance in load_set("an4-digits") if "an4test" not in str(utterance.path)]
    return {
        "`digits`": Recognizer("digits"),
        "`digits-lpc`": Recognizer("digits-lpc"),
        "`mfcc-gmm`": Recognizer(train(digits, "mfcc-gmm")),
    }


def recognition() -> str:
    corpus = load_set("an4-digits")[::4]  # Whisper takes minutes over even a quarter
    audio = [(load_samples(utterance, RATE) * 32768).astype(np.int16) for utterance in corpus]
    whisper, transcribers = Whisper(), {}
    for model in MODELS:
        transcribers[f"PocketSphinx {model}"] = functools.partial(_peer_digits, PocketSphinx(model, PEER_PENALTY))
    transcribers["Whisper small"] = functools.partial(_whisper_digits, whisper)
    for name, engine in (our_engines() | {"`digits-large`": Recognizer("digits-large")}).items():
        transcribers[name] = functools.partial(_our_digits, engine)
        transcribers[name](audio[0])  # compiles the kernels
    timed = medians({name: functools.partial(_each, transcribe, audio) for name, transcribe in transcribers.items()})
    rows = []
    for name, (seconds, results) in timed.items():
        said = [reference_digits(utterance) or "" for utterance in corpus]
        ratios = [_rounded(timed[peer][0] / seconds) for peer in ("PocketSphinx TIDIGITS", "Whisper small")]
        errors = share(sum(map(Levenshtein.distance, said, results)), sum(map(len, said)))
        rows.append((name, _rounded(sum(map(len, audio)) / RATE / seconds), *ratios, errors))
    return table(("Recognizer", "Times real time", "Against TIDIGITS", "Against Whisper", "Digit error"), rows)


def _rounded(ratio: float) -> str:
    return np.format_float_positional(ratio, precision=3, fractional=False, trim="-")


def _each(transcribe: Callable[[np.ndarray], str], audio: list[np.ndarray]) -> list[str]:
    return list(map(transcribe, audio))


def _peer_digits(peer: PocketSphinx, samples: np.ndarray) -> str:
    return digit_string(peer.recognize(samples.tobytes()).split()) or ""


def _whisper_digits(whisper: Whisper, samples: np.ndarray) -> str:
    return whisper.digits(samples / np.float32(32768))


def _our_digits(engine: Recognizer, samples: np.ndarray) -> str:
    return recognized_digits(engine.recognize(samples, rate=RATE))


def stages() -> str:
    audio = [load_samples(utterance, RATE) for utterance in load_set("an4-digits")]
    audio_seconds = sum(map(len, audio)) / RATE
    square, block = np.ones((1024, 1024), np.float32), np.ones((256, 256), np.float32)
    flops = 2 * 1024**3 / min(timeit.repeat(lambda: square @ square, number=1, repeat=9))
    transform_seconds = min(timeit.repeat(lambda: np.fft.rfft(block, norm="ortho"), number=1, repeat=99)) / 256
    rows = []
    for name, engine in our_engines().items():
        seconds, frames = _stage_seconds(engine, audio)
        model = engine.model
        analysed = frames * model.front_end.analysis.frame_step / model.front_end.analysis.hop
        limits = (
            analysed * transform_seconds,
            frames * 2 * _multiplications(model) / flops,
            frames * _pass_seconds(engine, audio[0]),
        )
        cells = [
            f"{1e6 * taken / audio_seconds:.0f} ({taken / limit:.1f} times)"
            for taken, limit in zip(seconds[1:], limits, strict=True)
        ]
        rows.append((name, f"{1e6 * seconds[0] / audio_seconds:.0f}", *cells))
    kernel = next(library.get("architecture", "?") for library in threadpool_info() if library["user_api"] == "blas")
    header = "Model", "Resampling", "Features", "Emissions", "Search and confidence"
    return f"{table(header, rows)}\n\nMatrix products ran at {flops / 1e9:.0f} GFLOP/s, with {kernel} kernels."


def _stage_seconds(engine: Recognizer, audio: list[np.ndarray]) -> tuple[np.ndarray, int]:
    model, rounds, frames = engine.model, np.zeros((1 + ROUNDS, 4)), 0
    steps: list[Callable[[Any], Any]] = [
        lambda samples: resampled(samples, RATE, model.front_end.rate),
        model.front_end.features,
        lambda features: search_scores(model, model.emission.scores(features)),
        lambda scores: pipeline_of(engine).result(scores, np.ones(len(scores) * 640, np.float32), 0.0),
    ]
    for totals in rounds:
        frames = 0
        for value in audio:
            for place, step in enumerate(steps):
                frames += len(value) if step is steps[-1] else 0
                started = time.perf_counter()
                value = step(value)
                totals[place] += time.perf_counter() - started
    return np.median(rounds[1:], axis=0), frames


def _multiplications(model: Model) -> int:
    """Per frame."""
    emission = getattr(model.emission, "spectral", model.emission)
    if isinstance(emission, GaussianMixtures):
        return 2 * emission.means.size
    assert isinstance(emission, Neural)
    network, bands = emission.network, model.front_end.analysis.bands
    patches = sum(layer.weights.size * (bands >> depth) for depth, layer in enumerate(network.patches, 1))
    phones = emission.phones.output.weights.size + emission.phones.ratios.size if emission.phones else 0
    return patches + phones + sum(layer.weights.size for layer in (network.entry, *network.blocks, emission.output))


def _pass_seconds(engine: Recognizer, samples: np.ndarray) -> float:
    """Per frame, of updating every state once with no pruning."""
    pipeline = pipeline_of(engine)
    search = TokenPassing(engine.model.hmms, engine.model.decoding, pipeline.task.free)
    scores = np.tile(pipeline.model.scores(resampled(samples, RATE, engine.model.front_end.rate)), (10, 1))
    return min(timeit.repeat(lambda: search.start(1e9).feed(scores), number=1, repeat=9)) / len(scores)


def process() -> str:
    demo = ROOT / "scripts" / "demo.wav"
    commands = {f"Python with PocketSphinx {model}": [ROOT / "eval" / "peers.py", model, demo] for model in MODELS}
    for model in ("digits", "digits-lpc"):
        commands[f"`recognizer recognize --model {model}`"] = ["-m", "recognizer", "recognize", demo, "--model", model]
    compileall.compile_dir(ROOT / "recognizer", quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as empty_cache:  # as on the first run after installing
        rounds = [
            [run_measured(sys.executable, *command, NUMBA_CACHE_DIR=empty_cache)[1:] for command in commands.values()]
            for _ in range(15)
        ]
    figures = np.median(rounds, axis=0)
    rows = [
        (name, f"{seconds:.3f}", f"{seconds / figures[0, 0]:.2f}", f"{memory:.0f}")
        for name, (seconds, memory) in zip(commands, figures, strict=True)
    ]
    return table(("Process", "Seconds", "Against en-us", "Peak MB"), rows)


class _Stopwatch(Progress):
    def __init__(self) -> None:
        self.marks: list[tuple[str, float]] = []

    def note(self, message: str) -> None:
        self.marks.append((message, time.perf_counter()))


def baum_welch() -> str:
    splits = standard_split("fsdd")
    ((training, test),) = splits
    recipe = load_recipe(
        "mfcc-gmm", {"states": 8, "state_ms": 0, "mixtures": 4, "baum_welch_passes": 10, "tolerance": 0}
    )
    front_end, words, times = FrontEnd(recipe.front_end), choose_words(training, None, None), []
    for _ in range(ROUNDS):
        with open_workers() as workers:
            trained = train_hmms(Run(workers, progress=(watch := _Stopwatch())), training, recipe, front_end, words, {})
        times.append(watch.marks[-1][1] - watch.marks[-11][1])
    ours = score_each(
        [Model(front_end, trained.hmms, trained.emission, recipe.decoding)], splits, length=1, reject=False
    )

    features = {
        utterance: front_end.features(load_samples(utterance, front_end.rate)).astype(float)
        for utterance in training + test
    }
    peers, peer_seconds = {}, 0.0
    for word in words:
        takes = [features[utterance] for utterance in training if utterance.text == word]
        peer = GMMHMM(8, 4, n_iter=0, tol=-np.inf, init_params="mcw", random_state=0)
        peer.startprob_, peer.transmat_ = (np.eye(8)[0], (np.eye(8) + np.eye(8, k=1)) / np.r_[[2] * 7, 1][:, None])
        peer.fit(np.concatenate(takes), list(map(len, takes)))
        # Its own k-means start is left out of the timing, as ours is.
        peer.n_iter = peer.monitor_.n_iter = 10
        peer._init = lambda *_: None
        started = time.perf_counter()
        peer.fit(np.concatenate(takes), list(map(len, takes)))
        peer_seconds += time.perf_counter() - started
        if np.isfinite(peer.means_).all() and np.isfinite(peer.transmat_).all():
            peers[word] = peer
    wrong = sum(
        max(peers, key=lambda word: peers[word].score(features[utterance])) != utterance.text for utterance in test
    )
    seconds, gaussians = statistics.median(times), cast(GaussianMixtures, trained.emission)
    not_finite = sum(not np.isfinite(gaussians.means[trained.hmms.columns_of(word)]).all() for word in words)
    rows = [
        ("hmmlearn's GMMHMM (one run)", f"{peer_seconds:.1f}", "1", share(wrong, len(test)), len(words) - len(peers)),
        ("recognizer", f"{seconds:.2f}", f"{peer_seconds / seconds:.0f}", word_errors(ours), not_finite),
    ]
    return table(("Trainer", "Seconds", "Times faster", "Word error on `fsdd-test`", "Models that ended as NaN"), rows)


if __name__ == "__main__":
    prefer_compiled()
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it warns for every utterance once a model has collapsed
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with threadpool_limits(1):
        publish(
            "speed.md", {"recognition": recognition, "stages": stages, "process": process, "baum-welch": baum_welch}
        )
