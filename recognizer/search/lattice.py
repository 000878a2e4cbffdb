"""The word ends that a search keeps, and the best strings through them."""

import heapq
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import helper, kernel
from recognizer.hmm.word_models import FILLER, OTHER_MARK, SILENCE, WordModels
from recognizer.language.cues import CORRECTIONS, FIELD_WORDS, HARMLESS, NEGATIONS
from recognizer.search.protocol import Hypothesis, WordSpan

NO_MODEL = -1
SILENT, _UNCOUNTED, _OTHER, _HARMLESS, _FIRST_CUE = range(-1, -6, -1)
_CUES = sorted({*CORRECTIONS, *NEGATIONS, *FIELD_WORDS})
_NO_SUFFIX = 0
_ANY_START = -1


class Lattice(NamedTuple):
    """A junction is a place between words at one time. It keeps the R best ways to get there, best first."""

    score: np.ndarray  # [J, R] accumulated log probability, the paper's P
    model: np.ndarray  # [J, R] the word model that ended here, W; none at the very start
    origin: np.ndarray  # [J, R] the junction where it began, F
    frame: np.ndarray  # [J] how many frames lie before the junction


class Spelling(NamedTuple):
    """For each word model: its word, and a number by which strings are told apart."""

    names: list[str]
    numbers: np.ndarray  # an asked word's is 0 or more. Other words share a few, unless the decision cares which it is


Endings = list[tuple[int, float]]  # junctions where a string may end, each with its final weight


def spelling_of(hmms: WordModels, asked: Collection[str], counts_filler: bool = False) -> Spelling:
    """Unless it `counts_filler`, strings that differ only in that are one string."""
    names, asked = [model.word for model in hmms.models], {*asked}
    numbers = dict.fromkeys(HARMLESS, _HARMLESS) | {cue: _FIRST_CUE - place for place, cue in enumerate(_CUES)}
    numbers = {OTHER_MARK + word: number for word, number in numbers.items()}
    numbers |= {SILENCE: SILENT, FILLER: _OTHER if counts_filler else _UNCOUNTED} | {
        word: hmms.by_word[word][0] for word in asked
    }
    shown = [name if name in asked else name.removeprefix(OTHER_MARK) for name in names]
    return Spelling(shown, np.array([numbers.get(name, _OTHER) for name in names]))


def empty_lattice(junctions: int, candidates: int) -> Lattice:
    shape = junctions, candidates
    models, origins = np.empty(shape, np.int32), np.empty(shape, np.int64)
    return Lattice(np.full(shape, -np.inf), models, origins, np.empty(junctions, np.int32))


def started_lattice(junctions: int, candidates: int) -> Lattice:
    """Makes a lattice whose junction 0 is the start of every path."""
    lattice = empty_lattice(junctions, candidates)
    lattice.score[0, 0], lattice.model[0, 0], lattice.frame[0] = 0.0, NO_MODEL, 0
    return lattice


def with_room(lattice: Lattice, junctions: int) -> Lattice:
    if junctions <= len(lattice.frame):
        return lattice
    more = empty_lattice(junctions, lattice.score.shape[1])
    return Lattice(*map(np.concatenate, zip(lattice, more, strict=True)))


@helper
def offer(lattice: Lattice, junction: int, score: float, model: int, origin: int) -> None:
    """Keeps a word end if it is among the junction's best."""
    rank = lattice.score.shape[1] - 1
    if score <= lattice.score[junction, rank]:
        return
    while rank > 0 and score > lattice.score[junction, rank - 1]:
        lattice.score[junction, rank] = lattice.score[junction, rank - 1]
        lattice.model[junction, rank] = lattice.model[junction, rank - 1]
        lattice.origin[junction, rank] = lattice.origin[junction, rank - 1]
        rank -= 1
    lattice.score[junction, rank] = score
    lattice.model[junction, rank] = model
    lattice.origin[junction, rank] = origin


def best_ending(lattice: Lattice, endings: Endings) -> float:
    return max((lattice.score.item(junction, 0) + weight for junction, weight in endings), default=-np.inf)


