"""A compiled grammar: nodes joined by arcs, each arc a copy of one word model."""

import heapq
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from recognizer.common.kernel import helper


class Graph(NamedTuple):
    """N nodes and A arcs. Paths begin at node 0."""

    source: np.ndarray  # [A]
    target: np.ndarray  # [A]
    model: np.ndarray  # [A]
    weight: np.ndarray  # [A]
    first_null: np.ndarray  # [N + 1] into the nodes that each node reaches in no time, itself first
    null_target: np.ndarray
    null_weight: np.ndarray
    final: np.ndarray  # [N] score of ending here


def build_graph(
    node_count: int,
    arcs: Sequence[tuple[int, int, int, float]],
    finals: Mapping[int, float],
    null_arcs: Sequence[tuple[int, int, float]] = (),
) -> Graph:
    """Compiles a graph. From arcs (source, target, word model, weight) and null arcs (source, target, weight)."""
    table = np.array(arcs, np.float64).reshape(-1, 4).T
    source, target, model = table[:3].astype(np.int64, order="C")
    final = np.full(node_count, -np.inf)
    final[list(finals)] = list(finals.values())
    if not null_arcs:
        nodes = np.arange(node_count + 1)
        return Graph(source, target, model, table[3].copy(), nodes, nodes[:-1], np.zeros(node_count), final)
    following: list[list[tuple[int, float]]] = [[] for _ in range(node_count)]
    for start, end, weight in null_arcs:
        following[start].append((end, weight))
    arrivals = {0, *target.tolist()}
    departures = {*finals, *source.tolist()}
    reach = [
        [pair for pair in _null_closure(node, following).items() if pair[0] in departures] if node in arrivals else []
        for node in range(node_count)
    ]
    null_target = np.array([end for pairs in reach for end, _ in pairs], np.int64)
    null_weight = np.array([weight for pairs in reach for _, weight in pairs], np.float64)
    first_null = np.cumsum([0, *map(len, reach)])
    return Graph(source, target, model, table[3].copy(), first_null, null_target, null_weight, final)


def with_loops_at_ends(graph: Graph, weights: Mapping[int, float]) -> Graph:
    """Lets these word models come any number of times where a path begins, and wherever it may end."""
    owners = np.repeat(np.arange(len(graph.final)), np.diff(graph.first_null))
    can_end = np.isin(graph.target, owners[graph.final[graph.null_target] > -np.inf])
    nodes = np.repeat(np.union1d([0], graph.target[can_end]), len(weights))
    models, added = (np.resize(list(side), len(nodes)) for side in (weights.keys(), weights.values()))
    return graph._replace(
        source=np.append(graph.source, nodes),
        target=np.append(graph.target, nodes),
        model=np.append(graph.model, models.astype(np.int64)),
        weight=np.append(graph.weight, added),
    )


def _null_closure(start: int, following: list[list[tuple[int, float]]]) -> dict[int, float]:
    """Finds the best weight to every node that null arcs lead to.

    Following them ahead of time makes cycles harmless.
    """
    best: dict[int, float] = {}
    queue = [(0.0, start)]
    while queue:
        cost, node = heapq.heappop(queue)
        if node not in best:
            best[node] = -cost
            for end, weight in following[node]:
                heapq.heappush(queue, (cost - weight, end))
    return best


def state_shifts(graph: Graph, first_state: np.ndarray) -> tuple[np.ndarray, int]:
    """Gives what to add to a bank state to find its copy on each arc [A], and the number of copies in all."""
    ends = np.cumsum(first_state[graph.model + 1] - first_state[graph.model], dtype=np.int64)
    return ends - first_state[graph.model + 1], int(ends[-1])


@helper
def log_add(a: float, b: float) -> float:
    high, low = (a, b) if a > b else (b, a)
    if low == -np.inf or high - low > 36.0:  # beyond the precision of a float
        return high
    return high + np.log(1.0 + np.exp(low - high))
