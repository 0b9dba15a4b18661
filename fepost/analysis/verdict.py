"""A survey's spots as users see them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cmp_to_key

import numpy as np

from fepost.analysis.notches.evaluator import Examiner, Found
from fepost.analysis.notches.search import Survey
from fepost.analysis.notches.settings import Settings
from fepost.arrays import Array, Vector, as_vector
from fepost.damage.critical_plane.criteria import CRITERIA, mixes
from fepost.damage.model import NAMES, PRINCIPAL, TIED
from fepost.materials.sn_curve import SNCurve
from fepost.recovery.focus_path import FocusPath
from fepost.recovery.mesh_error.probes import Probe


@dataclass(frozen=True)
class Spot:
    """A place with its life and its margin. None stands for what is not known."""

    cycles: float | None  # infinite below the fatigue limit
    repeats: float | None  # of the load's block
    safety_factor: float | None  # on the whole load, for a life of `basis`
    point: Vector | None  # mm
    part: str | None
    stress: float | None  # the assessed range of the largest cycle, MPa
    name: str = ""
    method: str | None = None
    criterion: str | None = None
    basis: float | None = None  # the cycles for which the safety factor holds; infinite for the fatigue limit


def worst_first(spots: Iterable[Spot]) -> list[Spot]:
    """By life, then by margin, and without either by stress. Spots that are equal keep their order."""

    def key(spot: Spot) -> tuple[float, ...]:
        values = np.array([spot.repeats, spot.safety_factor, 1 / (spot.stress or 1e-300)], dtype=float)
        if spot.repeats is None and spot.safety_factor is not None:  # past its fatigue limit, with no life known
            values[0] = 1e300
        return tuple(np.nan_to_num(np.log(np.maximum(values, 1e-300)), nan=np.inf, posinf=np.inf))

    return sorted(spots, key=lambda spot: cmp_to_key(_compared)(key(spot)))


def _compared(first: tuple[float, ...], second: tuple[float, ...]) -> int:
    return next((1 if a > b else -1 for a, b in zip(first, second, strict=True) if a != b and abs(a - b) > TIED), 0)


def basis_of(curve: SNCurve, life: float | None) -> float:
    return life or (curve.cycles if curve.knee is None else curve.knee if curve.second_slope else np.inf)


def spot_of(examiner: Examiner, found: list[Found], has_lives: bool) -> Spot:
    """Of a spot's sites, the first gives the life and all give the margin."""
    first, sites = found[0], examiner.sites
    worst, usage = first.worst, max(float(one.worst["usage"]) for one in found)
    repeats = repeats_of(worst)
    return Spot(
        repeats * first.judge.signals.block if has_lives else None,
        repeats if has_lives else None,
        (1 / usage if usage else np.inf) if has_lives else None,
        as_vector(sites.points[first.row]),
        sites.field.part_at(sites.nodes[first.row]),
        float(worst["stress"]),
        method=first.method,
        criterion=NAMES[worst["criterion"]],
        basis=basis_of(first.judge.material.curve, first.judge.life) if has_lives else None,
    )


def ranking(survey: Survey, settings: Settings) -> tuple[Spot, list[Spot], list[Found], list[Spot]]:
    """The verdict, the distinct spots, the site of each, and the supports."""
    sites = survey.spots()
    spots = [spot_of(survey.examiner, found, settings.has_lives) for found in sites]
    ordered = worst_first(spots)
    named = [replace(spot, name=f"hot spot {number}") for number, spot in enumerate(ordered, start=1)]
    return verdict_of(named), named, [sites[spots.index(one)][0] for one in ordered], supports_of(survey, settings)


def supports_of(survey: Survey, settings: Settings) -> list[Spot]:
    spots = [spot_of(survey.examiner, [found], settings.has_lives) for found in survey.supports()]
    return [replace(spot, name="support") for spot in worst_first(spots)]


def verdict_of(spots: list[Spot]) -> Spot:
    """The first of some ranked spots, with the least safety factor of all."""
    margins = [spot for spot in spots if spot.safety_factor is not None]
    tightest = min(margins, key=lambda spot: spot.safety_factor or 0, default=spots[0])
    return replace(spots[0], safety_factor=tightest.safety_factor, basis=tightest.basis)


def repeats_of(outcome: Array) -> float:
    """A life of less than 1e-100 blocks is Goodman's, where the mean leaves no strength."""
    damage = float(outcome["damage"])
    return np.inf if damage == 0 else 0.0 if damage > 1e100 else 1 / damage


def site_mix(examiner: Examiner, found: Found, method: str, row: int | None = None) -> Array:
    """(k,) the counted stress on a site's plane, or its normal stress (`row` 0), per unit of each load case."""
    outcome = found.by_method[method]
    tensors = examiner.tensors(np.array([found.row]), method, outcome["distance"][None], True)[0] * outcome["sign"]
    counted = 0 if (name := NAMES[outcome["criterion"]]) == PRINCIPAL else CRITERIA[name].row
    return mixes(tensors, outcome["frame"][None, None], counted if row is None else row)[0] * outcome["load_sign"]


def site_probe(examiner: Examiner, found: Found, method: str, has_lives: bool) -> Probe:
    """For the mesh's error in the stress that a site counts."""
    loading, sites, outcome = examiner.loading, examiner.sites, found.by_method[method]
    field = loading.field if loading.load else loading.swing(site_mix(examiner, found, method))
    point, inward = sites.points[found.row], sites.inward[found.row]
    path = FocusPath(field.seen_from(point, inward, sites.nodes[found.row]), point, inward, inward, "principal")
    probe = path.probe(method, float(outcome["distance"]))
    return replace(
        probe, roams=True, usage=float(outcome["usage"]), slope=found.judge.material.curve.slope if has_lives else None
    )
