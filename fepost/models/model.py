"""A meshed model, and what the names of its physical groups mean."""

from dataclasses import dataclass

import meshio
import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import Array, show
from fepost.errors import FepostError, unknown, warn
from fepost.field.boundary import Faces, boundary_faces
from fepost.field.cells import BY_MESHIO_NAME, CellType
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES, StressField
from fepost.io.formats.node_order import vtk_order

GROUPS = ("body", "load", "fixed", "axis", "throat", *(f"symmetry_{axis}" for axis in AXES))

Group = list[tuple[CellType | None, Array]]  # cells by type; None for points


@dataclass(frozen=True, eq=False)
class Model:
    """Every cell is numbered so that its Jacobian is positive."""

    mesh: Mesh
    load: list[Faces]  # pulled with 1 MPa
    fixed: Array  # node numbers
    symmetry: dict[str, float]
    rollers: dict[str, Array]  # the nodes of each symmetry group
    axisymmetric: bool
    spots: dict[str, Array]  # points, mm
    throat_area: float | None  # of the modelled part, in the measure of `nodal_loads`
    gmsh_version: str

    def nodal_loads(self) -> Array:
        """(n, 3) forces of the load: per mm in plane strain, and per radian if axisymmetric."""
        forces = np.zeros_like(self.mesh.points)
        for faces in self.load:
            local, weights = faces.type.shape.gauss(3)
            functions = faces.type.functions(local)
            radius = self.mesh.points[faces.nodes, 0] @ functions.T if self.axisymmetric else 1.0
            vectors = faces.area_vectors(local) * (weights * radius)[..., None]
            np.add.at(forces, faces.nodes, functions.T @ vectors)
        return forces

    def throat_stress(self) -> float | None:
        """The mean stress on `throat` for 1 MPa on `load`."""
        if self.throat_area is None:
            return None
        forces = self.nodal_loads()
        along = forces @ np.linalg.eigh(forces.T @ forces)[1][:, -1]
        # A part may be pulled at both ends. The corner nodes of quadratic faces pull backwards, so group by face.
        ends = np.zeros(len(along))
        for faces in self.load:
            ends[faces.nodes] = np.sign(along[faces.nodes].sum(axis=1, keepdims=True))
        return float(max(along[ends > 0].sum(), -along[ends < 0].sum())) / self.throat_area

    def field(self, stress: Array) -> StressField:
        held = np.concatenate([self.fixed, *(faces.nodes.ravel() for faces in self.load)])
        mesh = self.mesh
        return StressField(
            mesh.points, mesh.cells, stress, symmetry=self.symmetry, axisymmetric=self.axisymmetric, held=held
        )


