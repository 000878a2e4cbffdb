"""The errors of the eight-bit networks beside those of the same networks in floating point."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from callers import SIZES, outcomes
from common import corpora, load_set, publish, share, table

from english.trials.recorded import read_set
from english.trials.trial import NO_ANSWER, Asked, Trial, asking
from recognizer import load_model
from recognizer.common.kernel import prefer_compiled
from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import Emission
from recognizer.features.whisper.encoders import ENCODERS, SMALL
from recognizer.model.model import Model

_FLOAT_ENCODER = "small, in floats"
_NUMBER_SETS = (
    *("accented-digits", "single-digits", "adult-strings", "child-strings", "accented-numbers", "triples"),
    *("spoken-numbers", "sentences", "addresses"),
)


@functools.cache
def dev_trials() -> list[Trial]:
    sets = corpora() / "sets"
    asked_of: dict[str, Asked] = dict.fromkeys(_NUMBER_SETS, ()) | {
        "phrases": asking(words=tuple(sorted({each.text for each in load_set("dev-phrases")}))),
        "orders": asking(grammar=corpora() / "orders" / "orders.gram"),
        "codes": asking(expect="code"),
        "dates": asking(expect="date"),
    }
    return [
        *(
            Trial(name, samples, answer, asked)
            for name, asked in asked_of.items()
            for samples, _, answer in read_set(sets, f"dev-{name}")
        ),
        *(
            Trial("names", samples, text.replace(" ", "").upper(), asking(expect="letters"))
            for samples, text, _ in read_set(sets, "dev-spelled-names")
        ),
        *(Trial("not-digits", each.samples, NO_ANSWER) for each in read_set(sets, "dev-not-digits")),
    ]


def _unrounded(network: Emission) -> Neural:
    assert isinstance(network, Neural)
    return network.with_layers(lambda layer: layer.in_floats())


def load_in_floats(name: str) -> Model:
    model = load_model(name)
    model = replace(model, emission=_unrounded(model.emission))
    if model.companion is None:
        return model
    ENCODERS[_FLOAT_ENCODER] = SMALL._replace(is_eight_bit=False)
    return replace(
        model,
        front_end=replace(model.front_end, encoder_checksum=_FLOAT_ENCODER),
        companion=replace(model.companion, emission=_unrounded(model.companion.emission)),
    )


def _are_wrong(suffix: str, load: Callable[[str], Model]) -> np.ndarray:
    groups = outcomes(dev_trials(), suffix, load).values()
    return np.array([each.answer != each.trial.answer for each in itertools.chain(*groups)])


def eight_bits() -> str:
    rows = []
    for size, suffix in SIZES.items():
        rounded, exact = _are_wrong(suffix, load_model), _are_wrong(suffix, load_in_floats)
        rates = (share(each.sum(), len(each)) for each in (rounded, exact))
        rows.append((size, *rates, (exact & ~rounded).sum(), (rounded & ~exact).sum()))
    return table(("Model", "Eight bits", "Floating point", "Right only in eight bits", "Right only in floats"), rows)


if __name__ == "__main__":
    prefer_compiled()
    publish("speed.md", {"eight-bits": eight_bits})
