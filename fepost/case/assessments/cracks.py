"""The [crack] assessment."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fepost.analysis.peaks import notches
from fepost.analysis.verdict import Spot, worst_first
from fepost.arrays import as_vector
from fepost.case.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.case.data_tables import read_profile
from fepost.case.focus import start_of
from fepost.case.source import StressSource
from fepost.case.tables import File, LoadTable, Number, Positive, Ratio, Ray
from fepost.damage.crack.geometry import Crack
from fepost.damage.crack.growth import CrackLife, grow_crack
from fepost.damage.crack.law import GrowthLaw
from fepost.damage.crack.profile import Profile
from fepost.diagnostics import collect_warnings, repeat_warnings, warn
from fepost.errors import FepostError
from fepost.field.tensors import max_principal
from fepost.loads.load import Load
from fepost.locations.exclusions import SHARP_CORNER
from fepost.locations.hot_spots import HotSpot, on_mesh
from fepost.recovery.focus_path import FocusPath, focus_path


class CrackTable(Ray):
    thickness: Positive | None = None
    depth: Positive
    half_length: Positive
    final_depth: Positive | None = None
    width: Positive | None = None
    solution: str = "newman-raju"
    shape: str = "free"
    factor: Positive | None = None
    bending: Number = 0.0
    footprint: Positive | None = None
    profile: File | None = None
    surface_factor: Positive | None = None
    residual: Number = 0.0
    residual_profile: File | None = None
    paris_c: Positive
    paris_m: Positive
    paris_ratio: Ratio = 0.0
    threshold: Positive | None = None
    cut_off: bool = True
    toughness: Positive | None = None
    walker: Number | None = None
    walker_negative: Number = 0.0
    short_crack: Positive | None = None
    plain_limit: Positive | None = None


_REFERENCE_LIFE = 2e6  # for the safety factor of a crack that has no threshold to stop it
_FAINT = 0.3  # of the stress of the other sign: such a crack takes 40 times as long, at a slope of 3
_LAW_KEYS = {
    "paris_c",
    "paris_m",
    "threshold",
    "toughness",
    "walker",
    "walker_negative",
    "short_crack",
    "plain_limit",
    "cut_off",
}
_CRACK_KEYS = {"depth", "half_length", "width", "solution", "shape", "factor", "bending", "footprint", "surface_factor"}


def law_of(table: CrackTable) -> GrowthLaw:
    return GrowthLaw(ratio=table.paris_ratio, **table.model_dump(include=_LAW_KEYS))


def crack_path(table: CrackTable, source: StressSource | None, spot: HotSpot | None) -> FocusPath | None:
    """The path along which the FE field gives the crack its stresses, unless the table has them from elsewhere."""
    if source is None or spot is None or table.profile or table.footprint:
        if table.spot or table.at or table.toward:
            raise FepostError("the crack's spot, at and toward need a [model] or [result], and no profile or footprint")
        if source is not None:
            warn(
                "field-unused", "the crack takes the nominal stress with its own profile or footprint, not the FE field"
            )
        return None
    start = source.start_of(table, spot)
    place = spot if start is None else start
    source.stress_field.require_solid(np.array(place.point) if isinstance(place, HotSpot) else place, "a crack's path")
    if table.toward is None and spot.singular:
        raise FepostError("a crack at a sharp corner needs its direction, toward: it seldom follows the bisector")
    return focus_path(source.stress_field, place, table.toward, "normal")


def crack_of(table: CrackTable, path: FocusPath | None = None) -> Crack:
    """By default the thickness is the material's depth along the path, and the crack grows right through it."""
    thickness = table.thickness or (float(f"{path.depth(2 * path.field.mesh.extent):.5g}") if path else None)
    if thickness is None:
        raise FepostError("the crack needs the plate's thickness")
    final_depth = table.final_depth or thickness
    if table.residual and table.residual_profile:
        raise FepostError("give the residual stress as a value or as a profile, not both")
    residual = read_profile(table.residual_profile, "stress") if table.residual_profile else table.residual
    profile = read_profile(table.profile, "factor") if table.profile else None
    if path is not None:
        depths, stress = path.profile(final_depth, 400)
        if np.isnan(stress).any():
            raise FepostError("the result has no stress along part of the crack's path")
        profile = Profile(depths, stress)
    sizes = table.model_dump(include=_CRACK_KEYS)
    return Crack(thickness=thickness, final_depth=final_depth, profile=profile, residual=residual, **sizes)


