"""Solves a patch of a result again, on halved cells, with its cut faces held where the result has them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Array
from fepost.field.locate import Locator
from fepost.field.mesh import Mesh
from fepost.field.splitting import Split, split
from fepost.field.tensors import rotated
from fepost.solvers.boundary_conditions import Conditions
from fepost.solvers.elastic_patch import DRIFT, FITS, PatchBody
from fepost.solvers.equations import Equations, from_corners

_ROLLER = 300.0  # the spring that stands for a roller along no axis, over a node's own stiffness
_BALANCED = 0.01  # the share of its energy that a patch sheds at most, when rightly held
_TOLERANCE = 5e-3  # of the correction, which is itself a few percent


@dataclass(frozen=True, eq=False)
class Submodel:
    body: PatchBody
    split: Split  # of the patch's mesh; all here is in the whole mesh's axes
    stresses: Array  # (nodes, k, 6)
    displacements: Array  # (nodes, k, 3)
    clear: Array  # (nodes,) whether a node is far enough from the cut to have its own stress
    softening: float  # the share of the patch's stiffness that its coarse cells had in excess

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.split.mesh)


def submodel(body: PatchBody) -> Submodel:
    conditions, children = Conditions(body), split(body.mesh, np.arange(body.mesh.cell_count))
    start, strain, is_believed = body.moved, body.strain, body.misfit <= FITS and not body.is_heated
    if body.is_rough:
        settled, imbalance = _balanced(conditions, body.mesh, conditions.holds, start, conditions.loads)
        if imbalance > _BALANCED:  # some face is held in a way that the stresses alone did not show
            start, strain, is_believed = settled, body.solid(body.mesh).nodal_strain(settled), False
    fine, holds = children.mesh, children.of_faces(conditions.holds)
    moved, softening = _balanced(conditions, fine, holds, children.of_nodes(start), conditions.loads_on(children))

    stress, before = body.moduli.stress(body.solid(fine).nodal_strain(moved)), children.of_nodes(body.stresses)
    if not is_believed:  # but for its change
        stress += before - children.of_nodes(body.moduli.stress(strain))
    elif body.width == 2:
        stress[..., 4:] = before[..., 4:]
    # The cut has its own false peaks, so the result's stress stays there, and fades over the first cell.
    share = children.of_nodes(from_corners(body.mesh) @ ~body.on_cut[body.mesh.corners])
    return Submodel(
        body,
        replace(children, mesh=Mesh(fine.points @ body.axes, fine.cells)),
        rotated(before + share[:, None, None] * (stress - before), body.axes.T),
        np.pad(moved, ((0, 0), (0, 0), (0, 3 - body.width))) @ body.axes,
        share > 0.99,
        softening,
    )


def _balanced(
    conditions: Conditions, mesh: Mesh, holds: Array, start: Array, loads: Array | float
) -> tuple[Array, float]:
    """The displacements that keep to `start` where they are held, and the share of its energy that they shed."""
    body, held = conditions.body, conditions.at_nodes(mesh, holds)
    equations, eye = Equations(body.solid(mesh), body.moduli), np.eye(body.width)
    inner = equations.forces(start)
    is_skewed = np.abs(held - held * eye).max(axis=(1, 2)) > 1e-6
    equations.add_springs(DRIFT * eye + _ROLLER * held * is_skewed[:, None, None])
    is_held = (held.diagonal(axis1=1, axis2=2) > 0.5) & ~is_skewed[:, None]
    step = equations.solve(np.broadcast_to(is_held[:, None], start.shape), loads - inner, _TOLERANCE)
    step -= step @ held  # what the springs gave
    step -= step.mean(axis=0) * ~held.any(axis=(0, 1))  # and where they let it drift
    energy = max((inner * (start - start.mean(axis=0))).sum(), 1e-300)
    return start + step, float(((loads - inner) * step).sum() / energy)
