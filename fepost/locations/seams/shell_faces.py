"""Finds places on the faces of shells.

In a field, each shell is one solid cell through the wall. The walls of plates that meet overlap, so a point may lie in
several. The direction of the wanted face's normal says which is meant.
"""

from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.locate import Located
from fepost.field.shells import PARALLEL, at_level
from fepost.field.stress_field import StressField
from fepost.locations.seams.stations import Stations

# A plate must reach this many thicknesses past a place to have a toe there. This keeps toes off a plate that ends flush
# with the joint, and so has no notch on that side. The value is a judgement.
MIN_PLATE_OVERHANG = 0.2


@dataclass(frozen=True, eq=False)
class ShellFacePlaces:
    """Places on the faces of shells. Where there is no such shell, the cell is -1 and the vectors are NaN.

    Attributes
    ----------
    located
        The cells, and the local coordinates on their faces.
    mid_surface_points
        (n, 3) the points of the mid-surface under the places.
    to_face
        (n, 3) the vectors from there to the face, which are half a thickness long.
    """

    located: Located
    mid_surface_points: Array
    to_face: Array

    @property
    def exists(self) -> Array:
        """(n,) whether a shell was found at each place."""
        return self.located.cells >= 0


def locate_on_shell_faces(
    field: StressField, points: Array, normals: Array, pieces: Array | None = None
) -> ShellFacePlaces:
    """Return the places over some points (n, 3) within the walls, on the faces that look along the normals (n, 3).

    If `pieces` (n,) is given, each point is sought only in that plate, numbered as in `StressField.pieces`.
    """
    shells = field.assembly.shells
    assert shells is not None
    points_in_mesh, is_mirrored_by_axis = field.fold(points)
    mirror_signs = np.ones_like(points)
    for axis, is_mirrored in is_mirrored_by_axis.items():
        mirror_signs[is_mirrored, axis] = -1
    normals_in_mesh = normals * mirror_signs

    def rank_cells(point_indices: Array, cells: Array) -> Array:
        """Return 0 for a cell that may hold its point, and infinity for a cell of another plate."""
        cell_normals = unit(shells.thickness_vectors(field.mesh, cells))
        is_suitable = np.abs(dot(cell_normals, normals_in_mesh[point_indices])) > PARALLEL
        if pieces is not None:
            is_suitable &= field.pieces[cells] == pieces[point_indices]
        return np.where(is_suitable, 0, np.inf)

    located = field.locator.locate(points_in_mesh, rank_cells)
    from_mid_surface = mirror_signs * field.locator.interpolate(located, shells.offsets)
    to_top = mirror_signs * field.locator.interpolate(at_level(located, 1), shells.offsets)
    is_top = dot(to_top, normals) > 0
    # The third local coordinate runs through the wall, from 0 on the bottom to 1 on the top.
    located.local[:, 2] = np.where(is_top, 1, 0)
    return ShellFacePlaces(
        located=located,
        mid_surface_points=points - from_mid_surface,
        to_face=np.where(is_top[:, None], to_top, -to_top),
    )


def toes_on_shell_faces(field: StressField, places: Array, away: Array, through_wall: Array) -> Stations:
    """Return toes at those of the places (n, 3) from which a plate goes on in the direction `away` (n, 3).

    `through_wall` (n, 3) is as long as the plate is thick, and points to the face on which the toes lie.
    """
    overhang = MIN_PLATE_OVERHANG * np.linalg.norm(through_wall, axis=1, keepdims=True) * away
    faces = locate_on_shell_faces(field, places + overhang, unit(through_wall))
    toes = Stations.sharp_toes(
        points=faces.mid_surface_points - overhang + faces.to_face,
        away=away,
        normal=unit(faces.to_face),
        thickness=2 * np.linalg.norm(faces.to_face, axis=1),
    )
    return replace(toes, shell_cells=faces.located.cells)[faces.exists]
