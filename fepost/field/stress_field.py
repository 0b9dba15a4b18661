"""The type in the middle of fepost: a mesh with a stress tensor at each node."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, as_points, show
from fepost.errors import FepostError, unknown
from fepost.field import tensors
from fepost.field.assembly import Assembly, Part, cells_in, connected, naming, with_bodies
from fepost.field.locate import Located, Locator
from fepost.field.mesh import Mesh
from fepost.field.shell_surface import with_shells
from fepost.field.shells import FACES
from fepost.field.surface import Surface, find_surface
from fepost.field.unfolding import turns_about_y

AXES = ("x", "y", "z")
_A_STEP = 0.05  # of a cell's shortest edge: clear of the cell's faces, and still beside the point


class StressField:
    """A linear-elastic stress field.

    points: (n, 3), mm.
    cells: for each type ("tet10", "quad8", ...) an (m, k) array of node numbers in VTK's order.
    stress: (n, 6), MPa, as xx yy zz xy yz xz; NaN at a node that has none.
    symmetry: mirror planes that bound the mesh, such as {"x": 0}.
    axisymmetric: a 2-D mesh is revolved about the y axis, and zz is the hoop stress. Otherwise it is extruded.
    held: the numbers of the nodes on supports and loaded faces. If None, such faces are told by their tractions.
    imaginary: (n, 6), for a harmonic stress whose real part is `stress`. The field's `stress` is then each node's
        tensor at the phase at which its largest principal stress peaks, and so is a sample.
    assembly: the parts and joints that `read` finds. Not for use from outside.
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
        imaginary: ArrayLike | None = None,
        assembly: Assembly = Assembly(),
    ) -> None:
        self.mesh, self.assembly = Mesh(points, cells, assembly.twins), assembly
        self._set_stress(stress, imaginary)
        self.displacement: Array | None = None  # (n, 3), scaled as the stress is; (n, 6) beside `phasors`
        self._home: int | None = None  # the cell from which `seen_from` looks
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
    def parts(self) -> tuple[Part, ...]:
        """The named parts, and the separate bodies where those do not tell them apart."""
        return with_bodies(self.assembly.parts, self.bodies)

    @cached_property
    def bodies(self) -> Array:
        """(cells,) the separate body that each belongs to."""
        shells, twins = self.assembly.shells, self.mesh.twins
        return connected(self.cells, len(self.points), shells.shared(twins) if shells else twins)

    @cached_property
    def pieces(self) -> Array:
        """(cells,) the same, with bodies cut apart where materials or plates meet."""
        is_whole = self.mesh.twins is None and self.assembly.shells is None
        return self.bodies if is_whole else connected(self.cells, len(self.points))

    @cached_property
    def selected_cells(self) -> Array:
        """(cells,) whether each is to be assessed."""
        return cells_in(self.assembly.selected, self.mesh.cell_count)

    @cached_property
    def selected_nodes(self) -> Array:
        return self.mesh.nodes_of(self.selected_cells) if self.assembly.selected else self.mesh.used

    def in_shells(self, cells: Array) -> Array:
        return self.assembly.shells.holds(cells) if self.assembly.shells else np.zeros(np.shape(cells), dtype=bool)

    def crosses_shells(self, cells: Array, directions: Array) -> Array:
        """Whether paths from these cells run through a shell's wall."""
        shells = self.assembly.shells
        return shells.are_crossed(self.mesh, cells, directions) if shells else np.zeros(len(cells), dtype=bool)

    def require_solid(self, point: Array, purpose: str) -> None:
        if self.assembly.shells and self.in_shells(self.locate(self.fold(point[None])[0]).cells)[0]:
            raise FepostError(f"{purpose} needs a solid model, and {show(point)} lies in a shell")

    def face_at(self, node: int) -> str | None:
        """Which of a shell's faces a node lies on."""
        shells, cell = self.assembly.shells, self.mesh.home[[node]]
        side = shells.spans(self.mesh, cell)[0] @ shells.offsets[node] if shells else 0
        return FACES[int(side > 0)] if side else None

    def part_at(self, node: int) -> str:
        """The name of the smallest part at a node, of those selected."""
        return self.part_of(self.mesh.cells_at(node))

    def part_of(self, cells: Array) -> str:
        parts, owner = self._naming
        found = owner[cells]
        found = found[found >= 0]
        if not found.size:  # a typed point may lie outside them
            parts, found = self.parts, naming(self.parts, self.mesh.cell_count)[cells]
        return parts[np.bincount(found).argmax()].name

    @cached_property
    def _naming(self) -> tuple[tuple[Part, ...], Array]:
        parts = self.assembly.selected or self.parts
        return parts, naming(parts, self.mesh.cell_count)

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    @cached_property
    def surface(self) -> Surface:
        planes = {axis: value for axis, value, _ in self._mirrors} | ({0: 0.0} if self.axisymmetric else {})
        held = None if self.held is None else np.isin(np.arange(len(self.points)), self.held)
        solid = find_surface(self.mesh, self.stress, planes, held, self.assembly)
        return with_shells(solid, self.mesh, self.assembly.shells, planes) if self.assembly.shells else solid

    def changed(
        self, stress: Array, imaginary: Array | None, assembly: Assembly, displacement: Array | None = None
    ) -> "StressField":
        """Another field on the same mesh."""
        other = copy.copy(self)
        for name in ("max_principal", "parts", "selected_cells", "selected_nodes", "_naming", "surface", "_penalty"):
            vars(other).pop(name, None)
        other.assembly = assembly
        other._set_stress(stress, imaginary)
        other.displacement = displacement
        return other

    def with_stress(
        self, stress: Array, surface: Surface | None = None, displacement: Array | None = None
    ) -> "StressField":
        """Another stress on the same mesh, seen from the same place, whose faces are free where this one's are."""
        other = self.changed(stress, None, self.assembly, displacement)
        vars(other)["surface"] = surface or self.surface
        return other

    def with_mirrors(self, symmetry: Mapping[str, float]) -> "StressField":
        other = copy.copy(self)
        vars(other).pop("surface", None)
        other.symmetry = {**self.symmetry, **symmetry}
        other._mirrors = [self._mirror(axis, value) for axis, value in other.symmetry.items()]
        return other

    def seen_from(self, point: Array, direction: Array, node: int | None = None) -> "StressField":
        """This field as a path sees it: from its own piece where pieces meet or overlap, and in no other medium.

        A path that runs between two pieces belongs to that of `node`.
        """
        if not self.pieces.any():
            return self
        cell = self.mesh.home[node] if node is not None else self.locate(self.fold(point[None])[0]).cells[0]
        ahead = point + _A_STEP * self.mesh.edge_lengths(np.array([cell]))[0] * direction
        found = self.locator.locate(self.fold(ahead[None])[0], lambda _, cells: self.pieces[cells] != self.pieces[cell])
        view = copy.copy(self)
        vars(view).update(surface=self.surface, _home=int(found.cells[0] if found.cells[0] >= 0 else cell))
        return view

    def in_phase(self, point: Array, normal: Array | None = None) -> "StressField":
        """A harmonic field at the phase of its peak at `point`, along `normal` if given; any other as it is."""
        if self.phasors is None:
            return self
        parts = [self.changed(self.phasors[:, at : at + 6], None, self.assembly) for at in (0, 6)]
        there = np.hstack([part.sample(point) for part in parts])
        phase, moved = tensors.peak_phase(there)[0], self.displacement
        if normal is not None:
            real, imaginary = tensors.normal_stress(there.reshape(2, 6), normal)
            phase = np.arctan2(-imaginary, real)
        moved = None if moved is None else moved[:, :3] * np.cos(phase) - moved[:, 3:] * np.sin(phase)
        return self.with_stress(tensors.at_phase(self.phasors, phase), None, moved)

    def signed(self, sign: float) -> "StressField":
        """This field or, for a negative sign, its opposite. A harmonic field holds both already."""
        if sign > 0 or self.phasors is not None:
            return self
        return self.with_stress(-self.stress, None, None if self.displacement is None else -self.displacement)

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

    def locate(self, points: Array, homes: Array | None = None) -> Located:
        """Points of the mesh in their cells. `homes` (n,) are cells from which each is seen, as in `seen_from`."""
        if homes is None and self._home is not None:
            homes = np.full(len(points), self._home)
        penalty, media = self._penalty, self.assembly.media
        if homes is None or not self.pieces.any():
            return self.locator.locate(points, None if penalty is None else lambda _, cells: penalty[cells])

        def rank(rows: Array, cells: Array) -> Array:
            is_other = self.pieces[cells] != self.pieces[homes[rows]]
            ranks = is_other + (0.0 if penalty is None else penalty[cells] / 8)
            if shells := self.assembly.shells:  # a rib's wall reaches into the plate's, and its stress does not
                ranks[is_other & shells.are_askew(self.mesh, cells, homes[rows])] = np.inf
            return ranks if media is None else np.where(media[cells] == media[homes[rows]], ranks, np.inf)

        return self.locator.locate(points, rank)

    @cached_property
    def _penalty(self) -> Array | None:
        """(cells,) where parts meet, a point is taken from one that is selected and has stress."""
        penalty = 2.0 * ~self.selected_cells
        if self.mesh.twins is not None:
            penalty += self.mesh.cells_where(np.isnan(self.stress[:, 0]))
        if self.assembly.selected and (media := self.assembly.media) is not None:
            penalty[~np.isin(media, media[self.selected_cells])] = np.inf
        return penalty if penalty.any() else None

    def probe(self, points: Array, homes: Array | None = None) -> tuple[Array, Array]:
        """Stress tensors (n, 6), NaN where there is none, and (n,) whether each point lies in the material."""
        folded, mirrored = self.fold(points)
        located = self.locate(folded, homes)
        return self.unfolded(self.stress_at(located), points, mirrored), located.cells >= 0

    def stress_at(self, located: Located) -> Array:
        stress = self.locator.interpolate(located, self.stress if self.phasors is None else self.phasors)
        return stress if self.phasors is None else tensors.at_phase(stress, tensors.peak_phase(stress))

    def unfolded(self, stress: Array, points: Array, mirrored: dict[int, Array]) -> Array:
        """The tensors (..., n, 6) at `points`, from those at the places to which they fold."""
        for axis, rows in mirrored.items():
            stress = np.where(rows[:, None], stress * tensors.mirror_signs(axis), stress)
        if self.axisymmetric:
            return tensors.rotated(stress, turns_about_y(np.arctan2(points[:, 2], points[:, 0])))
        return stress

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
        for block, _, nodes in self.mesh.by_block(self.locate(self.fold(point[None])[0]).cells):
            ends = self.points[nodes[0]][np.array(block.type.shape.edges)]
            lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
            return nodes[0], lengths[lengths > 0]
        raise FepostError(f"the point {show(point)} lies outside the mesh")

    def _set_stress(self, stress: ArrayLike, imaginary: ArrayLike | None) -> None:
        parts = [np.asarray(part, dtype=float) for part in (stress, imaginary) if part is not None]
        for part in parts:
            if part.shape != (len(self.points), 6):
                raise FepostError(f"stress must have the shape ({len(self.points)}, 6), not {part.shape}")
        values = np.hstack(parts)
        values[~np.isfinite(values).all(axis=1) | ~self.mesh.used] = np.nan
        if np.isnan(values[:, 0]).all():
            raise FepostError("no node of the solid or 2-D cells has a stress")
        self.phasors = None if imaginary is None else values  # (n, 12): the real and the imaginary part
        self.stress = values if imaginary is None else tensors.at_phase(values, tensors.peak_phase(values))

    def _mirror(self, name: str, value: float) -> tuple[int, float, int]:
        if name not in AXES:
            raise unknown("symmetry axis", name, AXES)
        axis = AXES.index(name)
        places = self.points[:, axis] - (self.assembly.shells.offsets[:, axis] if self.assembly.shells else 0)
        low, high = places[self.mesh.used].min(), places[self.mesh.used].max()
        if high - low <= self.mesh.tolerance or (self.axisymmetric and name != "y"):
            raise FepostError(f"this flat model cannot be mirrored in {name}")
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
