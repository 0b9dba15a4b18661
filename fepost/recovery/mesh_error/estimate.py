"""How far the mesh leaves an assessed stress from the true one, by solving the cells around it once more."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.arrays import Array, Vector, as_vector, show
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.patches import cells_around
from fepost.field.stress_field import StressField
from fepost.field.tensors import magnitude
from fepost.recovery.mesh_error.probes import MAY_GOVERN, Probe, compared, rivals, steep_cells
from fepost.solvers.elastic_patch import FITS, PatchBody
from fepost.solvers.submodel import submodel

TOO_LOW, TOO_HIGH = 0.03, 0.05  # the errors that get a warning; 3% is 16% of the life at a slope of 5
REMAINDER = 1 / 3  # of a halving's change, that is still to come: the error goes with the square of the cells' size
_CORNERS = 60  # of the patch: the estimate hardly changes with more
_ROUGH_CORNERS = 250  # where the cut is held at displacements that are themselves in doubt
_MOST_PLACES = 4
_USUAL_SLOPE = 5.0
_STEEP = 0.4, 0.2  # the change over a quadratic shell, and a linear one, from which its peak is in doubt

_is_wanted: ContextVar[bool] = ContextVar("mesh_check", default=True)


@dataclass(frozen=True)
class MeshError:
    error: float  # of the assessed stress, as a share of the true one; negative where it is too low
    life_factor: float  # the life found, over the true one
    slope: float  # of the S-N curve by which that follows
    point: Vector
    stress: str  # which one
    cells: list[str]  # the types there
    rough: bool  # no displacements that fit are known, so the estimate is from the stresses alone


def mesh_error(probes: Sequence[Probe], known: Callable[[Probe], float | None] | None = None) -> MeshError | None:
    """Of the governing one of an assessment's stresses, which may be another once their errors are out.

    `known` may give the true stress over the mesh's, which spares a solve. None if the cells there cannot be solved.
    """
    found: list[tuple[float, Probe]] = []
    is_rough = False
    try:
        for own in rivals(probes)[:_MOST_PLACES]:
            factors, rough = ([factor] * len(own), False) if known and (factor := known(own[0])) else _corrections(own)
            found += zip(factors, own, strict=True)
            is_rough |= rough
    except FepostError:
        return None
    factor, probe = max(found, key=lambda pair: pair[0] * pair[1].usage)
    ratio, slope = found[0][1].usage / (factor * probe.usage), probe.slope or _USUAL_SLOPE
    cells = probe.cells(probe.field)
    types = [block.type.name for block, _ in probe.field.mesh.rows_by_block(cells)]
    return MeshError(ratio - 1, ratio**-slope, slope, as_vector(probe.point), probe.name, types, is_rough)


def _corrections(probes: Sequence[Probe]) -> tuple[list[float], bool]:
    """The true stress over the mesh's, for probes that start at one place; and whether that is rough."""
    field = probes[0].field.in_phase(probes[0].point)
    stresses = field.stress[:, None]
    if not (seeds := steep_cells(field, stresses, probes)).any():
        return [1.0] * len(probes), False
    around = partial(cells_around, field.mesh, seeds, field.fold(probes[0].points[:2])[0], solvable(field, probes[0]))
    body, cells = None, around(_CORNERS)
    if field.displacement is not None and np.isfinite(field.displacement[field.mesh.nodes_of(cells)]).all():
        body = PatchBody(field, cells, stresses, field.displacement[:, None])
    halved = submodel(
        body if body and body.misfit <= FITS else PatchBody(field, around(_ROUGH_CORNERS), stresses, None)
    )
    ratios = [compared(probe, halved, stresses, probe.size)[0] for probe in probes]
    return [
        max(ratio + REMAINDER * (ratio - 1), ratio / 2) * (1 + halved.softening) for ratio in ratios
    ], halved.body.is_rough


def solvable(field: StressField, probe: Probe) -> Array:
    """(cells,) those of the probe's own material and body, at all of whose nodes there is a stress."""
    cells = probe.cells(field)
    own = field.pieces[cells[(cells >= 0).argmax()]]
    return (field.pieces == own) & field.mesh.cells_where(np.isfinite(field.stress[:, 0]), every=True)


def warn_of_error(found: MeshError | None, flag: str | None = None) -> None:
    if found is None:
        warn("coarse-mesh", "the cells at the spot are too distorted to tell the mesh's error: mesh again", "unsafe")
        return
    if -TOO_LOW <= found.error <= TOO_HIGH:
        return
    is_low, factor = found.error < 0, max(found.life_factor, 1 / found.life_factor)
    advice = f"use {flag}, or " * bool(flag and not found.rough) + "make the cells smaller there"
    if "tet4" in found.cells:
        advice = "the cells are linear tetrahedra, which are too stiff, and may hide more. Mesh with quadratic ones"
    elif found.rough and not is_low:
        advice = f"with no displacements that fit, the error may also be the other way. So {advice}"
    warn(
        "coarse-mesh",
        f"on this mesh {found.stress} at {show(found.point)} is {'roughly' if found.rough else 'about'} "
        f"{abs(found.error):.0%} too {'low' if is_low else 'high'}, which makes a life {factor:.2g} times "
        f"too {'long' if is_low else 'short'} at a slope of {found.slope:.3g}: {advice}",
        "unsafe" if is_low or found.rough or "tet4" in found.cells else "warning",
    )


def checked(
    probes: Sequence[Probe], known: Callable[[Probe], float | None] | None = None, flag: str | None = None
) -> MeshError | None:
    """Warn of the mesh's error, and give it. A shell's is not estimated."""
    worst = max(probes, key=lambda one: one.usage)
    if worst.in_shell:
        _warn_of_shell(worst)
    if not (solid := [one for one in probes if one.usage >= MAY_GOVERN * worst.usage and not one.in_shell]):
        return None
    warn_of_error(found := mesh_error(solid, known), flag)
    return found


def _warn_of_shell(probe: Probe) -> None:
    field = probe.field
    for block, _, nodes in field.mesh.by_block(probe.cells(field)[:1]):
        faces = field.stress[nodes[0][np.array([own for _, own in block.type.faces[:2]])]]
        spread = magnitude(np.ptp(faces, axis=1)).max() / max(magnitude(faces).max(), 1e-300)
        if spread > _STEEP[block.type is block.type.linear]:
            message = (
                f"the stress changes by {spread:.0%} over the shell at {show(probe.point)}, so it may be too low. "
                "A shell's error is not estimated: compare with smaller cells"
            )
            warn("coarse-mesh", message)


def check_mesh(probe: Probe) -> None:
    if _is_wanted.get():
        checked([probe])


@contextmanager
def unchecked() -> Iterator[None]:
    """For a caller that reads many stresses, and then checks those that count."""
    token = _is_wanted.set(False)
    try:
        yield
    finally:
        _is_wanted.reset(token)
