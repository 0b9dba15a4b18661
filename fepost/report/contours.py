"""Pictures of a stress field, drawn by matplotlib alone so that they need no screen or graphics card."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from scipy.ndimage import binary_dilation

from fepost.analysis.notches.surface_map import SurfaceMap
from fepost.analysis.verdict import Spot
from fepost.arrays import Array, unit
from fepost.field.boundary import boundary_faces
from fepost.field.mesh import inverse, perpendiculars
from fepost.field.stress_field import AXES, StressField
from fepost.field.tensors import max_principal
from fepost.locations.hot_spots import HotSpot
from fepost.recovery.focus_path import FocusPath
from fepost.report.shown_surface import ShownSurface, triangles_of

_COLOURS = "viridis"  # its lightness rises steadily, so it survives grey print and colour blindness
_BLOCKS, _BLOCK = 50, 3  # across a section, and the points across each
_LONG = 2.5  # a picture that is this much wider than high has its views one above the other
_CLEAR = 0.004  # of the size of the part: a face that lies less far in front of a point does not hide it
_RING = {
    "marker": "o",
    "markersize": 11,
    "fillstyle": "none",
    "color": "red",
    "markeredgewidth": 1.8,
    "linestyle": "",
}
_CLIPPED = 1.01  # of the scale's top: a higher value gets an arrow on the scale
_NEAR_CUT = 0.05  # of the part's size: a spot so near a mirror is seen with its cut face


def field_and_section(figure: Any, path: FocusPath, length: float, peak: HotSpot, scale: float, label: str) -> None:
    """The whole model, and beside it a section through the first `length` mm of the path."""
    whole, close = figure.subplots(1, 2, width_ratios=[1.25, 1])
    field, length = path.field, path.depth(length)
    frame = _frame(field, path.point, path.direction)
    # A 2-D model keeps its orientation in the section; otherwise the path points down.
    axes = frame[:2] if field.mesh.dim == 2 else np.array([path.opening, -path.direction])
    ends = path.points([0, length])
    middle = axes @ (ends[1] - ends[0]) / 2
    x, y = middle[:, None] + np.linspace(-1.25, 1.25, _BLOCK * _BLOCKS) * length
    places = path.point + x[None, :, None] * axes[0] + y[:, None, None] * axes[1]
    # A point outside is slow to rule out, so only those near a coarser grid's material are tried.
    inside = field.probe(places[_BLOCK // 2 :: _BLOCK, _BLOCK // 2 :: _BLOCK].reshape(-1, 3))[1].reshape(_BLOCKS, -1)
    near, stress = binary_dilation(inside).repeat(_BLOCK, 0).repeat(_BLOCK, 1), np.full(places.shape[:2], np.nan)
    stress[near] = scale * max_principal(field.probe(places[near])[0])
    # A singular peak would use up the colours on a few cells.
    top = 1.5 * np.nanpercentile(stress, 97) if peak.singular else scale * peak.stress
    levels = np.linspace(0, max(top, 1e-30), 25)
    norm = Normalize(0, levels[-1])
    colours = _paint_field(whole, field, frame, scale * field.max_principal, norm)
    close.contourf(x, y, stress, levels, cmap=_COLOURS, norm=norm, extend="both")
    for ax, line in ((whole, frame[:2] @ ends.T), (close, axes @ (ends - path.point).T)):
        ax.plot(*line, color="red", linewidth=1.8, label="focus path")
        ax.plot(*line[:, 0], label="assessed spot", **_RING)
    whole.plot(
        *(frame[:2] @ peak.point), "X", color="white", markeredgecolor="black", markersize=6, label="highest peak"
    )
    whole.set_title("As modelled" + (f", mirrored in {', '.join(field.symmetry)}" if field.symmetry else ""))
    close.set(aspect="equal", xlabel="mm from the spot", title="Section through the focus path")
    figure.legend(*whole.get_legend_handles_labels(), fontsize=8, loc="lower left", ncols=3, frameon=False)
    figure.colorbar(colours, ax=close, label=label, extend="max" if peak.singular else "neither", shrink=0.85)


def marked_field(figure: Any, field: StressField, spots: Sequence[HotSpot]) -> None:
    """The largest principal stress, with the spots numbered."""
    ax = figure.subplots()
    frame = _frame(field, np.array(spots[0].point), np.array(spots[0].direction))
    image = _paint_field(ax, field, frame, field.max_principal, Normalize(0, spots[0].stress))
    for number, spot in enumerate(spots, start=1):
        ax.plot(*(frame[:2] @ spot.point), **_RING)
        ax.annotate(str(number), frame[:2] @ spot.point, xytext=(7, 7), textcoords="offset points", weight="bold")
    figure.colorbar(image, ax=ax, label="Largest principal stress, MPa")


def ranked_spots(figure: Any, field: StressField, surface: ShownSurface, spots: Sequence[Spot]) -> None:
    """From the side of the worst, and from behind. A spot that the part hides has a pale number."""
    points, is_flat = np.array([spot.point for spot in spots]), field.mesh.dim == 2
    node = field.surface.nodes[np.linalg.norm(field.points[field.surface.nodes] - points[0], axis=1).argmin()]
    front, has_margin = _frame(field, points[0], field.surface.inward[node]), "safety" in surface.values and not is_flat
    values = 1 / np.maximum(surface.values["safety"], 1e-9) if has_margin else surface.values["stress"]
    norm = Normalize(0, top := np.nanmax(values, where=surface.flags == 0, initial=1e-30))
    frames = [front] if is_flat else [front, front * [[-1], [1], [-1]]]
    is_long = np.divide(*np.ptp(surface.points @ front[:2].T, axis=0)) > _LONG
    axes = figure.subplots(*((len(frames), 1) if is_long else (1, len(frames))), squeeze=False).ravel()
    for ax, frame in zip(axes, frames, strict=True):
        image = paint(ax, surface.points, surface.triangles, frame, values, norm)
        draw_axes(ax, frame)
        hidden = hiding(surface.points[surface.triangles] @ frame.T)(points @ frame.T) & (not is_flat)
        for rank, place in reversed(list(enumerate(points @ frame[:2].T))):
            number(ax, place, str(rank + 1), rank, bool(hidden[rank]))
    label = "One over the safety factor" if has_margin else "Stress range, MPa"
    figure.colorbar(
        image, ax=axes, label=label, shrink=0.8, extend="max" if np.nanmax(values) > _CLIPPED * top else "neither"
    )


def number(ax: Any, place: Array, text: str, rank: int, is_hidden: bool) -> None:
    """Each rank's label lies another way from its place, so that those of near places keep apart."""
    offset, colour = 20 * np.array([np.cos(0.8 + 2.4 * rank), np.sin(0.8 + 2.4 * rank)]), "0.55" if is_hidden else "red"
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": colour, "lw": 0.6 if rank else 1.6}
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "lw": 0.8, "mutation_scale": 7}
    style = {"size": 8, "ha": "center", "va": "center", "color": "0.55" if is_hidden else "black", "zorder": 5}
    ax.annotate(text, place, offset, "data", "offset points", arrow, False, bbox=box, **style)


