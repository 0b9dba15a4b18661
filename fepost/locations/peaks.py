"""The distinct local maxima of values on a graph, told from noise by their prominence.

The words are those of hills. A *summit* is a local maximum, and its *basin* is the set of vertices from which the way
uphill leads to it. A *saddle* is the highest crossing between two basins. A summit's *prominence* is how far one must
descend from it to reach a higher one.

A graph is given as two arrays of vertex numbers, `first` and `second`, in which each edge appears both ways round.
"""

import numpy as np

from fepost.arrays import Array, tree_roots


def distinct_summits(values: Array, first: Array, second: Array, least_prominence: Array) -> Array:
    """Return, for each of n vertices, the number of the distinct summit that it belongs to.

    A summit is distinct if its prominence exceeds its own entry in `least_prominence` (n,). Any other summit belongs,
    with its basin, to the higher summit beyond its saddle.
    """
    ranks = np.argsort(np.argsort(values, kind="stable"))  # unlike the values, these have no ties
    local_summits = tree_roots(highest_neighbours(values, first, second))
    summit_pairs, saddle_heights = _saddles(values, ranks, local_summits, first, second)

    # Going through the saddles from the highest down joins the basins into ever larger groups. When two groups first
    # meet, the drop from the lower one's summit to the saddle is that summit's prominence.
    joined_to: dict[int, int] = {}
    absorbed_by = np.arange(len(values))
    for summit_pair, saddle_height in zip(summit_pairs.tolist(), saddle_heights.tolist(), strict=True):
        lower = _highest_of_group(joined_to, summit_pair[0])
        higher = _highest_of_group(joined_to, summit_pair[1])
        if lower == higher:
            continue
        if ranks[lower] > ranks[higher]:
            lower, higher = higher, lower
        joined_to[lower] = higher
        if values[lower] - saddle_height <= least_prominence[lower]:
            absorbed_by[lower] = higher
    return tree_roots(absorbed_by)[local_summits]


def highest_neighbours(values: Array, first: Array, second: Array) -> Array:
    """Return, for each vertex, the number of its highest neighbour, or its own if it is a summit."""
    ascending_vertices = np.argsort(values, kind="stable")
    ranks = np.argsort(ascending_vertices)
    highest_ranks = ranks.copy()
    np.maximum.at(highest_ranks, first, ranks[second])
    return ascending_vertices[highest_ranks]


def _saddles(values: Array, ranks: Array, local_summits: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """Return the pairs of summits (s, 2) whose basins touch, and the heights (s,) of their saddles, highest first."""
    crosses_upward = ranks[local_summits[first]] < ranks[local_summits[second]]
    starts = first[crosses_upward]
    ends = second[crosses_upward]
    heights = np.minimum(values[starts], values[ends])

    descending = np.argsort(-heights)
    heights = heights[descending]
    summit_pairs = np.column_stack([local_summits[starts], local_summits[ends]])[descending]

    # Many edges cross between the same two basins. The first of them is now the highest, which is the saddle.
    pair_keys = summit_pairs[:, 0] * len(values) + summit_pairs[:, 1]
    _, first_occurrences = np.unique(pair_keys, return_index=True)
    saddles = np.sort(first_occurrences)
    return summit_pairs[saddles], heights[saddles]


def _highest_of_group(joined_to: dict[int, int], summit: int) -> int:
    """Follow the joins from a summit to the highest one of its group, and shorten that way for later calls."""
    while summit in joined_to:
        parent = joined_to[summit]
        grandparent = joined_to.get(parent, parent)
        joined_to[summit] = grandparent
        summit = grandparent
    return summit
