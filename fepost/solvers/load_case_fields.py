"""From the solved pieces to one stress field for each load case, all on one mesh.

A field's mirrors are even. So where a load is odd in one, the mesh is unfolded across it, and whatever samples, draws
or stores the field needs to know nothing of that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.stress_field import AXES, StressField
from fepost.field.tensors import mirror_signs, rotated
from fepost.field.unfolding import mirrored, revolved, turns_about_y
from fepost.models.loads import LoadCase
from fepost.models.model import Model
from fepost.models.tractions import Subcase
from fepost.solvers import Solution

SECTORS = 4  # in a quarter turn: a quadratic cell follows cos θ over 22.5° to 0.05%
WITH_SINE = np.array([0, 0, 0, 0, 1, 1], dtype=bool), np.array([0, 0, 1], dtype=bool)  # stresses, and displacements


@dataclass(frozen=True, eq=False)
class Fields:
    by_name: dict[str, StressField]
    images: list[Array]  # (3, 4) affine maps from a place in the model to those at which its stress may differ


def pieces_of(cases: Sequence[LoadCase]) -> list[Subcase]:
    return [piece for case in cases for piece in case.subcases]


def whole_fields(model: Model, cases: Sequence[LoadCase], solution: Solution) -> Fields:
    mesh, pieces, symmetry = model.mesh, pieces_of(cases), dict(model.symmetry)
    stress, moved, images = solution.stress, solution.displacement, [np.eye(4)]
    # A user's own load is spread, so that it makes no false peak, and its face may well be the notch: a bore, say.
    held = np.any([case.loaded_nodes & case.has_nominal for case in cases], axis=0)
    held[model.fixed] = True
    if is_turned := model.axisymmetric and any(piece.harmonic for piece in pieces):
        mesh, origin, angle = revolved(mesh, SECTORS)
        phases = np.stack([piece.harmonic * angle - piece.phase for piece in pieces], axis=1)[..., None]
        cos = np.cos(phases)
        sin, turns = np.where([[piece.harmonic] for piece in pieces], np.sin(phases), 1), turns_about_y(angle)
        stress = rotated(stress[origin] * np.where(WITH_SINE[0], sin, cos), turns[:, None])
        moved = (moved[origin] * np.where(WITH_SINE[1], sin, cos)) @ turns.swapaxes(1, 2)
        held, symmetry = held[origin], symmetry | {"x": 0.0, "z": 0.0}
        if any(piece.phase for piece in pieces):
            images = [np.block([[turn, np.zeros((3, 1))], [np.eye(4)[3]]]) for turn in turns_about_y(np.unique(angle))]
    for name, value in list(symmetry.items()):
        axis = AXES.index(name)
        signs = np.array([[-1 if axis in piece.antisymmetric_axes else 1] for piece in pieces])
        if (signs < 0).any():
            count, flip = len(mesh.points), 1 - 2 * np.eye(4)[axis]
            mesh, origin = mirrored(mesh, axis, symmetry.pop(name))
            # In the mirror itself the mean of the two sides holds, as it would on a whole mesh.
            alone = np.bincount(origin)[:, None, None] == 1
            stress = np.where(alone & (mirror_signs(axis) * signs < 0), 0, stress)
            stress = np.vstack([stress, stress[origin[count:]] * mirror_signs(axis) * signs])
            moved, held = np.vstack([moved, moved[origin[count:]] * flip[:3] * signs]), held[origin]
            images += [(np.diag(flip) + 2 * value * np.outer(np.eye(4)[axis], np.eye(4)[3])) @ one for one in images]
    base = StressField(
        mesh.points,
        mesh.cells,
        stress[:, 0],
        symmetry=symmetry,
        axisymmetric=model.axisymmetric and not is_turned,
        held=np.flatnonzero(held),
    )
    fields, owner = {}, np.array([case.name for case in cases for _ in case.subcases])
    for case in cases:
        own = owner == case.name
        fields[case.name] = base.with_stress(stress[:, own].sum(axis=1), None, moved[:, own].sum(axis=1))
    return Fields(fields, [image[:3] for image in images])