def hiding(corners: Array) -> Callable[[Array], Array]:
    """Whether triangles (t, 3, 3) lie in front of some points, all in the view's axes."""
    low, high = corners[..., :2].min(axis=1), corners[..., :2].max(axis=1)
    slack = _CLEAR * np.ptp(corners.reshape(-1, 3), axis=0).max()

    def is_hidden(point: Array) -> bool:
        own = corners[((low <= point[:2]) & (point[:2] <= high)).all(axis=1)]
        shares = np.r_[point[:2], 1] @ inverse(np.dstack([own[..., :2], np.ones(own.shape[:2])]))
        return bool(
            (
                (shares * own[..., 2]).sum(axis=1)[(shares > -1e-9).all(axis=1) & shares.any(axis=1)] > point[2] + slack
            ).any()
        )

    return lambda points: np.array([is_hidden(point) for point in points], dtype=bool)


def surface_values(figure: Any, found: SurfaceMap, values: Array, label: str) -> None:
    """Values on the free surface, up to the highest that may govern. The verdict's spot is ringed."""
    field, points, cells, ax = found.stress_field, found.points, found.cells, figure.subplots()
    top = int(np.linalg.norm(points - found.worst.point, axis=1).argmin())
    highest = np.nanmax(values, where=(found.arrays["ranked"] == 1) & (found.arrays["bound"] == 0), initial=values[top])
    frame, norm = _frame(field, points[top], found.arrays["direction"][top]), Normalize(0, highest)
    if field.mesh.dim == 2:
        _paint_field(ax, field, frame, np.full(len(field.points), np.nan), norm)
        image = ax.scatter(*(frame[:2] @ points.T), c=values, s=8, cmap=_COLOURS, norm=norm)
    else:
        image = paint(ax, points, triangles_of(cells), frame, values, norm)
    ax.plot(*(frame[:2] @ points[top]), **_RING)
    figure.colorbar(image, ax=ax, label=label, extend="max" if np.nanmax(values) > _CLIPPED * highest else "neither")