def best_strings(
    lattice: Lattice,
    endings: Endings,
    spelling: Spelling,
    count: int,
    margin: float,
    bonuses: Sequence[float] | None = None,
) -> list[Hypothesis]:
    """Finds up to `count` different strings within `margin` of the best, in order."""
    best = best_ending(lattice, endings)
    if best == -np.inf:
        return []
    totals, table = _search_back(lattice, np.array(endings, np.float64), spelling.numbers, count, best - margin)
    spans: list[list[WordSpan]] = [[] for _ in totals]
    for string, model, start, end, score, total in table.tolist():
        bonus = bonuses[int(model)] if bonuses else 0.0
        spans[int(string)].append(WordSpan(int(model), int(start), int(end), score - bonus, total))
    return [_hypothesis(total, each, spelling) for total, each in zip(totals.tolist(), spans, strict=True)]


def _hypothesis(score: float, spans: list[WordSpan], spelling: Spelling) -> Hypothesis:
    asked = tuple([span for span in spans if spelling.numbers.item(span.model) >= 0])
    others = tuple([(spelling.names[span.model], span) for span in spans if spelling.numbers.item(span.model) < 0])
    return Hypothesis(score, tuple([spelling.names[span.model] for span in asked]), asked, others)


@kernel
def _search_back(
    lattice: Lattice, endings: np.ndarray, word_numbers: np.ndarray, count: int, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """Runs an A* search from the end. A junction's best score is exactly what remains, so strings come in order.

    Returns the strings' scores, and a row (string, model, start, end, score, total) for each of their words.
    """
    # The word ends of a path form a chain of links (junction, rank, next link, words in the chain). Link 0 ends it.
    links, scores_after = [(0, 0, 0, 0)], [0.0]  # and for each, the score of the rest of its path
    # Paths that spell the same words share a suffix number: (suffix, the word before it) gives the longer suffix.
    suffixes = {(_NO_SUFFIX, SILENT): _NO_SUFFIX}
    queue = [(-(lattice.score[int(end[0]), 0] + end[1]), int(end[0]), _NO_SUFFIX, 0) for end in endings]
    heapq.heapify(queue)
    visited = {(_ANY_START, _ANY_START)}
    totals, first_links, found = np.zeros(count), np.zeros(count, np.int64), 0
    while len(queue) and found < count and -queue[0][0] >= least:
        cost, junction, suffix, link = heapq.heappop(queue)
        at_start = lattice.model[junction, 0] == NO_MODEL
        place = (_ANY_START if at_start else junction, suffix)
        if place in visited:  # the same words after the same junction were seen with a better score
            continue
        visited.add(place)
        if at_start:
            totals[found], first_links[found] = -cost, link
            found += 1
            continue
        for rank in range(lattice.score.shape[1]):
            total = cost + (lattice.score[junction, 0] - lattice.score[junction, rank])
            if -total < least:
                break
            origin, word = int(lattice.origin[junction, rank]), int(word_numbers[lattice.model[junction, rank]])
            if word == SILENT:
                heapq.heappush(queue, (total, origin, suffix, link))
            else:
                links.append((junction, rank, link, links[link][3] + 1))
                scores_after.append(-cost - lattice.score[junction, 0])
                longer = suffix if word == _UNCOUNTED else suffixes.setdefault((suffix, word), len(suffixes) + 1)
                if word in (_OTHER, _HARMLESS):  # a run of them counts as one word, of the kind that is nearest the end
                    suffixes[longer, _OTHER] = suffixes[longer, _HARMLESS] = longer
                heapq.heappush(queue, (total, origin, longer, len(links) - 1))
    rows, row = np.zeros((sum([links[link][3] for link in first_links[:found]]), 6)), 0
    for string in range(found):
        link = first_links[string]
        while link:
            rows[row, 5] = totals[string] - scores_after[link]
            junction, rank, link, _ = links[link]
            origin = lattice.origin[junction, rank]
            rows[row, 0], rows[row, 1] = string, lattice.model[junction, rank]
            rows[row, 2], rows[row, 3] = lattice.frame[origin], lattice.frame[junction]
            rows[row, 4] = lattice.score[junction, rank] - lattice.score[origin, 0]
            row += 1
    return totals[:found], rows
