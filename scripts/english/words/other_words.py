"""Chooses the common words that compete with what is asked for, and estimates their bigram."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from english.speech.store import RATE, TICK
from english.synthetic.lines import PAUSE_MARKS, Lines
from english.words.inventory import LETTER_PRONUNCIATIONS
from recognizer.language import cues
from recognizer.language.bigram import ASKED, EDGE, PAUSE, TOKENS, UNKNOWN, Bigram
from recognizer.language.names import MONTHS, ORDINALS
from recognizer.language.numbers import NUMBER_WORDS
from recognizer.language.pronouncing.dictionary import looked_up
from recognizer.model.other_words import OtherWords
from recognizer.model.phone_set import PhoneSet
from recognizer.training.neural.recordings import Recording

Sentence = Sequence[str | int]  # of words and tokens
_CARRIER_SHARE = 0.35  # of all the words counted
_PAUSE_TICKS = 0.1 * RATE / TICK
_DISCOUNT = 0.75
_FEWEST_PAIRS = 2
_MOST_WAYS = 2
_ALWAYS = {*cues.CORRECTIONS, *cues.NEGATIONS, *cues.FIELD_WORDS, *cues.HARMLESS, *ORDINALS, *MONTHS}


def sentences_of(recordings: Iterable[Recording]) -> list[Sentence]:
    """Gives the words of real sentences, with their pauses."""
    sentences: list[Sentence] = []
    for utterance, _, _, tokens in recordings:
        if len(tokens) > 1 and not utterance.is_synthetic:
            sentence: list[str | int] = []
            for word, token, before in zip(utterance.words, tokens, [tokens[0], *tokens], strict=False):
                sentence += [PAUSE] * (token.start - before.end >= _PAUSE_TICKS)
                sentence.append(word if token.borrowed else token.word)
            sentences.append(sentence)
    return sentences


def with_carriers(sentences: Sequence[Sentence], lines: Lines) -> list[Sentence]:
    """Adds what callers say around their answers, which books and news have little of."""
    wanted, carriers = sum(map(len, sentences)) * _CARRIER_SHARE / (1 - _CARRIER_SHARE), list[Sentence]()
    while wanted > 0:
        carriers.append([PAUSE if word in PAUSE_MARKS else word for word in lines.draw("counted_line")])
        wanted -= len(carriers[-1])
    return [*sentences, *carriers]


def estimate_other_words(sentences: Sequence[Sentence], count: int, phone_set: PhoneSet) -> OtherWords:
    """Takes so many of the commonest words, and those that the decision has to know."""
    answers = {*NUMBER_WORDS, *LETTER_PRONUNCIATIONS, "O"}
    counts = Counter(word for sentence in sentences for word in sentence if isinstance(word, str))
    common = (word for word, _ in counts.most_common() if word not in answers and _is_a_word(word))
    words = tuple(sorted({*itertools.islice(common, count), *_ALWAYS}))
    numbers: dict[str | int, int] = {PAUSE: PAUSE, ASKED: ASKED, **dict.fromkeys(answers, ASKED)}
    numbers |= {word: number for number, word in enumerate(words, len(TOKENS))}
    pairs = np.zeros((len(TOKENS) + len(words),) * 2)
    for sentence in sentences:
        string = [EDGE, *(numbers.get(part, UNKNOWN) for word in sentence for part in _parts(word, numbers)), EDGE]
        np.add.at(pairs, (string[:-1], string[1:]), 1)
    ways = {word: looked_up(word)[:_MOST_WAYS] for word in words}
    ways |= {prefix: [tuple(phones.split())] for prefix, phones in cues.NEGATING_PREFIXES.items()}
    ways |= {f"{letter.lower()}.": each for letter, each in LETTER_PRONUNCIATIONS.items()}
    lines = (" ".join([word, *phones]) for word, each in ways.items() for phones in each)
    return OtherWords(backed_off(pairs, words), "\n".join(lines), phone_set.columns)


def backed_off(counts: np.ndarray, words: tuple[str, ...]) -> Bigram:
    """Interpolates by absolute discounting. Pairs too rare to keep give all their counts to the unigram."""
    floor = 1 + np.median(counts.sum(axis=0)) / 4  # a word that the decision needs may never have been seen
    unigram = np.maximum(counts.sum(axis=0), floor)
    unigram /= unigram.sum()
    kept = np.where(counts >= _FEWEST_PAIRS, counts - _DISCOUNT, 0) / (counts.sum(axis=1, keepdims=True) + 1)
    backoff, pairs = 1 - kept.sum(axis=1), np.argwhere(kept)
    scores = np.log(kept + np.outer(backoff, unigram))[tuple(pairs.T)]
    as_stored = (np.log(unigram), np.log(backoff), scores)
    unigram, backoff, scores = (each.astype(np.float16).astype(np.float32) for each in as_stored)
    return Bigram(words, unigram, backoff, pairs.astype(np.int16), scores)


def _is_a_word(word: str) -> bool:
    return (len(word) > 1 or word in ("a", "i")) and bool(looked_up(word))


def _parts(word: str | int, known: Iterable[str | int]) -> Sentence:
    """Splits a word such as "unhappy" into its prefix and a word that might be asked for."""
    if isinstance(word, str) and word not in known:
        for prefix in cues.NEGATING_PREFIXES:
            if len(stem := word.removeprefix(prefix[:-1])) in range(3, len(word)) and looked_up(stem):
                return [prefix, ASKED]
    return [word]