def _frame(field: StressField, point: Array, inward: Array) -> Array:
    """Rows: right, up, and towards the viewer, who looks at the spot from outside and sees the cut faces too."""
    if field.mesh.normal is not None:
        right = np.eye(3)[0] if abs(field.mesh.normal[2]) > 0.999 else perpendiculars(field.mesh.normal)[0]
        return np.array([right, np.cross(field.mesh.normal, right), field.mesh.normal])
    low, high = field.mesh.bounds
    sides = np.where(point - (low + high) / 2 >= 0, 1.0, -1.0)
    cuts = np.array(
        [
            axis in field.symmetry
            and abs(point[AXES.index(axis)] - field.symmetry[axis]) < _NEAR_CUT * field.mesh.extent
            for axis in AXES
        ]
    )
    view = unit(-unit(inward) + sides * np.where(cuts, 0.6, 0.3) * (1 - np.abs(inward)))
    longest = np.eye(3)[((high - low) * np.sqrt(np.maximum(1 - view**2, 0))).argmax()]
    right = unit(longest - (longest @ view) * view)
    flip = 1 if np.cross(view, right) @ inward <= 0 else -1
    return np.array([flip * right, flip * np.cross(view, right), view])


def _paint_field(ax: Any, field: StressField, frame: Array, values: Array, norm: Normalize) -> Any:
    cells = (
        field.cells if field.mesh.dim == 2 else {faces.type.name: faces.nodes for faces in boundary_faces(field.mesh)}
    )
    return paint(ax, field.points, triangles_of(cells), frame, values, norm)


def paint(
    ax: Any, points: Array, triangles: Array, frame: Array, values: Array, norm: Normalize, palette: str = _COLOURS
) -> Any:
    """Far triangles first, shaded by their tilt; grey where there is no value."""
    seen = points @ frame.T
    corners = seen[triangles[(order := np.argsort(seen[triangles, 2].mean(axis=1)))]]
    colours = ScalarMappable(norm, colormaps[palette].with_extremes(bad="0.85"))
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    faces = colours.to_rgba(values[triangles[order]].mean(axis=1))
    light = normals @ [0.3, 0.5, 1] * np.sign(normals[:, 2])
    faces[:, :3] *= (0.75 + 0.25 * light).clip(0.6, 1)[:, None]
    outlines: Any = corners[..., :2]
    ax.add_collection(PolyCollection(outlines, facecolors=faces, edgecolors=faces, linewidths=0.2, rasterized=True))
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return colours


def draw_axes(ax: Any, frame: Array) -> None:
    for name, tip in zip(AXES, 26 * frame[:2].T, strict=True):
        arrow = {"arrowstyle": "<-", "shrinkA": 0, "shrinkB": 0}
        if np.linalg.norm(tip) > 1:  # and so not seen end on
            ax.annotate(name, (-0.06, 0.0), tip, "axes fraction", "offset points", arrow, ha="center", va="center")
