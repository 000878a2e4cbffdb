"""Synthetic digit strings in many accents, to widen the voices that the bundled models hear.

usage: synthetic_digits.py SENTENCES LEXICON OUTPUT_FOLDER

Each voice also says some of the SENTENCES corpus, so that sounding synthetic is no cue for a digit.
English voices say short words from the LEXICON too, which shows the filler what is nearly a digit.
"""

import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from recognizer import read_corpus
from recognizer.corpus.making.deriving import LabelledAudio, write_corpus
from recognizer.corpus.making.synthesis import ENGLISH_ACCENTS, Voice, espeak_voice, flite_voice
from recognizer.language.digits import DIGIT_OF
from recognizer.language.lexicon import Lexicon, read_lexicon
from recognizer.training.recipe import Recipe
from recognizer.training.vocabulary import borrowed_words

RATE = 8000
VOICES, STRINGS, SENTENCES, WORD_LISTS = 240, 4, 2, 400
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


def other_words(lexicon: Lexicon) -> list[str]:
    """Short words, two or three phones away from a digit. Any nearer might be that digit in some accent."""
    digits = [" ".join(phones) for word in WORDS for phones in lexicon[word]]
    short = {
        word: " ".join(spellings[0])
        for word, spellings in lexicon.items()
        if word.isalpha() and len(word) > 2 and 2 <= len(spellings[0]) <= 5
    }
    distances = {
        word: min(Levenshtein.distance(phones.split(), digit.split()) for digit in digits)
        for word, phones in short.items()
    }
    return sorted(
        {
            short[word]: word
            for word in short
            if distances[word] == 2 or (distances[word] == 3 and zlib.crc32(word.encode()) % 8 == 0)
        }.values()
    )


def speech(sentence_corpus: str, lexicon: str) -> Iterator[LabelledAudio]:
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
    others = other_words(read_lexicon(Path(lexicon)))
    for _ in range(WORD_LISTS):
        voice = flite_voice(rng) if rng.random() < 0.6 else espeak_voice(ENGLISH_ACCENTS, rng)
        words = tuple(others[index] for index in rng.integers(len(others), size=5))
        yield voice.say(", ".join(words), RATE), words, voice.name


if __name__ == "__main__":
    write_corpus(Path(sys.argv[3]), speech(*sys.argv[1:3]), RATE)
