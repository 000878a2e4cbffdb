"""How far the confidence of `digits` can be trusted, and what the Luhn check buys."""

from collections import defaultdict

import numpy as np
from common import DOCS, load_set, publish, share, table
from matplotlib.figure import Figure

from recognizer import Recognizer
from recognizer.corpus.loading import load_samples
from recognizer.corpus.making.deriving import in_noise, joined
from recognizer.evaluation.calibration import judge
from recognizer.language.digits import DIGIT_OF
from recognizer.language.patterns import passes_luhn
from recognizer.output.plots import save_figure

RATE = 8000
BINS = (0, 0.5, 0.7, 0.9, 0.97, 1.0001)
THRESHOLDS = (0, 0.5, 0.7, 0.8, 0.9, 0.95)
CARDS = 300


def confidence() -> str:
    corpus = load_set("test-adult-strings", "test-child-strings", "test-single-digits", "test-not-digits")
    clean = [(load_samples(utterance, RATE), utterance.words, "") for utterance in corpus]
    engine, strings = Recognizer(), []
    words: list[tuple[float, bool]] = []
    for samples, said, _ in [*clean, *in_noise(corpus, load_set("noise-test"), 10, RATE, np.random.default_rng(0))]:
        result = engine.recognize(samples, rate=RATE)
        if result.words:
            string_right, words_right = judge(said, result.text)
            strings.append((result.confidence, string_right))
            words += zip((word.confidence for word in result.words), words_right, strict=True)
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    reliability, trade = figure.subplots(1, 2)
    reliability.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
    for label, judged in (("Words", np.array(words)), ("Strings", np.array(strings))):
        bins = np.digitize(judged[:, 0], BINS)
        reliability.plot(
            *np.array([judged[bins == place].mean(axis=0) for place in np.unique(bins)]).T,
            "o-",
            label=f"{label} ({len(judged)})",
        )
    reliability.set(xlabel="Confidence", ylabel="Share that was right", title="Reliability")
    reliability.legend()
    ranked = np.array(sorted(strings, key=lambda pair: -pair[0]))
    accepted = np.arange(1, len(ranked) + 1)
    trade.plot(100 * accepted / len(ranked), 100 * np.cumsum(1 - ranked[:, 1]) / accepted)
    trade.set(xlabel="Strings accepted (%)", ylabel="Wrong among them (%)", title="Errors against acceptance")
    save_figure(figure, DOCS / "images" / "confidence.png")
    kept = {threshold: ranked[ranked[:, 0] >= threshold, 1] for threshold in THRESHOLDS}
    rows = [
        (threshold, share(len(right), len(ranked)), share(int((1 - right).sum()), len(right)))
        for threshold, right in kept.items()
        if len(right)
    ]
    return table(("`--min-confidence`", "Strings accepted", "Wrong among them"), rows)


def luhn() -> str:
    rng, takes = np.random.default_rng(0), defaultdict(list)
    for utterance in load_set("test-single-digits"):
        takes[DIGIT_OF[utterance.text]].append(utterance)
    plain, checked = Recognizer(length=16), Recognizer(length=16, check="luhn")
    rows = []
    for valid in (True, False):
        heard: dict[str, list[tuple[str, str | None]]] = {"`--length 16`": [], "and `--check luhn`": []}
        while len(heard["`--length 16`"]) < CARDS:
            number = "".join(map(str, rng.integers(10, size=16)))
            if passes_luhn(number) == valid:
                samples = joined([takes[digit][rng.integers(len(takes[digit]))] for digit in number], RATE, rng)[0]
                for results, engine in zip(heard.values(), (plain, checked), strict=True):
                    results.append((number, engine.recognize(samples, rate=RATE).digits))
        for options, results in heard.items():
            wrong = [digits for number, digits in results if digits and digits != number]
            counts = (sum(number == digits for number, digits in results), sum(not digits for _, digits in results))
            passing = sum(map(passes_luhn, wrong))
            cells = [share(count, CARDS) for count in (*counts, len(wrong) - passing, passing)]
            rows.append(("Valid" if valid else "Invalid", options, *cells))
    return table(
        ("Number said", "Options", "Heard as said", "No result", "Wrong, fails the check", "Wrong, passes the check"),
        rows,
    )


if __name__ == "__main__":
    publish("results.md", {"confidence": confidence, "luhn": luhn})
