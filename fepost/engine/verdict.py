"""A survey's spots as users see them, and what they must be told of it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array, Vector, as_vector, show
from fepost.assess.families import DUCTILE
from fepost.assess.load import Load
from fepost.assess.sn_curve import SNCurve
from fepost.assess.tcd import warn_of_range
from fepost.engine.criteria import mixes, shear_strength
from fepost.engine.histories import Histories
from fepost.engine.judge import NAMES, PRINCIPAL, TIED
from fepost.engine.settings import Settings
from fepost.engine.survey import Examiner, Found, Survey
from fepost.errors import warn
from fepost.extract.lines import warn_if_coarse

_SHEAR_GOVERNS = 1.05  # in stress, which is a third of the life and more
_RARE = 5.0  # a range over twice the amplitude of a sine with its variance; a long Gaussian history reaches 3.5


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

    ordered: list[Spot] = []
    for spot in spots:
        later = (i for i, other in enumerate(ordered) if _before(key(spot), key(other)))
        ordered.insert(next(later, len(ordered)), spot)
    return ordered


def _before(first: tuple[float, ...], second: tuple[float, ...]) -> bool:
    return next((a < b for a, b in zip(first, second, strict=True) if a != b and abs(a - b) > TIED), False)


def basis_of(curve: SNCurve, life: float | None) -> float:
    return life or (curve.cycles if curve.knee is None else curve.knee if curve.second_slope else np.inf)


def spot_of(examiner: Examiner, found: list[Found], has_lives: bool) -> Spot:
    """Of a spot's sites, the first gives the life and all give the margin."""
    first, sites = found[0], examiner.sites
    worst, usage = first.worst, max(float(one.worst["usage"]) for one in found)
    method = next(name for name, one in first.by_method.items() if one["stress"] == worst["stress"])
    repeats = repeats_of(worst)
    return Spot(
        repeats * first.judge.signals.block if has_lives else None,
        repeats if has_lives else None,
        (1 / usage if usage else np.inf) if has_lives else None,
        as_vector(sites.points[first.row]),
        sites.field.part_at(sites.nodes[first.row]),
        float(worst["stress"]),
        method=method,
        criterion=NAMES[worst["criterion"]],
        basis=basis_of(first.judge.material.curve, first.judge.life) if has_lives else None,
    )


def ranking(survey: Survey, settings: Settings) -> tuple[Spot, list[Spot], Found, list[Spot]]:
    """The verdict, the distinct spots, the governing site, and the supports."""
    sites = survey.spots()
    spots = [spot_of(survey.examiner, found, settings.has_lives) for found in sites]
    ordered = worst_first(spots)
    named = [replace(spot, name=f"hot spot {number}") for number, spot in enumerate(ordered, start=1)]
    return verdict_of(named), named, sites[spots.index(ordered[0])][0], supports_of(survey, settings)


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
    counted = int(NAMES[outcome["criterion"]] in ("findley", "mwcm"))
    return mixes(tensors, outcome["frame"][None, None], counted if row is None else row)[0] * outcome["load_sign"]


def site_load(examiner: Examiner, found: Found, method: str, row: int | None = None) -> Load:
    """That stress's own cycles."""
    cycles = examiner.loading.signals.cycles(site_mix(examiner, found, method, row)[None])
    counts = np.broadcast_to(cycles.counts, cycles.ranges.shape)[0]
    return Load(cycles.ranges[0][counts > 0], cycles.means[0][counts > 0], counts[counts > 0])


def warn_of_site(examiner: Examiner, found: Found, method: str, has_lives: bool) -> None:
    outcome, sites, judge = found.by_method[method], examiner.sites, found.judge
    distance, point = float(outcome["distance"]), sites.points[found.row]
    if distance:
        warn_if_coarse(sites.field, point + sites.inward[found.row] * distance / 2, distance, "the critical distance")
    if outcome["thin"]:
        warn(
            "path-leaves-body",
            f"the wall at {show(point)} is thinner than 2L, so the line mean is cut short",
        )
    if has_lives:
        normal = site_load(examiner, found, method, 0)
        if NAMES[outcome["criterion"]] in (PRINCIPAL, "normal-stress") and normal.ranges.any():
            judge.material.curve.check_ratio(normal, judge.correction)
        peak = normal.peak if normal.ranges.size else 0.0
        warn_of_range(judge.material, peak, repeats_of(outcome) * judge.signals.block)


