"""Faces that touch another cell's without sharing its nodes: inside a tie, or free as in a crack or a contact."""

from dataclasses import dataclass

import numpy as np
import scipy

from fepost.arrays import Array, dot, unit
from fepost.field.boundary import Faces, faces_where
from fepost.field.locate import Located, Rank
from fepost.field.strain import cell_gradients, small_strain
from fepost.field.stress_field import StressField
from fepost.field.tensors import magnitude, normal_stress
from fepost.io.formats.raw_result import Joint

_GAPS = (0.02, 0.12)  # of a face's size: two meshes of one curved surface lie this far apart
_INSET = 0.8  # a face is covered if its centre is, and the points this far towards its corners
_SLIP = 0.15  # of the stretch of a face: a tie between unlike meshes opens this much, and a crack by 1 or more
_SAME_STRESS = 0.15  # the difference between two sides that their meshes explain
_MOST = 0.8  # of a patch's area must behave as a tie does
_PRESSED = 0.95  # of a patch's area: so much pressure may as well be contact, as in a press fit
_LEAST_PRESSURE = 0.01  # of the stress: less pressure between two faces is the noise of a free one


@dataclass(frozen=True)
class Joined:
    bits: Array | None  # as `Assembly.joined`
    declared: int  # how many faces the model ties
    inferred: int  # how many more behave as if it did
    touching: int  # how many others touch, and stay free surface


@dataclass(frozen=True, eq=False)
class _Covered:
    """A row for each face that lies wholly against other cells."""

    corners: Array  # (f, 4)
    cells: Array
    sides: Array
    normal: Array
    size: Array
    gap: Array  # at most
    here: Located  # its centre
    there: Located  # the point that far beyond it


def find_joined(
    field: StressField, displacement: Array | None, joints: list[Joint], cuts: list[Array], repeats: bool
) -> Joined:
    """`joints` and `cuts` have masks over the nodes. `repeats`: some nodes lie on others."""
    mesh, bits = field.mesh, np.zeros(field.mesh.cell_count, dtype=np.uint8)
    solids = ~field.in_shells(np.arange(mesh.cell_count))
    if not solids.any() or not (joints or cuts or repeats or field.bodies.any()):
        return Joined(None, 0, 0, 0)
    groups = faces_where(mesh, (mesh.neighbours == -1) & solids[:, None])
    for faces in groups:
        for cut in cuts:
            within = cut[faces.nodes[:, : faces.type.corner_count]].all(axis=1)
            _mark(bits, faces.cells[within], faces.sides[within])
    if not (joints or repeats or field.bodies.any()):
        return Joined(bits, 0, 0, 0)
    covered = _covered(field, groups, joints)
    declared, contact = np.zeros((2, len(covered.cells)), dtype=bool)
    for joint in joints:
        for own, other in (joint.sides, joint.sides[::-1]):
            between = own[covered.corners].all(axis=1) & mesh.cells_where(other)[covered.there.cells]
            (declared if joint.tied else contact)[between] = True
    inferred = _behaves_as_tied(field, covered, displacement, ~declared & ~contact)
    _mark(bits, covered.cells[declared | inferred], covered.sides[declared | inferred])
    counts = (int(faces.sum()) for faces in (declared, inferred, ~declared & ~inferred))
    return Joined(bits if bits.any() else None, *counts)


def _mark(bits: Array, cells: Array, sides: Array) -> None:
    np.bitwise_or.at(bits, cells, (1 << sides).astype(np.uint8))


def _covered(field: StressField, groups: list[Faces], joints: list[Joint]) -> _Covered:
    columns = []
    for faces in groups:
        shape, points = faces.type.shape, field.points[faces.nodes]
        local = np.vstack([shape.centre, shape.centre + _INSET * (shape.corners - shape.centre)])
        places, normals = faces.type.functions(local) @ points, unit(faces.area_vectors(local))
        corners = faces.nodes[:, np.arange(4) % faces.type.corner_count]
        size = np.linalg.norm(field.points[corners] - field.points[np.roll(corners, 1, axis=1)], axis=-1).max(axis=1)
        reach = np.zeros(len(faces))
        for joint in joints:
            for side in joint.sides:
                reach = np.maximum(reach, joint.reach * side[corners].all(axis=1))
        gaps = np.c_[np.outer(size, _GAPS), (reach + _GAPS[0] * size) * (reach > 0)]
        rows = np.arange(len(faces))
        for index in reversed(range(len(local))):  # the centre last, whose findings are kept
            there, gap = _beyond(field, places[rows, index], normals[rows, index], gaps[rows], faces.cells[rows])
            found = there.cells >= 0
            rows = rows[found]
        here = field.locator.locate(places[rows, 0], _only(faces.cells[rows]))
        own = corners[rows], faces.cells[rows], faces.sides[rows], normals[rows, 0], size[rows], gap[found]
        columns.append((*own, here.cells, here.local, there.cells[found], there.local[found]))
    *own_columns, cells, local, other_cells, other_local = (np.concatenate(c) for c in zip(*columns, strict=True))
    corners, own_cells, sides, normal, size, gap = own_columns
    return _Covered(
        corners, own_cells, sides, normal, size, gap, Located(cells, local), Located(other_cells, other_local)
    )


