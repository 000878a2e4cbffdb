"""The word ends that a search keeps, and the best strings through them."""

import heapq
from itertools import islice
from typing import NamedTuple

import numpy as np

from recognizer.hmm.word_models import PAUSES, WordModels
from recognizer.kernel import helper, kernel

NO_MODEL = -1
PAUSE = -1
_HASH_FACTOR, _HASH_MODULUS = 1_000_003, 2**35 - 31  # the products must fit 63 bits


class Lattice(NamedTuple):
    """A junction is a place between words at one time. It keeps the R best ways to get there, best first."""

    score: np.ndarray  # [J, R] accumulated log probability, the paper's P
    model: np.ndarray  # [J, R] the word model that ended here, W; none at the very start
    origin: np.ndarray  # [J, R] the junction where it began, F
    frame: np.ndarray  # [J] how many frames lie before the junction


class Segment(NamedTuple):
    model: int
    start: int
    end: int
    score: float


class Hypothesis(NamedTuple):
    score: float
    words: tuple[str, ...]
    segments: tuple[Segment, ...]  # one per word; pauses are left out


class Spelling(NamedTuple):
    """For each word model: its word, and a number that the models of one word share."""

    names: list[str]
    numbers: np.ndarray


Endings = list[tuple[int, float]]  # junctions where a string may end, each with its final weight


def spelling_of(hmms: WordModels) -> Spelling:
    names = [model.word for model in hmms.models]
    return Spelling(names, np.array([PAUSE if name in PAUSES else hmms.by_word[name][0] for name in names]))


def empty_lattice(junctions: int, candidates: int) -> Lattice:
    shape = junctions, candidates
    models, origins = np.empty(shape, np.int32), np.empty(shape, np.int64)
    return Lattice(np.full(shape, -np.inf), models, origins, np.empty(junctions, np.int32))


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


def best_strings(lattice: Lattice, endings: Endings, spelling: Spelling, count: int, margin: float) -> list[Hypothesis]:
    """Up to `count` different strings within `margin` of the best, in order."""
    best = best_ending(lattice, endings)
    if best == -np.inf:
        return []
    ends = np.array(endings, np.float64)
    totals, sizes, table = _search_back(lattice, ends, spelling.numbers, count, best - margin)
    rows = iter(table.tolist())
    hypotheses = []
    for total, size in zip(totals.tolist(), sizes.tolist(), strict=True):
        segments = tuple(
            [Segment(int(model), int(start), int(end), score) for model, start, end, score in islice(rows, size)]
        )
        hypotheses.append(Hypothesis(total, tuple([spelling.names[segment.model] for segment in segments]), segments))
    return hypotheses


@kernel
def _search_back(
    lattice: Lattice, endings: np.ndarray, word_numbers: np.ndarray, count: int, least: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An A* search from the end. A junction's best score is exactly what remains to gain, so strings come in order.

    Returns the strings' scores, their numbers of words, and a row (model, start, end, score) for each word.
    """
    links = [(0, 0, 0)]  # the words of a path, as a chain of (junction, rank, next link); link 0 ends it
    # Each entry is minus the score, the junction reached, a hash of the words after it, and their first link.
    queue = [(-(lattice.score[int(end[0]), 0] + end[1]), int(end[0]), 0, 0) for end in endings]
    heapq.heapify(queue)
    visited = {-1}
    totals, sizes, rows = np.zeros(count), np.zeros(count, np.int64), [0.0][:0]
    found = 0
    while len(queue) and found < count and -queue[0][0] >= least:
        cost, junction, words, link = heapq.heappop(queue)
        at_start = lattice.model[junction, 0] == NO_MODEL
        # The same words after the same junction were seen with a better score; all starts count as one.
        key = (words << 28) + (0 if at_start else junction + 1)
        if key in visited:
            continue
        visited.add(key)
        if at_start:
            totals[found] = -cost
            while link:
                junction, rank, link = links[link]
                origin = lattice.origin[junction, rank]
                rows.append(float(lattice.model[junction, rank]))
                rows.append(float(lattice.frame[origin]))
                rows.append(float(lattice.frame[junction]))
                rows.append(lattice.score[junction, rank] - lattice.score[origin, 0])
                sizes[found] += 1
            found += 1
            continue
        for rank in range(lattice.score.shape[1]):
            total = cost + (lattice.score[junction, 0] - lattice.score[junction, rank])
            if -total < least:
                break
            origin, word = (int(lattice.origin[junction, rank]), int(word_numbers[lattice.model[junction, rank]]))
            if word == PAUSE:
                heapq.heappush(queue, (total, origin, words, link))
            else:
                links.append((junction, rank, link))
                longer = (words * _HASH_FACTOR + word + 1) % _HASH_MODULUS
                heapq.heappush(queue, (total, origin, longer, len(links) - 1))
    return totals[:found], sizes[:found], np.array(rows).reshape(-1, 4)