def warn_of_settings(examiner: Examiner, settings: Settings) -> None:
    signals = examiner.loading.signals
    for metal, judge in zip(settings.metals, examiner.judges, strict=True):
        if estimates := judge.material.estimates:
            names = ", ".join(dict.fromkeys(one.name.split(".")[0] for one in estimates))
            polished = any("polished" in one.basis for one in estimates)
            advice = (
                ". The surface is taken as polished, which a real one is not: give its roughness" if polished else ""
            )
            warn("estimated", f"no test gave these constants, which are estimates: {names}{advice}")
        if metal.correction and settings.criterion in ("findley", "mwcm"):
            warn("correction-unused", f"{settings.criterion} has its own effect of the mean, and takes no correction")
    if (
        settings.criterion == "mwcm"
        and isinstance(signals, Histories)
        and np.ptp(signals.series, axis=1).max() > 2 * _RARE
    ):
        message = (
            "the history has rare large cycles, which hardly move the plane of the largest variance: "
            "compare with findley, which seeks the plane of the most damage"
        )
        warn("rare-cycles", message, "unsafe")


def warn_of_survey(survey: Survey, settings: Settings, verdict: Spot, row: int, supports: list[Spot]) -> None:
    """`row` is the governing site."""
    sites, examiner = survey.sites, survey.examiner
    if survey.only_supports:
        warn("singular-peak", "every site searched lies at a support or a loaded face, so those are assessed")
    if supports and worst_first([verdict, supports[0]])[0] is not verdict:
        beside = ", and the verdict's spot lies beside one" if (sites.links @ survey.apart)[row] else ""
        warn(
            "support-worse",
            f"the stress at {show(supports[0].point or ())} is worse than the verdict's, but lies at a support or "
            f"a load and does not govern{beside}. If the part is really held or loaded so, model that joint",
        )
    lost = survey.searched & ~survey.apart & ~survey.assessed
    if lost.any() and survey.amplitude[lost].max() > survey.amplitude[row]:
        place = show(sites.points[np.where(lost, survey.amplitude, 0).argmax()])
        message = (
            f"the surface stress at {place} is higher than at the verdict's spot, but the site is not assessed: "
            "its path leaves the material short of L/2, or meets no stress"
        )
        warn("spot-skipped", message, "unsafe")
    outside = (sites.links @ (np.arange(len(sites)) == row)) & ~survey.searched
    if (survey.worst()["usage"][outside] > survey.worst()["usage"][row] * (1 + TIED)).any():
        warn(
            "region-edge",
            f"the worst site searched, {show(sites.points[row])}, is on the region's edge",
        )
    if not survey.outcomes[survey.methods[0]]["distance"][row] and sites.field.surface.sharp[sites.nodes[row]]:
        message = f"the stress in the sharp corner at {show(sites.points[row])} depends on the mesh: give a length"
        warn("singular-peak", message, "unsafe")
    warn_of_shear(examiner, settings, np.flatnonzero(survey.ranked), survey.outcomes[survey.methods[0]]["distance"])


def warn_of_shear(examiner: Examiner, settings: Settings, rows: Array, distances: Array) -> None:
    """A normal stress takes the strength in torsion for that in tension; a ductile metal has 0.58 of it."""
    tensors = examiner.tensors(rows, "point", distances[rows])[0]
    normal, shear = examiner.loading.amplitudes(tensors), examiner.loading.shear_amplitudes(tensors)
    known = np.zeros(len(rows), dtype=bool)
    for index, judge in enumerate(examiner.judges):
        own, material = examiner.owner[rows] == index, judge.material
        ratio = DUCTILE
        if material.shear_curve:
            ratio, known[own] = shear_strength(material.curve, material.shear_curve) / material.curve.stress_range, True
        normal[own] /= material.curve.stress_range
        shear[own] *= (not {"findley", "mwcm"} & set(judge.names)) * DUCTILE / ratio / material.curve.stress_range
    worst = np.nan_to_num(shear).argmax()
    if (excess := np.nan_to_num(shear[worst]) / max(np.nan_to_num(normal).max(), 1e-300)) > _SHEAR_GOVERNS:
        message = (
            f"shear governs a ductile metal: at {show(examiner.sites.points[rows[worst]])} it is as severe as a normal "
            f"stress {excess - 1:.0%} above the highest one. Choose the criterion mwcm or findley"
        )
        chosen = settings.criterion and not known[worst]  # as for a cast iron
        warn("shear-governs", message, "unsafe" if settings.has_lives and not chosen else "warning")
