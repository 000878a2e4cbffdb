"""The word ends that a search keeps, and the best strings through them."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.kernel import helper

NO_MODEL = -1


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


Endings = list[tuple[int, float]]  # junctions where a string may end, each with its final weight


def empty_lattice(junctions: int, candidates: int) -> Lattice:
    shape = junctions, candidates
    models, origins = np.empty(shape, np.int32), np.empty(shape, np.int32)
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


def best_strings(
    lattice: Lattice, endings: Endings, names: Sequence[str | None], count: int, margin: float
) -> list[Hypothesis]:
    """Up to `count` different strings within `margin` of the best. `names` is None for a pause.

    This is an A* search from the end. Each junction's best score is exactly what remains to be
    gained, so whole strings come out in order.
    """
    least = best_ending(lattice, endings) - margin
    queue: list[tuple[float, int, tuple[str, ...], tuple[Segment, ...]]] = [
        (-(lattice.score.item(junction, 0) + weight), junction, (), ()) for junction, weight in endings
    ]
    heapq.heapify(queue)
    steps: dict[int, list[tuple[float, int, tuple[str, ...], tuple[Segment, ...]]]] = {}
    visited = set()
    found: dict[tuple[str, ...], Hypothesis] = {}
    while queue and len(found) < count and -np.inf < -queue[0][0] >= least:
        cost, junction, words, segments = heapq.heappop(queue)
        while (junction, words) not in visited:
            visited.add((junction, words))
            if junction not in steps:
                steps[junction] = _steps_back(lattice, junction, names, margin)
            if not steps[junction]:
                found.setdefault(words, Hypothesis(-cost, words, segments))
                break
            for loss, origin, word, segment in steps[junction][1:]:
                if -(cost + loss) >= least:
                    heapq.heappush(queue, (cost + loss, origin, word + words, segment + segments))
            _, junction, word, segment = steps[junction][0]
            words, segments = word + words, segment + segments
    return list(found.values())


def _steps_back(
    lattice: Lattice, junction: int, names: Sequence[str | None], margin: float
) -> list[tuple[float, int, tuple[str, ...], tuple[Segment, ...]]]:
    """For each candidate: its loss against the best, its origin, and its word and segment unless it is a pause."""
    scores = lattice.score[junction].tolist()
    steps: list[tuple[float, int, tuple[str, ...], tuple[Segment, ...]]] = []
    for rank, score in enumerate(scores):
        model = lattice.model.item(junction, rank)
        if score == -np.inf or scores[0] - score > margin or model == NO_MODEL:
            break
        origin, name = lattice.origin.item(junction, rank), names[model]
        if name is None:
            steps.append((scores[0] - score, origin, (), ()))
        else:
            gained = score - lattice.score.item(origin, 0)
            segment = Segment(model, lattice.frame.item(origin), lattice.frame.item(junction), gained)
            steps.append((scores[0] - score, origin, (name,), (segment,)))
    return steps
