"""Picks a model's faces: by a group's name, by a side such as "xmin", by a CAD face's number, or by a point on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Vector, as_vector, show
from fepost.errors import FepostError, unknown
from fepost.field.boundary import faces_within
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES

CAD_FACE = "cad_face_"  # and its number: the groups that a CAD part gets
SIDES = tuple(axis + end for axis in AXES for end in ("min", "max"))
_NEAR = 0.02  # of the part's size: how far from a face a point may lie and still pick it
_CLEARLY = 2.0  # times as far: where the next face must be
_ON_EDGE = 1e-3  # of the part's size: a point so near to the next face lies on both


@dataclass(frozen=True)
class Pick:
    """The faces that any of these select."""

    items: tuple[str | int | Vector, ...]


@dataclass(frozen=True)
class Picked:
    """Some faces as they were meshed, for users to check."""

    name: str
    numbers: list[int]  # of a CAD part's faces
    area: float  # mm²; in a 2-D model the length, mm
    centre: Vector
    normal: Vector | None  # outward, if they are flat


def picked_nodes(mesh: Mesh, groups: Mapping[str, Array], pick: Pick) -> Array:
    """(n,) from the `groups`' node numbers."""
    marked = np.zeros(len(mesh.points), dtype=bool)
    for item in pick.items:
        own = _mask(mesh, _nodes(mesh, groups, item))
        if not faces_within(mesh, own):
            if item in SIDES and item not in groups:
                raise FepostError(f"no flat face lies at {item}: pick another side, or a CAD face by its number")
            raise FepostError(f"{item!r} is not an outer {'face' if mesh.dim == 3 else 'edge'} of the body")
        for faces in faces_within(mesh, own):
            marked[faces.nodes] = True
    return marked


def described(mesh: Mesh, groups: Mapping[str, Array], name: str, marked: Array) -> Picked:
    points, vectors = _samples(mesh, marked, 2)
    areas, total = np.linalg.norm(vectors, axis=1), vectors.sum(axis=0)
    flat = np.linalg.norm(total) > (1 - 1e-6) * areas.sum()
    numbers = [number for number, nodes in cad_faces(groups).items() if marked[nodes].all()]
    centre = (areas @ points / areas.sum()).round(4 - int(np.log10(mesh.extent) + 1))  # no finer than the facets
    normal = as_vector((total / areas.sum()).round(6)) if flat else None
    return Picked(name, numbers, float(areas.sum()), as_vector(centre), normal)


def side_of(mesh: Mesh, marked: Array) -> str | None:
    return next((side for side in SIDES if _at_side(mesh, side)[marked].all()), None)


def _at_side(mesh: Mesh, side: str) -> Array:
    axis, end = divmod(SIDES.index(side), 2)
    return (np.abs(mesh.points[:, axis] - mesh.bounds[end, axis]) <= mesh.tolerance) & (axis < mesh.dim)


def cad_faces(groups: Mapping[str, Array]) -> dict[int, Array]:
    return {int(name.removeprefix(CAD_FACE)): nodes for name, nodes in groups.items() if name.startswith(CAD_FACE)}


def _nodes(mesh: Mesh, groups: Mapping[str, Array], item: str | int | Vector) -> Array:
    numbered = cad_faces(groups)
    if isinstance(item, str):
        if item in groups:
            return groups[item]
        if item not in SIDES:
            raise unknown(
                "face", item, [*(name for name in groups if not name.startswith((CAD_FACE, "spot_"))), *SIDES]
            )
        return np.flatnonzero(_at_side(mesh, item))
    if not numbered:
        raise FepostError("numbers and points pick the faces of a CAD part: name one of the script's physical groups")
    if isinstance(item, int):
        if item not in numbered:
            raise FepostError(f"the part has no outer face {item}: `fepost faces` lists those that it has")
        return numbered[item]
    gaps = {number: _gap(mesh, _mask(mesh, nodes), np.array(item)) for number, nodes in numbered.items()}
    first, *others = sorted(gaps, key=gaps.__getitem__)
    if gaps[first] > _NEAR * mesh.extent:
        raise FepostError(f"the point {show(item)} lies on no face: the nearest, {first}, is {gaps[first]:.3g} mm away")
    if others and gaps[others[0]] < _CLEARLY * gaps[first] + _ON_EDGE * mesh.extent:
        raise FepostError(
            f"the point {show(item)} is as near to face {others[0]} as to {first}: move it off their edge"
        )
    return numbered[first]


def _gap(mesh: Mesh, marked: Array, point: Array) -> float:
    return float(np.linalg.norm(_samples(mesh, marked, 12)[0] - point, axis=1).min())


def _samples(mesh: Mesh, marked: Array, order: int) -> tuple[Array, Array]:
    """Gauss points (q, 3) on the faces, and their shares of the area along the outward normal."""
    points, vectors = [], []
    for faces in faces_within(mesh, marked):
        local, weights = faces.type.shape.gauss(order)
        points.append((faces.type.functions(local) @ mesh.points[faces.nodes]).reshape(-1, 3))
        vectors.append((faces.area_vectors(local) * weights[:, None]).reshape(-1, 3))
    return np.vstack(points), np.vstack(vectors)


def _mask(mesh: Mesh, nodes: Array) -> Array:
    return np.isin(np.arange(len(mesh.points)), nodes)
