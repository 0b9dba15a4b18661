"""The distinct local maxima of values on a graph, by their prominence."""

import numpy as np

from fepost.arrays import Array, roots


def summits(values: Array, first: Array, second: Array, prominence: Array) -> Array:
    """For each vertex, the distinct maximum that it belongs to. Edges are given both ways round.

    A maximum is distinct if every way to a higher one first drops by more than its `prominence`.
    """
    rank = np.argsort(np.argsort(values, kind="stable"))
    summit = roots(uphill(values, first, second))

    between = rank[summit[first]] < rank[summit[second]]
    height = np.minimum(values[first], values[second])[between]
    down = np.argsort(-height)
    pairs = np.c_[summit[first], summit[second]][between][down]
    passes = np.sort(np.unique(pairs[:, 0] * len(values) + pairs[:, 1], return_index=True)[1])

    joined: dict[int, int] = {}  # maxima that a higher pass has connected, each to a higher one
    owner = np.arange(len(values))

    def top(vertex: int) -> int:
        while vertex in joined:
            joined[vertex] = joined.get(joined[vertex], joined[vertex])
            vertex = joined[vertex]
        return vertex

    for (one, other), level in zip(pairs[passes].tolist(), height[down][passes].tolist(), strict=True):
        lower, higher = sorted((top(one), top(other)), key=rank.__getitem__)
        if lower != higher:
            joined[lower] = higher
            if values[lower] - level <= prominence[lower]:
                owner[lower] = higher
    return roots(owner)[summit]


def uphill(values: Array, first: Array, second: Array) -> Array:
    """For each vertex its highest neighbour, or itself if it is a maximum."""
    order = np.argsort(values, kind="stable")
    rank = np.argsort(order)
    highest = rank.copy()
    np.maximum.at(highest, first, rank[second])
    return order[highest]
