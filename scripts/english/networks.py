"""The three networks that are trained: their sizes, their criteria, and how they are judged."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from english.speech.aligning import phones_of_states
from english.speech.labels import LabelledSpeech
from english.speech.store import TICKS_PER_FRAME
from english.words.inventory import LETTER_PRONUNCIATIONS, WORD_COLUMNS, digit_phones, number_hmms
from english.words.near_digits import phones_from_a_digit
from recognizer.emissions.neural import Neural
from recognizer.hmm.word_models import FILLER, SILENCE
from recognizer.language.numbers import GROUP_WORDS, NUMBER_WORDS
from recognizer.language.pronouncing.dictionary import stressed_pronunciations
from recognizer.model.phone_set import PhoneSet
from recognizer.training.data.passes import Run
from recognizer.training.neural.examples import Example, ExampleSource
from recognizer.training.neural.losses import Objective
from recognizer.training.neural.optimiser import Weights
from recognizer.training.neural.recordings import IGNORED
from recognizer.training.neural.sequence import SequenceCriterion
from recognizer.training.neural.torch_network import NetworkShape
from recognizer.training.neural.trainer import Schedule, train_network
from recognizer.training.recipe import load_recipe

RECIPE = load_recipe(Path(__file__).with_name("recipe.toml"))

# What sequence training charges, near to what the search will.
_PENALTIES = {SILENCE: 0.0, FILLER: 5.0} | dict.fromkeys(GROUP_WORDS, 3.5)
_WORD_PENALTY, _PHONE_LOOP_PENALTY = 2.0, 1.5
_RIVALS = 48


class NetworkSize(NamedTuple):
    shape: NetworkShape
    epochs: int
    schedule: Schedule
    sequence_weight: float = RECIPE.network.sequence_weight
    boost: float = RECIPE.network.boost
    learning_rate: float = RECIPE.network.learning_rate


def train(
    run: Run,
    size: NetworkSize,
    examples: ExampleSource,
    speech: LabelledSpeech,
    phone_set: PhoneSet,
    start: Weights | None = None,
) -> Neural:
    fits, criteria = digit_phones(phone_set.columns - WORD_COLUMNS), _criteria(speech, phone_set, size.boost)
    objective = Objective(speech.targets, criteria, WORD_COLUMNS, fits, _PHONE_LOOP_PENALTY)
    plan = replace(
        RECIPE.network, epochs=size.epochs, sequence_weight=size.sequence_weight, learning_rate=size.learning_rate
    )
    return train_network(run, size.shape, examples, objective, plan, size.schedule, start)[0]


def _criteria(speech: LabelledSpeech, phone_set: PhoneSet, boost: float) -> list[SequenceCriterion]:
    """Makes one for numbers among the common words that are most like digits, and one for letters among digits."""
    counts = Counter(word for each in speech.of_speakers(held_out=False).values() for word in each.utterance.words)
    common = (word for word, _ in counts.most_common(2000) if word not in NUMBER_WORDS and len(word) > 1)
    near = [word for word in common if stressed_pronunciations(word) and phones_from_a_digit(word) <= 1]
    rivals = {word: float(np.log(counts.total() / counts[word])) for word in near[:_RIVALS]}

    def criterion(words: Sequence[str], others: dict[str, float]) -> SequenceCriterion:
        hmms, penalties = number_hmms(phone_set, [*words, *others]), _PENALTIES | others
        models = tuple(replace(model, penalty=penalties.get(model.word, _WORD_PENALTY)) for model in hmms.models)
        return SequenceCriterion(replace(hmms, models=models), boost, list(others))

    return [
        criterion([word for word in GROUP_WORDS if " " not in word], rivals),
        criterion([*LETTER_PRONUNCIATIONS], {}),
    ]


def phone_frame_error(
    neural: Neural, examples: Iterable[Example], aligned: LabelledSpeech, phone_set: PhoneSet
) -> float:
    """Measures how often the likeliest phone of a spoken frame is none that the alignment has there."""
    assert neural.phones is not None
    phones, wrong = phones_of_states(phone_set.columns - WORD_COLUMNS), []
    for features, labels, _ in examples:
        recognized = phones[neural.phones.output(neural.network.hidden(features.astype(np.float32))).argmax(axis=1)]
        said = phones[aligned.targets.phones.classes[labels[:, 1] // TICKS_PER_FRAME]]
        wrong.append((said != recognized[:, None]).all(axis=1)[(labels[:, 1] != IGNORED) & (said >= 0).all(axis=1)])
    return float(np.concatenate(wrong).mean())
