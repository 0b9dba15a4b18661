"""A picture of a model in which each named face has a colour, so that the user can see what was picked."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.patches import Patch

from fepost.arrays import Array, unit
from fepost.field.boundary import Faces, boundary_faces
from fepost.field.mesh import Mesh
from fepost.report.painting import Occlusion, draw_coordinate_axes, paint_grey, paint_triangles
from fepost.report.shown_surface import split_into_triangles

_TOWARDS_FIRST_VIEWER = (1.0, 0.8, 0.9)  # The second view is from the opposite corner.
_MAX_TESTED_POINTS = 150  # Of one face, for whether the part hides them.

# A face with a smaller share of its points in sight shows only its rim, where a label would seem to name its
# neighbour. The share is a judgement. If it is too high, a face that is partly hidden goes without a label.
_LEAST_VISIBLE_SHARE = 0.3


def draw_named_faces(figure: Any, mesh: Mesh, faces: Mapping[str, Array], labelled: bool = False) -> None:
    """Draw faces, each given by a mask (n,) of its nodes. They are `labelled` in place, or else have a legend."""
    palette = colormaps["tab20" if labelled else "tab10"]
    boundary = boundary_faces(mesh)
    colour_numbers = [_colour_numbers(group, faces.values(), palette) for group in boundary]
    if mesh.dim == 2:
        _draw_plane_model(figure, mesh, boundary, colour_numbers, palette)
    else:
        _draw_solid_model(figure, mesh, boundary, colour_numbers, palette, faces if labelled else {})
    if not labelled:
        patches = [Patch(color=palette(index % palette.N), label=name) for index, name in enumerate(faces)]
        figure.legend(handles=patches, loc="lower center", ncols=5, frameon=False)


def _colour_numbers(group: Faces, node_masks: Iterable[Array], palette: Colormap) -> Array:
    """Return for each cell face of a group the middle of its colour's band in the palette, or NaN if it has no name."""
    numbers = np.full(len(group), np.nan)
    for index, node_mask in enumerate(node_masks):
        numbers[group.within(node_mask)] = index % palette.N + 0.5
    return numbers


def _draw_plane_model(
    figure: Any, mesh: Mesh, boundary: Sequence[Faces], colour_numbers: Sequence[Array], palette: Colormap
) -> None:
    """Draw a 2-D model in grey, with its named edges as thick lines."""
    ax = figure.subplots()
    paint_grey(ax, mesh.points, split_into_triangles(mesh.cells), np.eye(3))
    norm = Normalize(0, palette.N)
    for edges, numbers in zip(boundary, colour_numbers, strict=True):
        ends: Any = mesh.points[edges.nodes[:, :2], :2]
        ax.add_collection(LineCollection(ends, colors=palette(norm(numbers)), linewidths=4))


def _draw_solid_model(
    figure: Any,
    mesh: Mesh,
    boundary: Sequence[Faces],
    colour_numbers: Sequence[Array],
    palette: Colormap,
    labelled_faces: Mapping[str, Array],
) -> None:
    """Draw a solid from two opposite corners, and name each of the `labelled_faces` wherever it is in sight."""
    corners_by_group = []
    numbers_by_group = []
    for group, numbers in zip(boundary, colour_numbers, strict=True):
        group_triangles = split_into_triangles({group.type.name: group.nodes})
        corners_by_group.append(mesh.points[group_triangles])
        numbers_by_group.append(numbers.repeat(len(group_triangles) // len(group)))
    # Each triangle gets three points of its own, so that colours do not blend across the edge of a face.
    corners = np.concatenate(corners_by_group)
    points = corners.reshape(-1, 3)
    triangles = np.arange(len(points)).reshape(-1, 3)
    values = np.concatenate(numbers_by_group).repeat(3)

    for ax, frame in zip(figure.subplots(1, 2), _opposite_frames(mesh), strict=True):
        paint_triangles(ax, points, triangles, frame, values, Normalize(0, palette.N), palette.name)
        draw_coordinate_axes(ax, frame)
        if labelled_faces:
            occlusion = Occlusion(corners, frame)
            for name, node_mask in labelled_faces.items():
                _label_face(ax, name, mesh.points[node_mask], occlusion, frame)


def _opposite_frames(mesh: Mesh) -> list[Array]:
    """Return frames from two opposite corners, in which the part's longest side runs across the picture."""
    longest_axis = np.eye(3)[np.ptp(mesh.bounds, axis=0).argmax()]
    diagonal = unit(np.array(_TOWARDS_FIRST_VIEWER))
    frames = []
    for towards_viewer in (diagonal, -diagonal):
        right = unit(longest_axis - (longest_axis @ towards_viewer) * towards_viewer)
        frames.append(np.array([right, np.cross(towards_viewer, right), towards_viewer]))
    return frames


def _label_face(ax: Any, name: str, face_points: Array, occlusion: Occlusion, frame: Array) -> None:
    """Write a face's name at the most central of its points (n, 3) that are in sight, if enough of them are."""
    tested_points = face_points[:: len(face_points) // _MAX_TESTED_POINTS + 1]
    is_visible = ~occlusion.hides(tested_points)
    if np.mean(is_visible) < _LEAST_VISIBLE_SHARE:
        return
    places = (tested_points @ frame.T)[is_visible, :2]
    central_place = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
    ax.text(*central_place, name, ha="center", va="center", size=8, bbox={"fc": "white", "pad": 1, "lw": 0.4})
