"""Where materials meet: which regions are equally stiff, and each one's own stress there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, show, sum_by
from fepost.diagnostics import warn
from fepost.field.assembly import Part, members
from fepost.field.stress_field import StressField
from fepost.field.tensors import COMPONENTS
from fepost.io.fields.continuum_mesh import Body
from fepost.io.fields.hookes_law import Check, Law, check_region
from fepost.io.formats.raw_result import Behaviour

_EQUALLY_STIFF = 0.03  # a fitted modulus is no better than this
_MISMATCH = 0.1  # of the largest stress: a gap between two sides' stresses, or the solver's and ours, that matters
_STRAYS = 0.25  # the share of the nodes that may have such a gap, as at the singular rim of a joint
_MOST_REGIONS = 100  # each check takes a pass over the mesh, so only the most highly stressed ones get one


@dataclass(frozen=True, eq=False)
class Region:
    """A material, or a block or group that may be one."""

    name: str
    cells: Array
    behaviour: Behaviour | None
    check: Check | None
    peak: float = 0.0  # its largest stress component, where there are displacements


def examine(body: Body, field: StressField, displacement: Array | None, selected: Array) -> list[Region]:
    """The body's regions, each with what Hooke's law shows of it. `field` is split between them."""
    mesh, stored = field.mesh, body.stored
    plain = ~shared_nodes(field) & ~mesh.nodes_of(
        np.isin(np.arange(body.count), body.cells_of(np.r_[stored.shells, stored.beams]))
    )
    groups, of_node = members(body.regions), body.regions[mesh.home]
    peaks = np.zeros(len(groups))
    if displacement is not None:
        np.fmax.at(peaks, of_node, np.abs(field.stress).max(axis=1))
    checked = sorted(range(len(groups)), key=lambda i: (not selected[groups[i]].any(), -peaks[i]))[:_MOST_REGIONS]
    regions = []
    for index, cells in enumerate(groups):
        check = None
        if displacement is not None and index in checked:
            check = check_region(mesh, field.stress, displacement, plain & (of_node == index), field.assembly.rounding)
        owner = _owner(body.materials or body.parts, cells)
        regions.append(Region(owner or "the model", cells, stored.behaviours.get(owner or ""), check, peaks[index]))
    return regions


def _owner(parts: Sequence[Part], cells: Array) -> str | None:
    holding = [
        part for part in parts if len(part.cells) >= len(cells) and cells[0] in part.cells and cells[-1] in part.cells
    ]
    return min(holding, key=lambda part: len(part.cells)).name if holding else None


def shared_nodes(field: StressField) -> Array:
    """(n,) whether a node has a twin."""
    twins = field.mesh.twins
    return np.zeros(len(field.points), dtype=bool) if twins is None else np.bincount(twins)[twins] > 1


def media_of(regions: list[Region]) -> tuple[Array, Array]:
    """For each region the first one that is known to be as stiff, and whether its stiffness is known at all."""
    known = np.array([region.behaviour is not None or _shear(region) is not None for region in regions])
    media = np.arange(len(regions))
    for index in np.flatnonzero(known):
        media[index] = next(i for i in np.unique(media[: index + 1]) if _equally_stiff(regions[i], regions[index]))
    return media, known


def _shear(region: Region) -> float | None:
    return region.check.shear if region.check and region.check.finding in ("fits", "yields") else None


def _equally_stiff(first: Region, second: Region) -> bool:
    laws = [region.check.law for region in (first, second) if region.check and region.check.law]
    if laws[1:] and not (first.behaviour and second.behaviour):
        gap = min(np.abs(np.dot(law.usual, laws[0].normal - laws[1].normal)).max() for law in laws)
        if gap > _MISMATCH * max(first.peak, second.peak):
            return False  # they expand differently, which makes the stress jump as well
    if first.behaviour and second.behaviour:
        return first.behaviour.stiffness == second.behaviour.stiffness
    one, other = _shear(first), _shear(second)
    if one is None or other is None:
        return False
    scatter = sum(region.check.error for region in (first, second) if region.check and region.check.finding == "fits")
    return abs(one - other) <= (_EQUALLY_STIFF + scatter) * max(one, other)


def law_of(region: Region, dim: int, stress_unit: float) -> Law | None:
    """The law that the region's own nodes bear out or, if it is too thin to have any, the one that the deck states."""
    if region.behaviour and region.behaviour.anisotropic:
        return None
    if region.check is not None:
        return region.check.law
    if region.behaviour is None or region.behaviour.isotropic is None or dim == 2:
        return None
    young, poisson = region.behaviour.isotropic
    return Law.of_solid(young * stress_unit, poisson)


