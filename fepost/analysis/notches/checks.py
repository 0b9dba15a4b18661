"""What users must be told of a verdict."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from fepost.analysis.local_load import burden_at
from fepost.analysis.notch_life import warn_of_range
from fepost.analysis.notches.evaluator import Examiner, Found
from fepost.analysis.notches.search import Survey
from fepost.analysis.notches.settings import Settings
from fepost.analysis.verdict import Spot, repeats_of, site_mix, worst_first
from fepost.arrays import Array, show
from fepost.damage.critical_plane.criteria import WITH_SHEAR, shear_strength
from fepost.damage.model import NAMES, PRINCIPAL, TIED
from fepost.diagnostics import collect_warnings, warn
from fepost.field.tensors import max_principal, von_mises
from fepost.loads.histories import Histories
from fepost.locations.seams.shell_junctions import plate_lines
from fepost.materials.families import DUCTILE
from fepost.materials.material import Material
from fepost.materials.sn_curve import warn_of_haibach
from fepost.recovery.focus_path import warn_of_wall

_SHEAR_GOVERNS = 1.05  # in stress, which is a third of the life and more
_BRITTLE = 0.9  # the torsion strength over that in tension
_SUSPECTS = 8  # the sites with the widest swings, at which the MWCM's plane is checked


def warn_of_site(examiner: Examiner, found: Found, method: str, has_lives: bool) -> None:
    outcome, sites, judge = found.by_method[method], examiner.sites, found.judge
    point = sites.points[found.row]
    if sites.cross_shells[found.row] and outcome["distance"]:
        warn_of_wall(point)
    if outcome["thin"]:
        warn(
            "path-leaves-body",
            f"the wall at {show(point)} is thinner than 2L, so the line mean is cut short",
        )
    if has_lives:
        normal = examiner.loading.signals.load_of(site_mix(examiner, found, method, 0))
        if NAMES[outcome["criterion"]] in (PRINCIPAL, "normal-stress") and normal.ranges.any():
            judge.material.curve.check_ratio(normal, judge.correction)
        peak = normal.peak if normal.ranges.size else 0.0
        warn_of_range(judge.material, peak, repeats_of(outcome) * judge.signals.block)
        if not examiner.loading.is_constant and (burden := burden_at(examiner, found, method)).curves.has_limit:
            sizes = (burden.equivalent() / burden.curves.limit)[burden.cycles.ranges * burden.cycles.counts > 0]
            if sizes.size and sizes.min() < 1 < sizes.max():
                warn_of_haibach(float(burden.curves.lower_slope.min()))


def warn_of_settings(examiner: Examiner, settings: Settings) -> None:
    for metal, judge in zip(settings.metals, examiner.judges, strict=True):
        if estimates := judge.material.estimates:
            names = ", ".join(dict.fromkeys(one.name.split(".")[0] for one in estimates))
            polished = any("polished" in one.basis for one in estimates)
            advice = (
                ". The surface is taken as polished, which a real one is not: give its roughness" if polished else ""
            )
            warn("estimated", f"no test gave these constants, which are estimates: {names}{advice}")
        if metal.correction and settings.criterion in WITH_SHEAR:
            warn("correction-unused", f"{settings.criterion} has its own effect of the mean, and takes no correction")


def warn_of_strength(examiner: Examiner, found: Found, verdict: Spot) -> None:
    """Of any overload, which a fatigue criterion need not feel. A brittle material is strong but in tension."""
    material, (method, outcome) = found.judge.material, next(iter(found.by_method.items()))
    if material.uts is None:
        return
    tensors = examiner.tensors(np.array([found.row]), method, outcome["distance"][None])[0][0]
    states = examiner.loading.signals.moments() @ (tensors * (outcome["sign"] if examiner.loading.either_sign else 1))
    peak = max(max_principal(states).max(), von_mises(states).max() * (_shear_ratio(material) < _BRITTLE))
    if peak > material.uts:
        warn(
            "static-strength",
            f"the stress at the verdict's spot reaches {peak:.4g} MPa, above the tensile strength",
            "unsafe",
        )
    elif peak * (verdict.safety_factor or 0) > material.uts:
        message = (
            f"the safety factor is for fatigue alone: the tensile strength is reached at {material.uts / peak:.3g}"
        )
        warn("static-strength", message)


def warn_of_rare_cycles(examiner: Examiner, rows: Array, distances: Array, verdict: Spot) -> None:
    """The plane of the largest variance hardly feels a few large cycles on another."""
    signals = examiner.loading.signals
    alone = any(judge.names == ["mwcm"] for judge in examiner.judges)
    if not (alone and isinstance(signals, Histories) and verdict.safety_factor):
        return
    tensors = np.nan_to_num(examiner.tensors(rows, "point", distances[rows])[0])
    swings = von_mises(signals.root.T @ tensors) @ np.ptp(signals.series, axis=1)
    for index, judge in enumerate(examiner.judges):
        own = [place for place in np.argsort(-swings) if examiner.owner[rows[place]] == index][:_SUSPECTS]
        if own and judge.names == ["mwcm"]:
            usage = replace(judge, names=["shear-stress"])(tensors[own], examiner.table)["usage"].max()
            if usage * verdict.safety_factor > _SHEAR_GOVERNS:
                message = (
                    f"a few large cycles off the MWCM's plane give a safety factor of {1 / usage:.3g}: "
                    "choose findley, or no criterion"
                )
                warn("rare-cycles", message, "unsafe")


def _shear_ratio(material: Material) -> float:
    if material.shear_curve is None:
        return DUCTILE
    return shear_strength(material.curve, material.shear_curve) / material.curve.stress_range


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
    usage = survey.worst()["usage"]
    if (usage[outside] > usage[row] * (1 + TIED)).any():
        warn(
            "region-edge",
            f"the worst site searched, {show(sites.points[row])}, is on the region's edge",
        )
    if not survey.outcomes[survey.methods[0]]["distance"][row] and sites.field.surface.sharp[sites.nodes[row]]:
        message = f"the stress in the sharp corner at {show(sites.points[row])} depends on the mesh: give a length"
        warn("singular-peak", message, "unsafe")
    _warn_of_junctions(survey, settings.has_lives)
    rows, distances = np.flatnonzero(survey.ranked), survey.outcomes[survey.methods[0]]["distance"]
    warn_of_shear(examiner, settings, rows, distances)
    warn_of_rare_cycles(examiner, rows, distances, verdict)


def _warn_of_junctions(survey: Survey, has_lives: bool) -> None:
    sites = survey.sites
    with collect_warnings():
        toes = [line.stations.points for line in plate_lines(sites.field) if not line.stations.is_edge.all()]
    if not toes:
        return
    rows = cKDTree(sites.points).query(np.vstack(toes))[1]
    if (rows := rows[survey.searched[rows]]).size:
        message = (
            f"plates meet or fold, as at {show(sites.points[rows[survey.amplitude[rows].argmax()]])}, and shells have "
            "no notch there: assess welds with `fepost welds`, and a bend or a fillet in a solid model"
        )
        warn("shell-junction", message, "unsafe" if has_lives else "warning")


def warn_of_shear(examiner: Examiner, settings: Settings, rows: Array, distances: Array) -> None:
    """A normal stress takes the strength in torsion for that in tension; a ductile metal has 0.58 of it."""
    tensors = examiner.tensors(rows, "point", distances[rows])[0]
    normal, shear = examiner.loading.amplitudes(tensors), examiner.loading.shear_amplitudes(tensors)
    known = np.zeros(len(rows), dtype=bool)
    for index, judge in enumerate(examiner.judges):
        own, material = examiner.owner[rows] == index, judge.material
        ratio, known[own] = _shear_ratio(material), material.shear_curve is not None
        normal[own] /= material.curve.stress_range
        shear[own] *= set(judge.names).isdisjoint(WITH_SHEAR) * DUCTILE / ratio / material.curve.stress_range
    worst = np.nan_to_num(shear).argmax()
    if (excess := np.nan_to_num(shear[worst]) / max(np.nan_to_num(normal).max(), 1e-300)) > _SHEAR_GOVERNS:
        message = (
            f"shear governs a ductile metal: at {show(examiner.sites.points[rows[worst]])} it is as severe as a normal "
            f"stress {excess - 1:.0%} above the highest one. Choose the criterion mwcm or findley"
        )
        chosen = settings.criterion and not known[worst]  # as for a cast iron
        warn("shear-governs", message, "unsafe" if settings.has_lives and not chosen else "warning")
