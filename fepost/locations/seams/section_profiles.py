"""The outline that a plane cuts from the surface, followed from many starts at once."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.locations.seams.surface_triangles import NEXT, Skin

_MOST_STEPS = 4000
_SLIT = np.radians(190)  # faces that fold onto each other enclose a slit, never a knife's edge


@dataclass(frozen=True, eq=False)
class Walks:
    """Each step crosses one triangle. Arrays by step are sorted by walk, and hold its start and its end."""

    skin: Skin
    axes: Array  # (n, 3) the planes' normals. A walk heads along the surface's normal times that
    lengths: Array  # (n,) how far each got, mm
    rows: Array  # (steps,) the walk
    triangles: Array
    shares: Array  # (steps, 2, 3)
    distances: Array  # (steps, 2)
    turns: Array  # (steps, 2) since the start, in radians; positive in a hollow

    def turn_at(self, distances: Array) -> Array:
        """Both are (n, m)."""
        step, share = self._steps_at(distances)
        return self.turns[step, 0] + share * np.diff(self.turns)[step, 0]

    def places(self, distances: Array) -> tuple[Array, Array]:
        """The triangles (n, m), and the shares (n, m, 3) in them."""
        step, share = self._steps_at(distances)
        return self.triangles[step], self.shares[step, 0] + share[..., None] * np.diff(self.shares, axis=1)[step, 0]

    def at(self, distances: Array) -> tuple[Array, Array, Array]:
        """The points, normals and headings (n, m, 3)."""
        triangles, shares = self.places(distances)
        points, normals = (one.reshape(shares.shape) for one in self.skin.at(triangles.ravel(), shares.reshape(-1, 3)))
        return points, normals, unit(np.cross(normals, self.axes[:, None]))

    def first(self, marked: Array, otherwise: Array) -> Array:
        """(n,) the least of the `distances` that a mask (steps, 2) marks."""
        found = otherwise.copy()
        np.minimum.at(found, self.rows[marked.nonzero()[0]], self.distances[marked])
        return found

    def _steps_at(self, distances: Array) -> tuple[Array, Array]:
        span, distances = self.lengths.max() + 1, np.clip(distances, 0, self.lengths[:, None])
        keys = distances + span * np.arange(len(distances))[:, None]
        step = np.searchsorted(self.distances[:, 0] + span * self.rows, keys, side="right") - 1
        return step, ((distances - self.distances[step, 0]) / np.maximum(np.diff(self.distances)[step, 0], 1e-12)).clip(
            0, 1
        )


def walks(skin: Skin, triangles: Array, shares: Array, axes: Array, reach: Array, level: Array | None = None) -> Walks:
    """From places on the skin, each at least as far as its `reach`. Turns count from the normals `level`."""
    rows, own_axes, origins = np.arange(len(axes)), axes, np.einsum("nc,nci->ni", shares, skin.corners[triangles])
    normals = skin.at(triangles, shares)[1] if level is None else level
    walked, turned, steps, lengths = np.zeros(len(rows)), np.zeros(len(rows)), [], np.zeros(len(rows))
    for _ in range(_MOST_STEPS):
        heights, every = dot(skin.corners[triangles] - origins[rows, None], own_axes[:, None]), np.arange(len(rows))
        edge = ((heights >= 0) & (heights[:, NEXT] < 0)).argmax(axis=1)
        above, below = heights[every, edge], heights[every, NEXT[edge]]
        part, exits = (above / np.maximum(above - below, 1e-300)).clip(0, 1), np.zeros_like(shares)
        exits[every, edge], exits[every, NEXT[edge]] = 1 - part, part
        (start, entering), (end, leaving) = skin.at(triangles, shares), skin.at(triangles, exits)
        kink = _turn(normals, entering, own_axes)
        turns = turned[:, None] + np.c_[kink, kink + _turn(entering, leaving, own_axes)]
        distances = np.c_[walked, walked + np.linalg.norm(end - start, axis=1)]
        steps.append((rows, triangles, np.stack([shares, exits], axis=1), distances, turns))
        lengths[rows], slot = distances[:, 1], skin.across[3 * triangles + edge]
        going = (slot >= 0) & (distances[:, 1] < reach[rows])
        if not going.any():
            break
        rows, walked, turned, normals = rows[going], distances[going, 1], turns[going, 1], leaving[going]
        (triangles, edge), own_axes, shares = np.divmod(slot[going], 3), axes[rows], np.zeros((len(rows), 3))
        shares[range(len(rows)), edge], shares[range(len(rows)), NEXT[edge]] = part[going], 1 - part[going]
    columns = [np.concatenate(column) for column in zip(*steps, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Walks(skin, axes, lengths, *(column[order] for column in columns))


def _turn(before: Array, after: Array, axes: Array) -> Array:
    angle = np.arctan2(dot(np.cross(before, after), axes), dot(before, after) - dot(before, axes) * dot(after, axes))
    return np.where(angle <= _SLIT - 2 * np.pi, angle + 2 * np.pi, angle)
