"""Paints a part's triangles on a matplotlib axis, so that a picture needs no screen or graphics card.

A *frame* is a view of the part: an array (3, 3) whose rows are the unit vectors to the right, up, and towards the
viewer. So ``points @ frame.T`` gives each point's place on the picture, and how near it is to the viewer.
"""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from fepost.arrays import Array, inverse, unit
from fepost.field.folding import AXES

COLOUR_MAP = "viridis"  # Its lightness rises steadily, so it survives grey print and colour blindness.

_NO_VALUE_GREY = "0.85"
_HIDDEN_GREY = "0.55"
_TOWARDS_LIGHT = (0.3, 0.5, 1)  # In the frame's axes.
_AXIS_ARROW_POINTS = 26
_LABEL_OFFSET_POINTS = 20
_FIRST_LABEL_ANGLE = 0.8  # In radians.
_GOLDEN_ANGLE = 2.4  # In radians. Its multiples spread evenly round a circle.

# A triangle hides a point only if it lies this share of the part's size in front of it. Otherwise the flat triangles
# of a curved face would hide points of that very face. The share is a judgement, and affects only how a label is drawn.
_HIDING_DEPTH = 0.004


def paint_triangles(
    ax: Any, points: Array, triangles: Array, frame: Array, values: Array, norm: Normalize, colour_map: str = COLOUR_MAP
) -> ScalarMappable:
    """Paint triangles (t, 3) by the mean of the `values` (n,) at their corners, and return the scale of colours.

    The far triangles are painted first, so that the near ones cover them. A triangle with a NaN is grey.
    """
    projected = points @ frame.T
    far_to_near = triangles[np.argsort(projected[triangles, 2].mean(axis=1))]
    corners = projected[far_to_near]
    colour_scale = ScalarMappable(norm, colormaps[colour_map].with_extremes(bad=_NO_VALUE_GREY))
    colours = colour_scale.to_rgba(values[far_to_near].mean(axis=1))
    colours[:, :3] *= _brightness(corners)[:, None]
    outlines: Any = corners[..., :2]
    ax.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors=colours, linewidths=0.2, rasterized=True))
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return colour_scale


def paint_grey(ax: Any, points: Array, triangles: Array, frame: Array) -> None:
    """Paint triangles (t, 3) with no values, as the background for marks."""
    paint_triangles(ax, points, triangles, frame, np.full(len(points), np.nan), Normalize(0, 1))


def _brightness(corners: Array) -> Array:
    """Return how brightly the visible side of each triangle (t, 3, 3) is lit, so that the part's shape shows."""
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    light = normals @ _TOWARDS_LIGHT * np.sign(normals[:, 2])
    return (0.75 + 0.25 * light).clip(0.6, 1)


def draw_coordinate_axes(ax: Any, frame: Array) -> None:
    """Draw arrows along x, y and z in the picture's corner, except for one that is seen end on."""
    for name, tip in zip(AXES, _AXIS_ARROW_POINTS * frame[:2].T, strict=True):
        if np.linalg.norm(tip) > 1:
            ax.annotate(
                name,
                xy=(-0.06, 0.0),
                xycoords="axes fraction",
                xytext=tip,
                textcoords="offset points",
                arrowprops={"arrowstyle": "<-", "shrinkA": 0, "shrinkB": 0},
                ha="center",
                va="center",
            )


def draw_rank_label(ax: Any, place: Array, text: str, rank: int, is_hidden: bool) -> None:
    """Point a label at a `place` (2,) of the picture. Rank 0 has a bold rim, and a hidden place a pale label.

    Each rank's label lies in another direction from its place, so that those of near places keep apart.
    """
    angle = _FIRST_LABEL_ANGLE + _GOLDEN_ANGLE * rank
    colour = _HIDDEN_GREY if is_hidden else "red"
    ax.annotate(
        text,
        xy=place,
        xycoords="data",
        xytext=_LABEL_OFFSET_POINTS * np.array([np.cos(angle), np.sin(angle)]),
        textcoords="offset points",
        arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "lw": 0.8, "mutation_scale": 7},
        annotation_clip=False,
        bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": colour, "lw": 1.6 if rank == 0 else 0.6},
        size=8,
        ha="center",
        va="center",
        color=_HIDDEN_GREY if is_hidden else "black",
        zorder=5,
    )


class Occlusion:
    """Tells which points a part hides in one view, given the `corners` (t, 3, 3) of its triangles and the frame."""

    def __init__(self, corners: Array, frame: Array) -> None:
        self._frame = frame
        self._corners = corners @ frame.T
        self._box_low = self._corners[..., :2].min(axis=1)
        self._box_high = self._corners[..., :2].max(axis=1)
        self._hiding_depth = _HIDING_DEPTH * np.ptp(self._corners.reshape(-1, 3), axis=0).max()

    def hides(self, points: Array) -> Array:
        """Return for each point (n, 3) whether a triangle lies between it and the viewer."""
        return np.array([self._hides_point(point) for point in points @ self._frame.T], dtype=bool)

    def _hides_point(self, point: Array) -> bool:
        """Return whether a triangle lies in front of one point, which is given in the frame's axes."""
        place = point[:2]
        corners = self._corners[((self._box_low <= place) & (place <= self._box_high)).all(axis=1)]
        # These are the place's barycentric coordinates. They are all zero in a triangle that is seen edge on.
        weights = np.r_[place, 1] @ inverse(np.dstack([corners[..., :2], np.ones(corners.shape[:2])]))
        covers_place = (weights > -1e-9).all(axis=1) & weights.any(axis=1)
        nearness = (weights * corners[..., 2]).sum(axis=1)
        return bool((nearness[covers_place] > point[2] + self._hiding_depth).any())
