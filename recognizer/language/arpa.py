"""Unigram and bigram language models in the ARPA format, as grammars."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from recognizer.common.errors import RecognizerError, UsageError, warn
from recognizer.common.text import counted, normalise_word, read_text
from recognizer.language.digits import spoken_forms
from recognizer.language.grammar import Arc, Grammar
from recognizer.language.numbers import GROUP_WORDS, NOUGHT

_LARGEST_BYTES = 32 << 20
_MOST_BIGRAM_WORDS = 500
_NEVER = -99.0  # the format's log of zero

Grams = dict[tuple[str, ...], tuple[float, float]]  # log10 probability and back-off weight


def arpa_words(grams: Grams) -> list[str]:
    """Lists the model's words, without the marks for sentence ends, unknown words and noises."""
    return [gram[0] for gram in grams if len(gram) == 1 and re.fullmatch(r"\w[\w'.-]*|'\w+", gram[0])]


def compile_arpa(grams: Grams, path: Path, vocabulary: Sequence[str], weight: float) -> Grammar:
    """Makes a grammar. `weight` multiplies the log probabilities, and words outside the vocabulary are left out."""
    if not isinstance(weight, int | float) or not 0 <= weight <= 1000:
        raise UsageError(f"The language model's weight must be from 0 to 1000, not {weight!r}.")
    known = set(vocabulary)
    entries = [(gram[0], word) for gram in grams if len(gram) == 1 for word in spoken_forms(gram[0]) if word in known]
    if not entries:
        raise RecognizerError(f"{path}: has none of the model's words. Give a language model for this vocabulary.")
    if absent := sorted(known - {word for _, word in entries} - {*GROUP_WORDS, NOUGHT}):
        warn(f"{path}: lacks {', '.join(absent[:10])}, which therefore won't be heard.")
    grams.setdefault(("</s>",), (0.0, 0.0))
    scale = weight * math.log(10)

    def log10_probability(previous: str, token: str) -> float:
        if (previous, token) in grams:
            return grams[previous, token][0]
        return grams.get((previous,), (0.0, 0.0))[1] + grams[token,][0]

    listed = {token for token, _ in entries} | {"<s>", "</s>"}
    has_context = any(len(gram) == 2 and set(gram) <= listed for gram in grams)
    if not has_context and not any(grams.get((token,), (0, 0))[1] for token in listed - {"</s>"}):
        loop = tuple(Arc(1, 2, word, scale * grams[token,][0]) for token, word in entries if grams[token,][0] > _NEVER)
        return Grammar(3, (Arc(0, 1, None), Arc(2, 1, None), *loop), {2: scale * grams["</s>",][0]})
    if len(entries) > _MOST_BIGRAM_WORDS:
        raise RecognizerError(
            f"{path}: has {len(entries)} usable words, and the limit for bigrams is {_MOST_BIGRAM_WORDS}. Use --words."
        )
    # Word i lies between nodes 2i + 1 and 2i + 2. Every pair gets its own null arc, so backing off is exact.
    arcs = [Arc(2 * place + 1, 2 * place + 2, word) for place, (_, word) in enumerate(entries)]
    finals = {}
    for node, previous in zip(
        range(0, 2 * len(entries) + 1, 2), ["<s>", *(token for token, _ in entries)], strict=True
    ):
        for place, (token, _) in enumerate(entries):
            if (score := log10_probability(previous, token)) > _NEVER:
                arcs.append(Arc(node, 2 * place + 1, None, scale * score))
        if node and (score := log10_probability(previous, "</s>")) > _NEVER:
            finals[node] = scale * score
    return Grammar(2 * len(entries) + 1, tuple(arcs), finals)


def read_grams(path: Path) -> Grams:
    lines = [line.strip() for line in read_text(path, _LARGEST_BYTES).split("\n")]
    if "\\data\\" not in lines:
        raise RecognizerError(f"{path}: not an ARPA language model: it has no \\data\\ line. Convert it to ARPA text.")
    if "\\end\\" not in lines:
        raise RecognizerError(f"{path}: ends before its \\end\\ line, so it is cut off. Copy it again.")
    grams: Grams = {}
    order, start = 0, lines.index("\\data\\")
    for number, line in enumerate(lines[start : lines.index("\\end\\")], start + 1):
        if heading := re.fullmatch(r"\\(\d{1,3})-grams:", line):
            order = int(heading[1])
        elif order > 2:
            warn(f"{path}: only unigrams and bigrams are used, and its longer entries are ignored.")
            return grams
        elif order and (fields := line.split()):
            try:
                numbers = [float(field) for field in (fields[0], *fields[order + 1 :])]
            except ValueError:
                numbers = []
            if len(fields) <= order or not 1 <= len(numbers) <= 2 or not all(value < 100 for value in numbers):
                raise RecognizerError(
                    f"{path}, line {number}: expected a log probability, {counted(order, 'word')} "
                    "and perhaps a back-off weight."
                )
            grams[tuple(map(normalise_word, fields[1 : order + 1]))] = numbers[0], sum(numbers[1:])
    return grams
