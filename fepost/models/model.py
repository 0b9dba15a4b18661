"""A meshed model, and what the names of its physical groups mean."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import meshio
import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import Array, show
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.field.boundary import faces_within
from fepost.field.cells import BY_MESHIO_NAME, CellType
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES
from fepost.field.unfolding import upright
from fepost.io.formats.node_order import vtk_order
from fepost.models.face_selection import CAD_FACE, Pick, Picked, described, picked_nodes

MIRRORS = tuple(f"symmetry_{axis}" for axis in AXES)
GROUPS = ("body", "load", "fixed", "axis", "throat", "plane_stress", *MIRRORS)

Group = list[tuple[CellType | None, Array]]  # cells by type; None for points


@dataclass(frozen=True, eq=False)
class Model:
    """Every cell is numbered so that its Jacobian is positive."""

    mesh: Mesh
    faces: dict[str, Array]  # (n,) masks of the nodes of `load`, and of the faces that the case picks
    fixed: Array  # node numbers
    symmetry: dict[str, float]
    rollers: dict[str, Array]  # the nodes of each symmetry group
    axisymmetric: bool = False
    plane_stress: bool = False
    spots: dict[str, Array] = field(default_factory=dict)  # points, mm
    throat_area: float | None = None  # of the modelled part: per mm in a plane, and per radian round an axis
    throat_radii: tuple[float, float] | None = None  # where it is a disc or a ring
    groups: dict[str, Array] = field(default_factory=dict)  # the node numbers of each physical group on the body
    gmsh_version: str = ""

    def picked(self, names: Collection[str]) -> list[Picked]:
        return [described(self.mesh, self.groups, name, self.faces[name]) for name in names]


def build_model(raw: meshio.Mesh, name: str, picks: Mapping[str, Pick]) -> Model:
    """`picks` name more faces, or take the place of the script's groups of the same name."""
    groups = {key: _group(raw, key) for key in raw.cell_sets}
    _check_groups(groups, {item for pick in picks.values() for item in pick.items}, name)
    top = max(kind.dim if kind else 0 for kind, _ in groups["body"])  # its faces may be in a group of that name too
    groups["body"] = [(kind, nodes) for kind, nodes in groups["body"] if kind and kind.dim == top]
    if top < 2:
        raise FepostError(f"{name}: 'body' must be made of volumes or surfaces")
    if "load" in groups:
        groups["load"] = [(kind, nodes) for kind, nodes in groups["load"] if kind and kind.dim >= top - 1]
    used = _nodes(groups["body"])
    used = used[_along_space(raw.points[used])]
    number = np.full(len(raw.points), -1)
    number[used] = np.arange(len(used))
    cells = {kind.name: number[nodes] for kind, nodes in groups["body"] if kind}
    mesh = upright(Mesh(raw.points[used], {key: nodes[np.argsort(nodes.min(axis=1))] for key, nodes in cells.items()}))
    if mesh.dim == 2 and np.abs(mesh.bounds[:, 2]).max() > mesh.tolerance:
        raise FepostError(f"{name}: a 2-D model must lie at z = 0")

    sets = {key: nodes for key in groups if key != "body" and ((nodes := number[_nodes(groups[key])]) >= 0).all()}
    for key in ("load", "fixed", *MIRRORS):
        if key in groups and key not in sets:
            raise FepostError(f"{name}: the physical group '{key}' is not part of the body's mesh")
    faces = _named_faces(mesh, sets, picks)
    if "load" in groups and "load" not in picks:
        faces["load"] = np.isin(np.arange(len(used)), sets["load"])
        count = sum(map(len, faces_within(mesh, faces["load"])))
        if not count or count != sum(len(nodes) for _, nodes in groups["load"]):
            raise FepostError(f"{name}: 'load' must be made of outer {'faces' if top == 3 else 'edges'} of the body")
    sets |= {key: np.flatnonzero(faces[key]) for key in picks}
    rollers = {axis: sets[key] for axis, key in zip(AXES, MIRRORS, strict=True) if key in sets}
    symmetry = {axis: float(np.median(mesh.points[nodes, AXES.index(axis)])) for axis, nodes in rollers.items()}
    for axis, nodes in rollers.items():
        if np.ptp(mesh.points[nodes, AXES.index(axis)]) > mesh.tolerance:
            raise FepostError(f"{name}: the group 'symmetry_{axis}' does not lie in one plane normal to {axis}")
        if AXES.index(axis) >= mesh.dim:
            raise FepostError("a 2-D model cannot have the group symmetry_z")
    if axisymmetric := "axis" in groups:
        if mesh.dim == 3 or np.abs(raw.points[_nodes(groups["axis"]), 0]).max() > mesh.tolerance:
            raise FepostError(f"{name}: 'axis' must lie along x = 0 of a 2-D model; x is the radius")
        symmetry.pop("x", None)
        rollers.pop("x", None)
    if "plane_stress" in groups and (axisymmetric or mesh.dim == 3):
        raise FepostError(f"{name}: 'plane_stress' is for a 2-D model with no 'axis'")

    spots = {key[5:]: _spot(raw.points[_nodes(groups[key])], key, name, mesh) for key in groups if key[:5] == "spot_"}
    area, radii = None, None
    if "throat" in groups:
        area, throat = _area(raw.points, groups["throat"], mesh.dim, axisymmetric), raw.points[_nodes(groups["throat"])]
        if axisymmetric and np.ptp(throat[:, 1]) <= mesh.tolerance:
            radii = float(throat[:, 0].min()), float(throat[:, 0].max())
    fixed, thin = sets.get("fixed", np.zeros(0, dtype=np.int64)), "plane_stress" in groups
    return Model(mesh, faces, fixed, symmetry, rollers, axisymmetric, thin, spots, area, radii, sets, raw.info)


def _check_groups(groups: Mapping[str, Group], picked: Collection[object], name: str) -> None:
    for key, group in groups.items():
        if key not in GROUPS and key not in picked and not key.startswith(("spot_", CAD_FACE)):
            error = unknown("physical group", key, (*GROUPS, "spot_NAME"))
            if "Did you mean" in str(error) and not picked:
                raise FepostError(f"{name}: {error}")
            hint = "".join(re.findall(r"\. Did you mean '\w+'\?", str(error)))
            message = f"{name}: the physical group '{key}' has no meaning to fepost, and the case does not use it{hint}"
            warn("group-ignored", message)
        elif not group:
            raise FepostError(f"{name}: the physical group '{key}' is empty")
    if "body" not in groups:
        raise FepostError(f"{name} needs a physical group named 'body'")


def _named_faces(mesh: Mesh, sets: Mapping[str, Array], picks: Mapping[str, Pick]) -> dict[str, Array]:
    """A pick may use the names of those before it."""
    faces: dict[str, Array] = {}
    for key, pick in picks.items():
        try:
            faces[key] = picked_nodes(mesh, {**sets, **{k: np.flatnonzero(on) for k, on in faces.items()}}, pick)
        except FepostError as error:
            raise FepostError(f"the faces of {key}: {error}") from None
    return faces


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
