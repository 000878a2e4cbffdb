"""The numbers that are fitted, by name: most of the search's weights, and four that lie elsewhere in a model."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import NamedTuple, cast

from recognizer.emissions.neural import Neural
from recognizer.emissions.protocol import Emission
from recognizer.language.numbers import GROUP_WORDS, NOUGHT
from recognizer.model.model import Model

Settings = Mapping[str, float]


class Weight(NamedTuple):
    step: float  # by which the fitting first moves it
    neutral: float | None = 0.0  # the value at which it does nothing, if there is one
    needs: tuple[str, ...] = ()  # it bears only on trials with one of these options
    least: float = 0.0
    most: float = 100.0


_PENALISED = {"group_penalty": GROUP_WORDS, "nought_penalty": (NOUGHT,)}  # since most callers say none of these
_GRAMMARS, _FIELDS = ("grammar", "grammar_text"), ("expect", "code", "one_of")
WEIGHTS = {
    "filler_frame_penalty": Weight(0.5, None),
    "other_words_weight": Weight(0.2),
    "other_speech_penalty": Weight(1.5, least=-20),
    "group_penalty": Weight(1.0),
    "nought_penalty": Weight(2.0, least=-10),
    "phone_share": Weight(0.15, most=1),
    "companion_share": Weight(0.15, most=1),
    "aside_penalty": Weight(0.3),
    "word_duration_weight": Weight(0.2),
    "background_db": Weight(4.0),
    "number_background_db": Weight(2.0),
    "mismatch_odds": Weight(0.8, needs=("length", *_GRAMMARS, *_FIELDS)),
    "slur_odds": Weight(3.0, needs=(*_GRAMMARS, *_FIELDS)),
    "field_odds": Weight(3.0, needs=_FIELDS),
    "rarity_weight": Weight(0.2, needs=("one_of",)),
    "interruption_penalty": Weight(10.0, needs=_GRAMMARS),
    "sentence_bonus": Weight(0.6, needs=_GRAMMARS),
    "phone_bonus": Weight(0.3, needs=_GRAMMARS),
}


def settings_of(model: Model) -> dict[str, float]:
    phones = cast(Neural, model.emission).phones
    settings = {name: value for name, value in asdict(model.decoding).items() if name in WEIGHTS}
    settings |= {"phone_share": phones.share if phones else 0.0}
    settings |= {name: model.hmms.models[model.hmms.by_word[words[0]][0]].penalty for name, words in _PENALISED.items()}
    return settings | ({"companion_share": model.companion.share} if model.companion else {})


def with_settings(model: Model, settings: Settings) -> Model:
    rest = dict(settings)
    share, companion_share = (rest.pop(name, 0.0) for name in ("phone_share", "companion_share"))
    penalties: dict[str, float] = {}
    for name, penalised in _PENALISED.items():
        penalties |= dict.fromkeys(penalised, rest.pop(name))
    words = tuple(replace(each, penalty=penalties.get(each.word, 0.0)) for each in model.hmms.models)
    decoding = replace(model.decoding, **rest)  # type: ignore[arg-type]
    companion = model.companion
    return replace(
        model,
        hmms=replace(model.hmms, models=words),
        emission=_with_share(model.emission, share),
        companion=companion
        and replace(companion, emission=_with_share(companion.emission, share), share=companion_share),
        decoding=decoding,
        recipe=model.recipe | {"decoding": asdict(decoding)},
    )


def _with_share(emission: Emission, share: float) -> Neural:
    assert isinstance(emission, Neural)
    assert emission.phones is not None
    return replace(emission, phones=replace(emission.phones, share=share))
