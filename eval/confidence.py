"""How far the confidence can be trusted, and what the Luhn check buys."""

import functools
import itertools
from collections import defaultdict

import numpy as np
from callers import prompted
from common import DOCS, RATE, Clip, clips, load_set, publish, share, table
from matplotlib.figure import Figure

from recognizer import Recognizer
from recognizer.corpus.making.deriving import joined
from recognizer.language.digits import DIGIT_OF
from recognizer.language.patterns import passes_luhn
from recognizer.output.plots import save_figure

SETS = (
    "test-adult-strings",
    "test-child-strings",
    "test-single-digits",
    "test-not-digits",
    "test-spoken-numbers",
    "dev-accented-digits",
)
BINS = (0, 0.5, 0.75, 0.9, 0.97, 1.0001)
CARDS = 200


def judged_strings(model: str, constrained: bool) -> np.ndarray:
    """Lists each result that has words, clean and in noise: its confidence, and whether it is right."""
    engines, rows = functools.cache(lambda length: Recognizer(model, length=length)), []
    speech = [clip for name, snr_db in itertools.product(SETS, (None, 10.0)) for clip in clips(name, snr_db)]
    speech += [Clip(each.samples, each.answer) for each in prompted() if each.group == "A number inside a sentence"]
    for samples, digits in speech:
        result = engines((len(digits) or 4) if constrained else None).recognize(samples, rate=RATE)
        rows += [(result.confidence, result.digits == digits)] * bool(result.words)
    return np.array(rows)


def confidence() -> str:
    judged = {
        f"`{model}`{', with the length' * constrained}": judged_strings(model, constrained)
        for model in ("digits", "digits-large")
        for constrained in (False, True)
    }
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    reliability, trade = figure.subplots(1, 2)
    reliability.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
    rows = []
    for label, strings in judged.items():
        bins = np.digitize(strings[:, 0], BINS)
        points = np.array([strings[bins == place].mean(axis=0) for place in np.unique(bins)])
        reliability.plot(*points.T, "o-", label=label.replace("`", ""))
        ranked, accepted = strings[np.argsort(-strings[:, 0])], np.arange(1, len(strings) + 1)
        trade.plot(100 * accepted / len(ranked), 100 * np.cumsum(1 - ranked[:, 1]) / accepted)
        sure, middling = strings[strings[:, 0] >= 0.9], strings[(strings[:, 0] >= 0.5) & (strings[:, 0] < 0.9)]
        wrong, right = (
            share(int((part[:, 1] == value).sum()), len(part)) for part, value in ((sure, 0), (middling, 1))
        )
        doubted = share(int(strings[:, 1].sum() - sure[:, 1].sum()), int(strings[:, 1].sum()))
        rows.append((label, wrong, doubted, f"{100 * middling[:, 0].mean():.0f}%", right))
    reliability.set(xlabel="Confidence", ylabel="Share that was right", title="Reliability")
    reliability.legend(fontsize=8)
    trade.set(xlabel="Strings accepted (%)", ylabel="Wrong among them (%)", title="Errors against acceptance")
    save_figure(figure, DOCS / "images" / "confidence.png")
    header = "Wrong among those at 0.9 or more", "Right results below 0.9", "From 0.5 to 0.9: mean", "Right among them"
    return table(("Model", *header), rows)


def luhn() -> str:
    rng, takes = np.random.default_rng(0), defaultdict(list)
    for utterance in load_set("test-single-digits"):
        takes[DIGIT_OF[utterance.text]].append(utterance)
    plain, checked = Recognizer(length=16), Recognizer(length=16, check="luhn")
    rows = []
    for valid in (True, False):
        by_options: dict[str, list[tuple[str, str | None]]] = {"`--length 16`": [], "and `--check luhn`": []}
        while len(by_options["`--length 16`"]) < CARDS:
            number = "".join(map(str, rng.integers(10, size=16)))
            if passes_luhn(number) == valid:
                samples = joined([takes[digit][rng.integers(len(takes[digit]))] for digit in number], RATE, rng)[0]
                for results, engine in zip(by_options.values(), (plain, checked), strict=True):
                    results.append((number, engine.recognize(samples, rate=RATE).digits))
        for options, results in by_options.items():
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
