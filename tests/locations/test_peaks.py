"""Distinct summits on a chain of vertices, whose prominences can be read off by eye."""

import numpy as np
import pytest

from fepost.locations.peaks import distinct_summits, highest_neighbours

# The summits are vertices 1, 3 and 5. The last two have the prominences 8 - 6 = 2 and 7 - 2 = 5.
HEIGHTS = np.array([1.0, 10, 6, 8, 2, 7, 0])
FIRST = np.r_[0:6, 1:7]
SECOND = np.r_[1:7, 0:6]


def test_each_vertex_points_to_its_highest_neighbour_and_a_summit_to_itself():
    assert highest_neighbours(HEIGHTS, FIRST, SECOND).tolist() == [1, 1, 1, 3, 3, 5, 5]


@pytest.mark.parametrize(
    ("least_prominence", "expected"),
    [
        (1.9, [1, 1, 1, 3, 3, 5, 5]),
        (2.0, [1, 1, 1, 1, 1, 5, 5]),
        (4.9, [1, 1, 1, 1, 1, 5, 5]),
        (5.0, [1, 1, 1, 1, 1, 1, 1]),
    ],
)
def test_a_summit_is_distinct_if_its_prominence_exceeds_the_least(least_prominence, expected):
    summits = distinct_summits(HEIGHTS, FIRST, SECOND, np.full(len(HEIGHTS), least_prominence))
    assert summits.tolist() == expected
