"""Reads toes on shells: from the line where the plates meet, on the face of each plate alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.locate import Located
from fepost.field.shells import PARALLEL, at_level
from fepost.field.stress_field import StressField
from fepost.locations.seams.stations import Stations
from fepost.locations.seams.surface_triangles import Skin
from fepost.recovery.seam_stress import Reading

_INSET = 0.01  # of its cell and of the thickness: how far inside its plate a station is read
_STEPS = 3  # to each point of a rule; on a tube of radius 2.5 t a step leaves the mid-surface by 0.02 t


@dataclass(frozen=True, eq=False)
class OnFace:
    """Places on shells' faces. They are NaN where there is no such shell."""

    located: Located
    middles: Array  # (n, 3) on the mid-surface
    halves: Array  # (n, 3) from there to the face


def on_face(field: StressField, points: Array, normals: Array, pieces: Array | None = None) -> OnFace:
    """Over points in the walls, on the faces that look this way; if given, of these plates."""
    shells, (folded, mirrored) = field.assembly.shells, field.fold(points)
    assert shells is not None
    flips = np.ones_like(points)
    for axis, rows in mirrored.items():
        flips[rows, axis] = -1

    def rank(rows: Array, cells: Array) -> Array:
        fits = np.abs(dot(unit(shells.spans(field.mesh, cells)), (normals * flips)[rows])) > PARALLEL
        return np.where(fits & (True if pieces is None else field.pieces[cells] == pieces[rows]), 0, np.inf)

    found = field.locator.locate(folded, rank)
    offsets, tops = (flips * field.locator.interpolate(one, shells.offsets) for one in (found, at_level(found, 1)))
    found.local[:, 2] = is_top = dot(tops, normals) > 0
    return OnFace(found, points - offsets, np.where(is_top[:, None], tops, -tops))


def middles_of(stations: Stations) -> Array:
    return stations.points - stations.normal * stations.thickness[:, None] / 2


def cell_lengths(field: StressField, stations: Stations) -> Array:
    """Of each station's shell, away from the seam."""
    lengths = np.zeros(len(stations))
    for block, rows, nodes in field.mesh.by_block(stations.shells):
        corners = field.points[nodes[:, block.type.shape.faces[0]]]
        lengths[rows] = np.ptp(dot(corners, stations.away[rows, None]), axis=1)
    return lengths


class PlateReading(Reading):
    """A shell's face has the structural stress itself, and no stress in the wall."""

    def __init__(self, field: StressField, skin: Skin, stations: Stations, stresses: Array) -> None:
        super().__init__(field, skin, stations, stresses)
        self.homes = stations.shells
        assert field.assembly.shells is not None
        # A case may name another thickness than the cells have.
        modelled = np.linalg.norm(field.assembly.shells.spans(field.mesh, self.homes), axis=1)
        self.starts, inward = middles_of(replace(stations, thickness=modelled)), np.zeros((len(stations), 3))
        for _, rows, nodes in field.mesh.by_block(self.homes):
            inward[rows] = field.points[nodes].mean(axis=1) - self.starts[rows]
        self.starts += _INSET * dot(inward, stations.along)[:, None] * stations.along
        self.middles = self.starts + _INSET * modelled[:, None] * stations.away

    def _along_plate(self, distances: Array) -> tuple[Array, Array, Array, Array]:
        own, pieces = self.stations, self.field.pieces[self.homes]
        place, heading, normal = self.starts, own.away, own.normal
        is_on, found = np.ones(len(own), dtype=bool), []
        for step in np.diff(distances, axis=1, prepend=0).T / _STEPS:
            for _ in range(_STEPS):
                face = on_face(self.field, place + step[:, None] * heading, normal, pieces)
                is_on &= face.located.cells >= 0
                place = np.where(is_on[:, None], face.middles, place)
                normal = np.where(is_on[:, None], unit(face.halves), normal)
                heading = unit(heading - dot(heading, normal)[:, None] * normal)
            point, located = place + np.nan_to_num(face.halves), face.located
            located.cells[~is_on] = -1
            found.append(
                (point, heading, self._parts(np.arange(len(own)), place[:, None], heading[:, None], located)[:, 0])
            )
        points, headings, parts = (np.stack(column, axis=1) for column in zip(*found, strict=True))
        return points, headings, parts, cell_lengths(self.field, own)

    @cached_property
    def through_wall(self) -> tuple[Array, Array]:
        own = self.stations
        located = on_face(self.field, self.middles, own.normal, self.field.pieces[self.homes]).located
        membrane, face = (
            self._parts(np.arange(len(own)), self.middles[:, None], own.away[:, None], one)[:, 0]
            for one in (at_level(located, 0.5), located)
        )
        return membrane, face

    def one_mm(self, fans: Array) -> tuple[Array, Array, Array]:
        own = self.stations
        return np.full((len(own), 1, self.stresses.shape[1], 3), np.nan), own.points[:, None], -own.normal[:, None]
