"""A tree of bounding boxes, searched for many points at once."""

import numpy as np

from fepost.arrays import Array


class BoxTree:
    """`order` lists the boxes so that near ones follow each other; each level merges them in pairs."""

    def __init__(self, low: Array, high: Array, order: Array) -> None:
        self._order = order
        self._levels: list[Array] = []
        boxes = np.hstack([low, -high])[order]  # so that one minimum merges and one comparison tests
        while len(boxes) > 1 or not self._levels:
            if len(boxes) % 2:
                boxes = np.vstack([boxes, np.full(6, np.inf)])
            self._levels.append(np.ascontiguousarray(boxes.T))
            boxes = np.minimum(boxes[::2], boxes[1::2])

    def containing(self, points: Array) -> tuple[Array, Array]:
        """Every pair of a point and a box that holds it, as two arrays of numbers."""
        probes = np.ascontiguousarray(np.hstack([points, -points]).T)
        point: Array = np.arange(len(points))
        box: Array = np.zeros(len(points), dtype=np.int64)
        for level in reversed(self._levels):
            point, box = np.repeat(point, 2), (2 * box[:, None] + [0, 1]).ravel()
            for axes in ((0, 3), (1, 4), (2, 5)):
                inside = np.logical_and(*(level[axis][box] <= probes[axis][point] for axis in axes))
                point, box = point[inside], box[inside]
        return point, self._order[box]
