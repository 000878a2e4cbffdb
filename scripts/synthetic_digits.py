"""Synthetic digit strings in many accents, to widen the voices that the bundled models hear.

usage: synthetic_digits.py SENTENCES OUTPUT_FOLDER

Each voice also says some of the SENTENCES corpus, so that sounding synthetic is no cue for a digit.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from recognizer import read_corpus
from recognizer.corpus.deriving import Made, write_corpus
from recognizer.corpus.synthesis import ENGLISH_ACCENTS, Voice, espeak_voice, flite_voice
from recognizer.digits import DIGIT_OF
from recognizer.training.recipe import Recipe
from recognizer.training.vocabulary import borrowed_words

RATE = 8000
VOICES, STRINGS, SENTENCES = 240, 4, 2
WORDS = list(DIGIT_OF)
# The English digits as each language would spell them, which its voice then reads with its own accent.
RESPELLINGS = {
    "de": "siero wann tuh sri fohr feif ßicks ßewwen eht nein oh",
    "es": "siro uan tu tri for faif siks seven eit nain ou",
    "cs": "zíro van tů srí fór fajv siks sevn ejt najn ou",
    "hi": "ज़ीरो वन टू थ्री फ़ोर फ़ाइव सिक्स सेवन एट नाइन ओ",
    "id": "ziro wan tu tri for faif siks sefen eit nain o",
    "it": "siro uan tu tri for faiv siks sèven eit nain o",
    "nl": "ziero wan toe trie foor faaif siks sevven eet naain oo",
    "pl": "zyro łan tu fri for fajw syks sewen ejt najn oł",
    "pt-br": "zírou uân tu tri fór fáiv siks séven êit náin ou",
    "ro": "ziro uan tu tri for faiv sics sevăn eit nain ău",
    "ru": "зиро уан ту сри фор файв сикс сэвэн эйт найн оу",
    "tr": "ziro van tu tiri for fayv siks sevın eyt nayn oo",
}


def choose_voice(rng: np.random.Generator) -> tuple[Voice, list[str]]:
    """A voice, and how to spell the digits for it."""
    draw = rng.random()
    if draw < 0.25:
        return flite_voice(rng), WORDS
    if draw < 0.5:
        return espeak_voice(ENGLISH_ACCENTS, rng), WORDS
    language = str(rng.choice(list(RESPELLINGS)))
    return espeak_voice([language], rng), RESPELLINGS[language].split()


def speech(sentence_corpus: str) -> Iterator[Made]:
    digit_like = {*WORDS, *borrowed_words(Recipe(), WORDS)}
    sentences = [u.words for u in read_corpus(sentence_corpus) if len(u.words) > 3 and not digit_like & set(u.words)]
    rng = np.random.default_rng(0)
    for _ in range(VOICES):
        voice, spellings = choose_voice(rng)
        lines = []
        for _ in range(STRINGS):
            digits = rng.integers(len(WORDS), size=rng.integers(1, 7))
            text = "".join(spellings[digit] + (", " if rng.random() < 0.3 else " ") for digit in digits)
            lines.append((text, tuple(WORDS[digit] for digit in digits)))
        for _ in range(SENTENCES):
            words = sentences[rng.integers(len(sentences))][:6]
            # Another language's voice garbles English, so no dictionary may be applied to those words.
            lines.append((" ".join(words), words if spellings is WORDS else tuple(f"garbled-{word}" for word in words)))
        for text, words in lines:
            yield voice.say(text, RATE), words, voice.name


if __name__ == "__main__":
    write_corpus(Path(sys.argv[2]), speech(sys.argv[1]), RATE)