def crack_margin(crack: Crack, law: GrowthLaw, load: Load, growth: CrackLife, life: float) -> float:
    """The factor on the load for a life; for an infinite one, that at which the crack starts to grow."""
    if life == np.inf:
        return (growth.fatigue_limit or 0) / load.largest_range
    from scipy.optimize import brentq  # slow to import

    def excess(log_factor: float) -> float:
        with collect_warnings():
            return float(np.log10(np.clip(grow_crack(crack, law, load.times(10**log_factor)).cycles / life, 1e-9, 1e9)))

    return np.inf if excess(4) > 0 else 0.0 if excess(-4) < 0 else 10 ** brentq(excess, -4, 4, xtol=1e-4)


class CrackGrowth(Assessment):
    table: CrackTable
    needs_field = False
    answers = ("compression-governs",)

    def __init__(self, table: CrackTable, load: LoadTable) -> None:
        super().__init__(table, load)
        self.law = law_of(table)

    def run(self, situation: AnalysisInput) -> AssessmentResult:
        """The field's opposite under the opposite load is the same cycle, and may open a crack that this one shuts."""
        trials = []
        for table in situation.source.with_images(self.table) if situation.source else [self.table]:
            for sign, spot in self._sides(situation, table):
                with collect_warnings() as notices:
                    trials.append((self._grown(situation, table, sign, spot), notices))
        worst = worst_first(finding.spots[0] for finding, _ in trials)[0]
        finding, notices = next(trial for trial in trials if trial[0].spots[0] is worst)
        repeat_warnings(notices)
        if situation.correction:
            warn("correction-unused", "the load's correction does not apply to a crack, which has its own walker key")
        return finding

    def _sides(self, situation: AnalysisInput, table: CrackTable) -> list[tuple[int, HotSpot | None]]:
        """The signs of the field that are worth a crack, each with its highest notch."""
        source = situation.source
        if source is None or table.profile or table.footprint:
            return [(1, next(iter(situation.peaks), None))]
        start, sides = source.start_of(table, situation.peaks[0]), []
        for sign in (1, -1):
            field = source.stress_field.signed(sign)
            with collect_warnings(), suppress(FepostError):  # a field with no tension has no notch
                peak = notches(field, situation.region)[0]
                if start is not None and not isinstance(start, HotSpot):
                    sides.append((float(max_principal(field.sample(on_mesh(field, start)))[0]), sign, peak))
                elif sign > 0 or peak.cause is None or (table.toward and peak.cause == SHARP_CORNER):
                    sides.append((peak.stress, sign, peak))
        most = max((stress for stress, _, _ in sides), default=0)
        return [(sign, peak) for stress, sign, peak in sides if stress > _FAINT * most] or [(1, situation.peaks[0])]

    def _grown(self, situation: AnalysisInput, table: CrackTable, sign: int, spot: HotSpot | None) -> AssessmentResult:
        source = situation.source
        life = self.load_table.life or (np.inf if self.law.threshold and self.table.cut_off else _REFERENCE_LIFE)
        path = crack_path(table, source and replace(source, stress_field=source.stress_field.signed(sign)), spot)
        load = situation.load.times(1 if situation.loading and situation.loading.either_sign else sign)
        crack = crack_of(self.table, path)
        growth = grow_crack(crack, self.law, load)
        ends = np.array([crack.depth, crack.final_depth])
        watched = list(crack.profile.weighted_mean(ends)) if path and crack.profile else []
        margin = crack_margin(crack, self.law, load, growth, life)
        point, part = (as_vector(path.point), start_of(path).part) if path else (None, None)
        found = Spot(growth.cycles, growth.repeats, margin, point, part, None, "crack", basis=life)
        name, slope = "the stress on the first crack", table.paris_m
        probes = [replace(path.probe("line", table.depth / 2), name=name, slope=slope)] if path else []
        return AssessmentResult({"crack": growth}, {"crack": crack, "crack_path": path}, watched, [found], probes)