def _only(cells: Array) -> Rank:
    return lambda rows, trials: np.where(trials == cells[rows], 0, np.inf)


def _beyond(field: StressField, places: Array, normals: Array, gaps: Array, own: Array) -> tuple[Located, Array]:
    """The first of the points at these gaps (f, g) that lies in another cell than its `own`, and its gap."""
    cells, local, gap = np.full(len(places), -1), np.zeros((len(places), field.mesh.dim)), np.zeros(len(places))
    for column in gaps.T:
        rows = np.flatnonzero((cells < 0) & (column > 0))
        found = field.locator.locate(places[rows] + column[rows, None] * normals[rows])
        cells[rows], local[rows], gap[rows] = (
            np.where((found.cells == own[rows]) | field.in_shells(found.cells), -1, found.cells),
            found.local,
            column[rows],
        )
    return Located(cells, local), gap


def _behaves_as_tied(field: StressField, covered: _Covered, displacement: Array | None, open_question: Array) -> Array:
    """(f,) by whole patches, since a crack is shut near its tip, and a pin bears on half of its hole."""
    if not open_question.any():
        return open_question
    sides = covered.here, covered.there
    stress, opposite = (field.locator.interpolate(side, field.stress) for side in sides)
    moves = np.full(len(stress), np.nan)
    if displacement is not None:
        own, other = (field.locator.interpolate(side, displacement) for side in sides)
        gradients = cell_gradients(field.mesh, displacement, covered.cells)
        strain = np.linalg.norm(small_strain(gradients), axis=(1, 2))
        beside = np.linalg.norm(
            small_strain(cell_gradients(field.mesh, displacement, covered.there.cells)), axis=(1, 2)
        )
        jump = other - own - covered.gap[:, None] * np.einsum("ni,nij->nj", covered.normal, gradients)
        allowed = np.maximum(strain, beside) * (_SLIP * covered.size + covered.gap) + 2e-5 * np.sqrt(dot(own, own))
        moves = np.linalg.norm(jump, axis=1) - allowed
    # Without displacements a crack cannot be told from a tie, so only separate bodies are joined.
    separate = field.bodies[covered.cells] != field.bodies[covered.there.cells]
    same_stress = separate & (magnitude(stress - opposite) <= _SAME_STRESS * magnitude(stress))
    tied = np.where(np.isnan(moves), same_stress, moves <= 0)
    pressed = normal_stress(stress, covered.normal) < -_LEAST_PRESSURE * magnitude(stress)

    # A patch is faces that share corners and face the same body.
    keys = covered.corners + len(field.points) * field.bodies[covered.there.cells, None]
    rows, keys = np.flatnonzero(open_question), keys[open_question]
    member = scipy.sparse.csr_array(
        (np.ones(keys.size), (np.arange(len(rows)).repeat(4), np.unique(keys.ravel(), return_inverse=True)[1]))
    )
    patch = scipy.sparse.csgraph.connected_components(member @ member.T, directed=False)[1]
    area = covered.size[rows] ** (field.mesh.dim - 1)
    share_tied, share_pressed = (
        np.bincount(patch, area * flag[rows]) / np.bincount(patch, area) for flag in (tied, pressed)
    )
    result = np.zeros(len(stress), dtype=bool)
    result[rows] = ((share_tied >= _MOST) & (share_pressed < _PRESSED))[patch]
    return result


def count_repeats(points: Array) -> int:
    """How many points equal an earlier one, by a hash of their bits: far quicker than sorting rows."""
    keys = np.zeros(len(points), dtype=np.uint64)
    for column in np.ascontiguousarray(points + 0.0).view(np.uint64).T:
        keys = (keys ^ column ^ (column >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    return int((np.diff(np.sort(keys)) == 0).sum())
