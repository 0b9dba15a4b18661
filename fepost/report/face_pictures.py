"""A picture of a model's named faces."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Patch

from fepost.arrays import Array, unit
from fepost.field.boundary import boundary_faces
from fepost.field.mesh import Mesh
from fepost.report.contours import draw_axes, hiding, paint
from fepost.report.shown_surface import triangles_of

_SEEN = 0.3  # of a face's points: with fewer in sight, only its rim shows


def named_faces(figure: Any, mesh: Mesh, faces: Mapping[str, Array], labelled: bool = False) -> None:
    """Faces by their nodes (n,), from two opposite corners. They are `labelled` in place, or have a legend."""
    palette, outer = colormaps["tab20" if labelled else "tab10"], boundary_faces(mesh)
    shades = Normalize(0, palette.N)
    numbers = [np.full(len(group), np.nan) for group in outer]
    for index, nodes in enumerate(faces.values()):
        for own, group in zip(numbers, outer, strict=True):
            own[group.within(nodes)] = index % palette.N + 0.5
    if mesh.dim == 2:
        ax = figure.subplots()
        paint(ax, mesh.points, triangles_of(mesh.cells), np.eye(3), np.full(len(mesh.points), np.nan), shades)
        for own, group in zip(numbers, outer, strict=True):
            ends: Any = mesh.points[group.nodes[:, :2], :2]
            ax.add_collection(LineCollection(ends, colors=palette(shades(own)), linewidths=4))
    else:
        each = [triangles_of({group.type.name: group.nodes}) for group in outer]
        values = np.concatenate([own.repeat(len(tri) // len(own)) for own, tri in zip(numbers, each, strict=True)])
        points, longest = mesh.points[np.vstack(each).ravel()], np.eye(3)[np.ptp(mesh.bounds, axis=0).argmax()]
        for ax, view in zip(figure.subplots(1, 2), np.outer([1, -1], unit(np.array([1.0, 0.8, 0.9]))), strict=True):
            right = unit(longest - (longest @ view) * view)
            frame = np.array([right, np.cross(view, right), view])
            paint(ax, points, np.arange(len(points)).reshape(-1, 3), frame, values.repeat(3), shades, palette.name)
            draw_axes(ax, frame)
            for name, nodes in faces.items() if labelled else ():
                if (place := _in_sight(mesh.points[nodes], points, frame)) is not None:
                    ax.text(*place, name, ha="center", va="center", size=8, bbox={"fc": "white", "pad": 1, "lw": 0.4})
    if not labelled:
        patches = [Patch(color=palette(index % palette.N), label=name) for index, name in enumerate(faces)]
        figure.legend(handles=patches, loc="lower center", ncols=5, frameon=False)


def _in_sight(own: Array, corners: Array, frame: Array) -> Array | None:
    """Where on the picture a face can be named: at one of its points that no triangle hides, near their middle."""
    seen, triangles = own[:: len(own) // 150 + 1] @ frame.T, (corners @ frame.T).reshape(-1, 3, 3)
    clear = ~hiding(triangles)(seen)
    seen = seen[clear, :2]
    if np.mean(clear) < _SEEN:
        return None
    return seen[np.linalg.norm(seen - seen.mean(axis=0), axis=1).argmin()]
