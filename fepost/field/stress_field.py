"""The type in the middle of fepost: a mesh with a stress tensor at each node."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, as_points, show
from fepost.errors import FepostError, unknown
from fepost.field import tensors
from fepost.field.locate import Locator
from fepost.field.mesh import Mesh
from fepost.field.surface import Surface, find_surface

AXES = ("x", "y", "z")


class StressField:
    """A linear-elastic stress field.

    points: (n, 3), mm.
    cells: for each type ("tet10", "quad8", ...) an (m, k) array of node numbers in VTK's order.
    stress: (n, 6), MPa, as xx yy zz xy yz xz; NaN at a node that has none.
    symmetry: mirror planes that bound the mesh, such as {"x": 0}.
    axisymmetric: a 2-D mesh is revolved about the y axis, and zz is the hoop stress. Otherwise it is extruded.
    held: the numbers of the nodes on supports and loaded faces. If None, such faces are told by their tractions.
    """

    def __init__(
        self,
        points: ArrayLike,
        cells: Mapping[str, ArrayLike],
        stress: ArrayLike,
        *,
        symmetry: Mapping[str, float] | None = None,
        axisymmetric: bool = False,
        held: ArrayLike | None = None,
    ) -> None:
        self.mesh = Mesh(points, cells)
        self.stress = np.array(stress, dtype=float)
        if self.stress.shape != (len(self.points), 6):
            raise FepostError(f"stress must have the shape ({len(self.points)}, 6), not {self.stress.shape}")
        self.stress[~np.isfinite(self.stress).all(axis=1) | ~self.mesh.used] = np.nan
        if np.isnan(self.stress[:, 0]).all():
            raise FepostError("no node of the solid or 2-D cells has a stress")
        self.axisymmetric = axisymmetric
        self.symmetry = {axis: float(value) for axis, value in (symmetry or {}).items()}
        self.held = None if held is None else np.asarray(held, dtype=np.int64)
        (low_x, _, low_z), (_, _, high_z) = self.mesh.bounds
        if axisymmetric and (self.mesh.dim != 2 or max(-low_x, -low_z, high_z) > self.mesh.tolerance):
            raise FepostError("an axisymmetric model must be 2-D and lie at z = 0, with the radius x >= 0")
        self._mirrors = [self._mirror(axis, value) for axis, value in self.symmetry.items()]

    def __repr__(self) -> str:
        cells = ", ".join(f"{len(nodes)} {name}" for name, nodes in self.cells.items())
        return f"<StressField: {len(self.points)} points, {cells}>"

    @property
    def points(self) -> Array:
        return self.mesh.points

    @property
    def cells(self) -> dict[str, Array]:
        return self.mesh.cells

    @cached_property
    def max_principal(self) -> Array:
        """(n,) the largest principal stress at each node, MPa."""
        return tensors.max_principal(self.stress)

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    @cached_property
    def surface(self) -> Surface:
        planes = {axis: value for axis, value, _ in self._mirrors} | ({0: 0.0} if self.axisymmetric else {})
        held = None if self.held is None else np.isin(np.arange(len(self.points)), self.held)
        return find_surface(self.mesh, self.stress, planes, held)

    def sample(self, points: ArrayLike, missing: Literal["error", "nan"] = "error") -> Array:
        """Stress tensors (n, 6) at points (n, 3) of the whole part, by the cells' own shape functions.

        A point outside the part, or among nodes with no stress, is an error, or NaN if `missing` is "nan".
        """
        if missing not in ("error", "nan"):
            raise unknown("choice for missing", missing, ("error", "nan"))
        points = as_points(points)
        stress, inside = self.probe(points)
        if missing == "error" and not inside.all():
            raise FepostError(f"the point {show(points[~inside][0])} lies outside the mesh")
        if missing == "error":
            require_stress(points, stress)
        return stress

    def probe(self, points: Array) -> tuple[Array, Array]:
        """Stress tensors (n, 6), NaN where there is none, and (n,) whether each point lies in the material."""
        folded, mirrored = self.fold(points)
        located = self.locator.locate(folded)
        stress = self.locator.interpolate(located, self.stress)
        for axis, rows in mirrored.items():
            stress[rows] *= tensors.mirror_signs(axis)
        if self.axisymmetric:
            angle = np.arctan2(points[:, 2], points[:, 0])
            cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros(len(points))
            turn = np.array([[cos, zero, -sin], [zero, zero + 1, zero], [sin, zero, cos]])
            stress = tensors.rotated(stress, np.moveaxis(turn, -1, 0))
        return stress, located.cells >= 0

    def fold(self, points: Array) -> tuple[Array, dict[int, Array]]:
        """Points of the whole part brought into the mesh, and by axis which of them were mirrored."""
        folded, mirrored = points.copy(), {}
        if self.axisymmetric:
            folded[:, 0], folded[:, 2] = np.hypot(points[:, 0], points[:, 2]), 0
        for axis, value, side in self._mirrors:
            mirrored[axis] = (folded[:, axis] - value) * side < 0
            folded[mirrored[axis], axis] = 2 * value - folded[mirrored[axis], axis]
        return self.mesh.flatten(folded), mirrored

    def cell_at(self, point: Array) -> tuple[Array, Array]:
        """The node numbers, and the edges' lengths in mm, of the cell at a point of the material."""
        for block, _, nodes in self.mesh.by_block(self.locator.locate(self.fold(point[None])[0]).cells):
            ends = self.points[nodes[0]][np.array(block.type.shape.edges)]
            lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
            return nodes[0], lengths[lengths > 0]
        raise FepostError(f"the point {show(point)} lies outside the mesh")

    def _mirror(self, name: str, value: float) -> tuple[int, float, int]:
        if name not in AXES:
            raise unknown("symmetry axis", name, AXES)
        axis = AXES.index(name)
        low, high = self.mesh.bounds[:, axis]
        if high - low <= self.mesh.tolerance or (self.axisymmetric and name != "y"):
            raise FepostError(f"this 2-D model cannot be mirrored in {name}")
        if not min(abs(low - value), abs(high - value)) <= self.mesh.tolerance:
            raise FepostError(
                f"the symmetry plane {name}={value:g} does not bound the mesh, which spans {name} = {low:g} to {high:g}"
            )
        return axis, value, 1 if abs(low - value) < abs(high - value) else -1


def require_stress(points: Array, stress: Array) -> None:
    """Refuse points of the material at which the result holds no stress."""
    absent = np.isnan(stress[:, 0])
    if absent.any():
        raise FepostError(f"there is no stress at {show(points[absent][0])}: the result holds none for nodes there")