def own_stress(field: StressField, stress: Array, displacement: Array, laws: list[tuple[Array, Law]]) -> Array:
    """`stress`, but from the displacements at the nodes that come with each law.

    The sides' mean must be the solver's. A small rest counts as a strain that all share; a large one gives NaN.
    """
    own, shear, twins = stress.copy(), np.zeros(len(stress)), field.mesh.twins
    assert twins is not None
    done = np.concatenate([np.zeros(0, dtype=np.int64), *(nodes for nodes, _ in laws)])
    for nodes, law in laws:
        own[nodes], shear[nodes] = law.stress(field.mesh, displacement, nodes), law.shear
    done = done[np.isfinite(own[done, 0])]
    uses = np.bincount(np.concatenate([nodes.ravel() for nodes in field.cells.values()]), minlength=len(stress))
    share = uses[done] / np.bincount(twins, uses)[twins[done]]
    sums = sum_by(twins[done], share[:, None] * np.c_[own[done], shear[done], np.ones(len(done))], len(stress))
    mean, mean_shear, covered = np.split(sums[twins[done]], [6, 7], axis=1)
    rest = np.where(covered > 0.999, stress[done] - mean, 0) * shear[done, None] / np.maximum(mean_shear, 1e-300)
    off = np.abs(rest).max(axis=1, initial=0) > _MISMATCH * np.nanmax(np.abs(own))
    own[done] += rest
    if off.sum() > _STRAYS * len(done):
        own[done[off]] = np.nan
    return own


def warn_of_misfit(region: Region, field: StressField, labels: Sequence[str]) -> None:
    check = region.check
    if check is None or check.finding == "fits":
        return
    start = f"the stress in {region.name} does not follow from its displacements by Hooke's law"
    place = show(field.points[check.node])
    if region.behaviour and region.behaviour.anisotropic:
        warn("hooke-misfit", f"{region.name} is anisotropic, so its stress is not checked against Hooke's law", "note")
    elif check.finding == "yields":
        message = (
            f"{start}: at {place} it is {check.error:.0%} short of it, as after yielding. The methods need the "
            "linear-elastic stress: solve with an elastic material"
        )
        warn("hooke-misfit", message, "unsafe")
    elif check.finding == "flows":
        message = (
            f"{region.name} keeps its volume under load, as rubber does, or a metal after yielding all over. The "
            "methods need a linear-elastic stress"
        )
        warn("hooke-misfit", message, "unsafe")
    elif check.order and len(labels) == 6:
        renamed = {frozenset(COMPONENTS[old]): COMPONENTS[new] for new, old in enumerate(check.order, start=3)}
        order = ",".join(renamed.get(frozenset(label), label) for label in labels)
        warn("hooke-misfit", f"{start}, and would with its components in another order: give --order {order}", "unsafe")
    elif check.finding == "turned":
        message = f"{start}: its size fits and its direction does not, as in local axes. Write it in global axes"
        warn("hooke-misfit", message, "unsafe")
    elif check.finding == "reversed":
        warn(
            "hooke-misfit",
            f"{start}: it has the opposite sign, as if compression counted as positive (give --scale -1)",
            "unsafe",
        )
    else:
        message = (
            f"{start}: it is off by {check.error:.0%}, most at {place}. Anisotropy or an initial stress would explain "
            "that; otherwise suspect yielding, creep, local axes or a damaged file"
        )
        warn("hooke-misfit", message, "warning")
