"""Which words a model gets, and the untrained HMMs for them."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from recognizer.common.errors import RecognizerError, UsageError, nearest
from recognizer.common.text import normalise_word
from recognizer.corpus.utterance import Utterance
from recognizer.hmm.topologies import TOPOLOGIES, left_right
from recognizer.hmm.unit import Unit
from recognizer.hmm.word_models import FILLER, PAUSES, SILENCE, WordModel, WordModels
from recognizer.language.digits import spoken_forms
from recognizer.language.pronouncing.lexicon import Lexicon
from recognizer.model.model import MOST_WORDS
from recognizer.training.recipe import Recipe

PHONE_STATES = 3


def words_said(corpus: Sequence[Utterance]) -> set[str]:
    """Lists the corpus's words. A typed 0 makes "zero" a word; "oh" is one only where some transcript spells it out."""
    return {spoken_forms(token)[0] for utterance in corpus for token in utterance.words} - set(PAUSES)


def choose_words(corpus: Sequence[Utterance], wanted: Sequence[str] | None, lexicon: Lexicon | None) -> list[str]:
    """Chooses the vocabulary. `lexicon` is given where words are made of phones, and so needn't have been said."""
    said = words_said(corpus)
    available = said if lexicon is None else lexicon.keys()
    if wanted is None:
        words = said if lexicon is None or len(lexicon) > MOST_WORDS else said | lexicon.keys()
    else:
        forms = [spoken_forms(normalise_word(word)) for word in wanted]
        words = {word for form in forms for word in form if word == form[0] or word in available}
    if missing := sorted(words - set(available)):
        place = "said in the corpus" if lexicon is None else "in the lexicon"
        raise (UsageError if wanted else RecognizerError)(
            f"Not {place}: {', '.join(missing[:10])}. Add each, or leave it out of --words "
            f"(nearest to '{missing[0]}': {nearest(missing[0], available)})."
        )
    if not words:
        raise RecognizerError("The corpus has no words: every transcript is empty. Add what was said.")
    if len(words) > MOST_WORDS:
        raise RecognizerError(f"The corpus has {len(words)} words, and the limit is {MOST_WORDS}. Choose with --words.")
    return sorted(words)


def borrowed_words(recipe: Recipe, words: Collection[str]) -> dict[str, str]:
    """Gives the recipe's homophones that aren't words themselves, each with the word that it sounds like."""
    pairs = (normalise_word(pair).split("=") for pair in recipe.homophones)
    return {other: word for other, word in pairs if word in words and other not in words}


def untrained_hmms(recipe: Recipe, whole_words: Mapping[str, int], spelled: Lexicon, filler: bool) -> WordModels:
    """Makes silence, a unit with so many states for each whole word, and phone units for the spelled words."""
    units: list[Unit] = []

    def next_columns(count: int) -> np.ndarray:
        return sum(map(len, units)) + np.arange(count)

    units.append(TOPOLOGIES[recipe.silence_topology](SILENCE, next_columns(recipe.silence_states)))
    if filler:
        units.append(TOPOLOGIES[recipe.filler_topology](FILLER, next_columns(recipe.filler_states)))
    for word, states in whole_words.items():
        units.append(left_right(word, next_columns(states), recipe.skips))
    models = [WordModel(unit.name, (index,)) for index, unit in enumerate(units)]
    phone_units = {}
    for phone in sorted({phone for spellings in spelled.values() for spelling in spellings for phone in spelling}):
        phone_units[phone] = len(units)
        states = PHONE_STATES if recipe.units == "words" else recipe.states
        units.append(left_right(phone, next_columns(states), recipe.skips))
    for word, spellings in spelled.items():
        models += [WordModel(word, tuple(phone_units[phone] for phone in spelling)) for spelling in spellings]
    return WordModels(tuple(units), tuple(models), recipe.state_durations == "relative")