def build_model(raw: meshio.Mesh, name: str) -> Model:
    groups = {key: _group(raw, key) for key in raw.cell_sets}
    for key in groups:
        if key not in GROUPS and not key.startswith("spot_"):
            error = unknown("physical group", key, (*GROUPS, "spot_NAME"))
            if "Did you mean" in str(error):
                raise FepostError(f"{name}: {error}")
            warn("group-ignored", f"{name}: the physical group '{key}' has no meaning to fepost")
        elif not groups[key]:
            raise FepostError(f"{name}: the physical group '{key}' is empty")
    for key in ("body", "load"):
        if key not in groups:
            raise FepostError(f"{name} needs a physical group named '{key}'")

    top = max(kind.dim if kind else 0 for kind, _ in groups["body"])  # its faces may be in a group of that name too
    groups["body"] = [(kind, nodes) for kind, nodes in groups["body"] if kind and kind.dim == top]
    if top < 2:
        raise FepostError(f"{name}: 'body' must be made of volumes or surfaces")
    groups["load"] = [(kind, nodes) for kind, nodes in groups["load"] if kind and kind.dim >= top - 1]
    used = _nodes(groups["body"])
    used = used[_along_space(raw.points[used])]
    number = np.full(len(raw.points), -1)
    number[used] = np.arange(len(used))
    cells = {kind.name: number[nodes] for kind, nodes in groups["body"] if kind}
    mesh = upright(Mesh(raw.points[used], {key: nodes[np.argsort(nodes.min(axis=1))] for key, nodes in cells.items()}))
    if mesh.dim == 2 and np.abs(mesh.bounds[:, 2]).max() > mesh.tolerance:
        raise FepostError(f"{name}: a 2-D model must lie at z = 0")

    def on_body(key: str) -> Array:
        nodes = number[_nodes(groups.get(key, []))]
        if (nodes < 0).any():
            raise FepostError(f"{name}: the physical group '{key}' is not part of the body's mesh")
        return nodes

    rollers = {axis: on_body(f"symmetry_{axis}") for axis in AXES if f"symmetry_{axis}" in groups}
    symmetry = {axis: float(np.median(mesh.points[nodes, AXES.index(axis)])) for axis, nodes in rollers.items()}
    for axis, nodes in rollers.items():
        if np.ptp(mesh.points[nodes, AXES.index(axis)]) > mesh.tolerance:
            raise FepostError(f"{name}: the group 'symmetry_{axis}' does not lie in one plane normal to {axis}")
    axisymmetric = "axis" in groups
    if axisymmetric:
        if mesh.dim == 3 or np.abs(raw.points[_nodes(groups["axis"]), 0]).max() > mesh.tolerance:
            raise FepostError(f"{name}: 'axis' must lie along x = 0 of a 2-D model; x is the radius")
        symmetry.pop("x", None)

    loaded = np.isin(np.arange(len(used)), on_body("load"))
    load = [faces.select(faces.within(loaded)) for faces in boundary_faces(mesh)]
    if not groups["load"] or sum(map(len, load)) != sum(len(nodes) for _, nodes in groups["load"]):
        raise FepostError(f"{name}: 'load' must be made of outer {'faces' if mesh.dim == 3 else 'edges'} of the body")
    spots = {key[5:]: _spot(raw.points[_nodes(groups[key])], key, name, mesh) for key in groups if key[:5] == "spot_"}
    throat = _area(raw.points, groups["throat"], mesh.dim, axisymmetric) if "throat" in groups else None
    return Model(
        mesh,
        [faces for faces in load if len(faces)],
        on_body("fixed"),
        symmetry,
        rollers,
        axisymmetric,
        spots,
        throat,
        raw.info,
    )


def _along_space(points: Array) -> Array:
    """An order in which near points are near in memory too, which the solver's speed depends on."""
    return cKDTree(points).indices


def _group(raw: meshio.Mesh, key: str) -> Group:
    by_type: dict[str, list[Array]] = {}
    for block, rows in zip(raw.cells, raw.cell_sets.get(key, []), strict=False):
        if rows is not None and len(rows):
            by_type.setdefault(block.type, []).append(block.data[rows].astype(np.int64))
    group = [(BY_MESHIO_NAME.get(name), np.vstack(parts)) for name, parts in by_type.items()]
    return [(kind, nodes[:, vtk_order(kind, raw.points, nodes)] if kind else nodes) for kind, nodes in group]


def _nodes(group: Group) -> Array:
    return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *(nodes.ravel() for _, nodes in group)]))


def upright(mesh: Mesh) -> Mesh:
    """The mesh with every cell numbered so that its Jacobian is positive, as CalculiX needs."""
    cells = {}
    for block in mesh.blocks:
        kind = block.type
        mirrored = cKDTree(kind.nodes).query(kind.nodes[:, [1, 0, 2][: kind.dim]])[1]
        negative = mesh.determinants(kind, block.nodes, kind.shape.centre[None]) < 0
        cells[kind.name] = np.where(negative, block.nodes[:, mirrored], block.nodes)
    return Mesh(mesh.points, cells)


def _spot(points: Array, key: str, name: str, mesh: Mesh) -> Array:
    if np.ptp(points, axis=0).max() > mesh.tolerance:
        raise FepostError(
            f"{name}: '{key}' must be one point, but reaches from {show(points[0])} to {show(points[-1])}"
        )
    return points[0]


def _area(points: Array, group: Group, dim: int, axisymmetric: bool) -> float:
    total = 0.0
    for kind, nodes in group:
        if kind is None or kind.dim != dim - 1:
            raise FepostError(f"'throat' must be a {'surface' if dim == 3 else 'curve'}")
        local, weights = kind.shape.gauss(3)
        tangents = kind.gradients(local) @ points[nodes][:, None]
        radius = points[nodes, 0] @ kind.functions(local).T if axisymmetric else 1.0
        total += float((np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(-1, -2))) * radius * weights).sum())
    return total
