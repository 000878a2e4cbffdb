"""Ward's hierarchical clustering, by which states are tied."""

import numpy as np


def ward_merges(points: np.ndarray) -> list[list[int]]:
    """Lists the rows in each cluster that is made, in order. Each merge adds the least to the squared error."""
    centres, sizes = points.astype(np.float64), np.ones(len(points))
    members, merges = [[row] for row in range(len(points))], list[tuple[float, list[int]]]()

    def costs_of(cluster: int) -> np.ndarray:
        costs = sizes * sizes[cluster] / (sizes + sizes[cluster]) * np.square(centres - centres[cluster]).sum(axis=1)
        return np.where((sizes > 0) & (np.arange(len(sizes)) != cluster), costs, np.inf)

    # A chain of nearest neighbours ends in two that are each other's nearest, and no other merge can come between them.
    chain: list[int] = []
    while len(merges) < len(points) - 1:
        chain = chain or [int(sizes.argmax())]
        costs = costs_of(chain[-1])
        if len(chain) == 1 or costs[chain[-2]] > costs.min():
            chain.append(int(costs.argmin()))
            continue
        gone, kept = chain.pop(), chain.pop()
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=sizes[[kept, gone]])
        sizes[kept], sizes[gone], members[kept] = sizes[kept] + sizes[gone], 0, members[kept] + members[gone]
        merges.append((costs[kept], members[kept]))
    return [rows for _, rows in sorted(merges, key=lambda merge: merge[0])]


def ward_clusters(points: np.ndarray, count: int) -> np.ndarray:
    """Gives each row the number of some row in its cluster, where `count` clusters are left."""
    clusters = np.arange(len(points))
    for rows in ward_merges(points)[: max(len(points) - count, 0)]:
        clusters[rows] = rows[0]
    return clusters
