"""A tree of bounding boxes, which finds the boxes that hold each of many points at once."""

import numpy as np

from fepost.arrays import Array


class BoxTree:
    """A binary tree of axis-aligned boxes. Each level merges the boxes of the level below in pairs.

    A box is stored as six bounds: its lowest x, y and z, and its highest x, y and z negated. Merging two boxes is then
    a single minimum. A point is written likewise as (x, y, z, -x, -y, -z), and lies in a box if it is below none of the
    six bounds.

    Parameters
    ----------
    low, high
        The lowest and the highest coordinates (m, 3) of each box.
    order
        The boxes' numbers (m,), in an order in which boxes that lie near each other follow each other.
    """

    def __init__(self, low: Array, high: Array, order: Array) -> None:
        """Build the levels, from the given boxes up to the last pair."""
        self._order = order
        self._levels: list[Array] = []  # Each has the shape (6, boxes).
        bounds = np.empty((6, len(order)), dtype=np.float32)  # Single precision halves the memory of a large mesh.
        for axis in range(3):
            bounds[axis] = low[order, axis]
            bounds[axis + 3] = -high[order, axis]
        np.nextafter(bounds, np.float32(-np.inf), out=bounds)  # So the rounding has made no box smaller.

        while bounds.shape[1] > 1 or not self._levels:
            if bounds.shape[1] % 2:
                empty_box = np.full((6, 1), np.inf, dtype=np.float32)
                bounds = np.hstack([bounds, empty_box])
            self._levels.append(bounds)
            bounds = np.minimum(bounds[:, ::2], bounds[:, 1::2])

    def containing(self, points: Array) -> tuple[Array, Array]:
        """Return every pair of a point (p, 3) and a box that holds it, as point indices and box numbers."""
        coordinates = np.ascontiguousarray(np.hstack([points, -points]).T)
        point_indices: Array = np.arange(len(points))
        boxes: Array = np.zeros(len(points), dtype=np.int64)
        for bounds in reversed(self._levels):
            # Each pair that is left is replaced by two, one for each child of its box.
            point_indices = np.repeat(point_indices, 2)
            boxes = (2 * boxes[:, None] + [0, 1]).ravel()
            # Dropping the misses after each axis leaves fewer pairs to test on the next.
            for axis in range(3):
                is_inside = bounds[axis][boxes] <= coordinates[axis][point_indices]
                is_inside &= bounds[axis + 3][boxes] <= coordinates[axis + 3][point_indices]
                point_indices = point_indices[is_inside]
                boxes = boxes[is_inside]
        return point_indices, self._order[boxes]
