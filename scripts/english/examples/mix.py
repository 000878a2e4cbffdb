"""How much of each kind of speech and sound the English networks hear."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from english.examples.backgrounds import Backgrounds
from english.examples.hard_cases import CUTTER, HardCases, cut_tight, in_context
from english.words.inventory import LETTER_PRONUNCIATIONS
from english.words.near_digits import near_digits
from recognizer.language.digits import DIGIT_OF
from recognizer.language.numbers import NUMBER_WORDS, are_numbers
from recognizer.language.pronouncing.dictionary import stressed_pronunciations
from recognizer.training.neural.clips import Clip, ClipSource
from recognizer.training.neural.recordings import Recording
from recognizer.training.neural.sampling import SpokenWord, WeightedChoice, WordPool

_RECORDING_KINDS = ("sentence", "synthetic", "number", "spelled", "lone")
_SHORTEST_OTHER_TICKS, _SHORTEST_NEAR_TICKS = 15, 22
_SYNTHETIC_DIGITS, _SYNTHETIC_LETTERS, _SYNTHETIC_OTHERS = 0.25, 0.55, 0.15


class Shares(NamedTuple):
    """By the number of clips. The first five are excerpts of the kinds of recording."""

    sentence: float
    synthetic: float
    number: float
    spelled: float
    lone: float
    spliced_digits: float
    spliced_letters: float
    number_in_its_sentence: float
    number_among_words: float
    near_digit: float
    other_word: float
    phrase: float
    tight_digit: float
    tight_letter: float
    tight_near_digit: float
    noise: float
    sound: float
    number_by_carriers: float


# Sentences are the longest clips, and so fill two fifths of the time here.
BROAD = Shares(
    sentence=9.5,
    synthetic=5.5,
    number=2.0,
    spelled=1.4,
    lone=4.5,
    spliced_digits=4.8,
    spliced_letters=1.8,
    number_in_its_sentence=1.2,
    number_among_words=2.4,
    near_digit=1.8,
    other_word=0.8,
    phrase=1.0,
    tight_digit=2.2,
    tight_letter=0.4,
    tight_near_digit=0.6,
    noise=1.0,
    sound=1.2,
    number_by_carriers=0.0,
)
FOCUSED = BROAD._replace(
    sentence=5.5,
    synthetic=3.3,
    number=4.0,
    lone=5.4,
    spliced_digits=9.0,
    number_in_its_sentence=1.8,
    number_among_words=3.2,
    near_digit=2.4,
    tight_digit=2.9,
    tight_near_digit=0.8,
    noise=1.4,
    sound=1.4,
    number_by_carriers=2.0,
)


def english_mix(
    recordings: Collection[Recording], backgrounds: Backgrounds, shares: Shares
) -> list[tuple[float, ClipSource]]:
    whole = recordings_by_kind(recordings)
    spoken = [(recording, token) for recording in recordings for token in recording.tokens]
    near = near_digits(filter(stressed_pronunciations, {token.word for _, token in spoken}))
    digits = WordPool(_among(spoken, DIGIT_OF), _SYNTHETIC_DIGITS)
    letters = WordPool(_among(spoken, {*LETTER_PRONUNCIATIONS, "oh"}), _SYNTHETIC_LETTERS)
    near_words = WordPool(_among(spoken, near.keys(), _SHORTEST_NEAR_TICKS), _SYNTHETIC_OTHERS)
    other_words = {token.word for _, token in spoken} - {*DIGIT_OF, *LETTER_PRONUNCIATIONS}
    others = WordPool(_among(spoken, other_words, _SHORTEST_OTHER_TICKS), _SYNTHETIC_OTHERS)
    sentences = [each for each in whole["sentence"].items if len(each.tokens) > 1]
    in_sentences = [(each, token) for each in sentences for token in each.tokens if not token.borrowed]
    numbers = WordPool(_among(in_sentences, NUMBER_WORDS), 0.0)
    carriers = _carriers(recordings, _among(spoken, other_words - {*NUMBER_WORDS}, _SHORTEST_OTHER_TICKS))
    hard = HardCases(_choice("sentence", sentences), backgrounds.music, backgrounds.noises)

    def excerpts(kind: str) -> ClipSource:
        return lambda rng: CUTTER.excerpt(whole[kind].draw(rng), rng)

    def surrounded(source: ClipSource) -> ClipSource:
        return lambda rng: hard.surrounded(source(rng), rng)

    def number_among_words(rng: np.random.Generator) -> Clip:
        """Other words are spliced in too, or a change of voice would be the sign of a digit."""
        draw = rng.random()
        if draw < 0.2:
            return hard.among_words(CUTTER.word((near_words if draw < 0.1 else others).draw(rng), rng), rng)
        is_whole = draw < 0.35 and "number" in whole
        return hard.among_words(excerpts("number")(rng) if is_whole else CUTTER.string(digits, others, rng, 3), rng)

    def number_by_carriers(rng: np.random.Generator) -> Clip:
        before, after = ([CUTTER.word(carriers.draw(rng), rng) for _ in range(rng.integers(2))] for _ in range(2))
        halves = [CUTTER.string(digits, others, rng, 3) for _ in range(rng.integers(1, 3))]
        pieces = [*before, halves[0], CUTTER.word(carriers.draw(rng), rng), *halves[1:], *after]
        return CUTTER.spliced(pieces[:: rng.choice([-1, 1])], rng, pause_chance=0.2)

    speech: list[tuple[float, ClipSource]] = [
        *((getattr(shares, kind), excerpts(kind)) for kind in whole),
        (shares.spliced_digits, lambda rng: CUTTER.string(digits, others, rng)),
        (shares.spliced_letters, lambda rng: CUTTER.string(letters, digits, rng, pause_chance=0.7)),
        (shares.number_in_its_sentence * bool(numbers), lambda rng: in_context(numbers.draw(rng), rng)),
        (shares.number_among_words, number_among_words),
        (shares.near_digit * bool(near_words), lambda rng: CUTTER.word(near_words.draw(rng), rng)),
        (shares.other_word, lambda rng: CUTTER.word(others.draw(rng), rng)),
        (shares.phrase, hard.phrase),
        (shares.number_by_carriers * bool(carriers), number_by_carriers),
    ]
    return [
        *((share, surrounded(source)) for share, source in speech),
        (shares.tight_digit, lambda rng: cut_tight(digits.draw(rng), rng)),
        (shares.tight_letter, lambda rng: cut_tight(letters.draw(rng), rng)),
        (shares.tight_near_digit * bool(near_words), lambda rng: cut_tight(near_words.draw(rng), rng)),
        (shares.noise, lambda rng: CUTTER.noise(backgrounds.noises, rng)),
        (shares.sound, hard.sound),
    ]


def recordings_by_kind(recordings: Collection[Recording]) -> dict[str, WeightedChoice[Recording]]:
    groups = defaultdict(list)
    for recording in recordings:
        groups[_kind_of(recording)].append(recording)
    return {kind: _choice(kind, groups[kind]) for kind in _RECORDING_KINDS if kind in groups}


def _kind_of(recording: Recording) -> str:
    words = [token.word for token in recording.tokens if not token.borrowed]
    if recording.utterance.is_synthetic:
        return "synthetic"
    if len(recording.tokens) == 1:
        return "lone"
    if 2 * sum(word in LETTER_PRONUNCIATIONS for word in words) > len(recording.tokens):
        return "spelled"
    return "number" if words and are_numbers(recording.utterance.words) else "sentence"


def _choice(kind: str, recordings: list[Recording]) -> WeightedChoice[Recording]:
    """Favours speakers who said little, for more kinds of voice, and evens out the words of lone takes."""
    takes = Counter(recording.utterance.speaker for recording in recordings)
    counts = np.array([takes[recording.utterance.speaker] for recording in recordings])
    if kind != "lone":
        return WeightedChoice(recordings, counts**-0.25 * np.sqrt([len(each.samples) for each in recordings]))
    weights, totals = counts**-0.4, Counter[str]()
    for recording, weight in zip(recordings, weights, strict=True):
        totals[recording.utterance.text] += weight
    # Adding one keeps the hundreds of words that were said only once from crowding out the rest.
    return WeightedChoice(
        recordings, weights / np.array([1 + totals[each.utterance.text] for each in recordings]) ** 0.6
    )


def _carriers(recordings: Collection[Recording], words: Sequence[SpokenWord]) -> WeightedChoice[SpokenWord]:
    """Draws people's takes of the words that synthetic callers put beside digits, such as "it's" and "point"."""
    beside = Counter(
        word
        for recording in recordings
        if recording.utterance.is_synthetic
        for pair in itertools.pairwise(recording.utterance.words)
        if not DIGIT_OF.keys().isdisjoint(pair)
        for word in pair
    )
    real = [(each, token) for each, token in words if beside[token.word] and not each.utterance.is_synthetic]
    takes = Counter(token.word for _, token in real)
    return WeightedChoice(real, [min(beside[token.word] / takes[token.word], 1) for _, token in real])


def _among(spoken: Sequence[SpokenWord], words: Collection[str], shortest_ticks: int = 0) -> list[SpokenWord]:
    return [pair for pair in spoken if pair[1].word in words and pair[1].end - pair[1].start >= shortest_ticks]
