"""The [one_mm] assessment of weld roots and toes."""

from dataclasses import dataclass, field

from fepost.arrays import Vector
from fepost.assess.load import Load
from fepost.assess.mean_stress import Correction
from fepost.assess.sn_curve import SNCurve
from fepost.assess.weld import ROOT_MEAN, weld_life
from fepost.case.assessment import Assessment, Finding, Situation
from fepost.case.settings import curve_of
from fepost.case.source import Source
from fepost.case.tables import CurveTable, Number, Ray, Triple
from fepost.errors import warn
from fepost.extract.focus_path import FocusPath, focus_path
from fepost.extract.hot_spots import HotSpot
from fepost.extract.one_mm import one_mm_stress


class WeldTable(Ray):
    toward: Triple
    fan: Number = 0.0
    lean: Triple | None = None
    curve: CurveTable | None = None


@dataclass(frozen=True, eq=False)
class WeldResult:
    factor: float  # the 1 mm stress over the gross stress
    throat_factor: float | None  # over the throat stress
    angle: float  # degrees
    stress: float  # range of the largest cycle, MPa
    at: Vector
    toward: Vector
    path: FocusPath = field(repr=False)
    curve: SNCurve | None = field(repr=False)
    cycles: float | None = None
    cycles_lower: float | None = None  # on the root curves at mean - 2s and mean + 2s
    cycles_upper: float | None = None
    repeats: float | None = None


def assess_welds(
    source: Source, tables: dict[str, WeldTable], peak: HotSpot, load: Load, correction: Correction | None
) -> tuple[dict[str, WeldResult], str | None]:
    """The result at each spot, and the name of the one that governs; None unless every spot has a life."""
    results = {}
    for name, table in tables.items():
        start = source.start_of(table, peak, default=name)
        assert start is not None
        point = start.point if isinstance(start, HotSpot) else start
        found = one_mm_stress(source.stress_field, point, table.toward, table.fan, table.lean)
        own = curve_of(table.curve)
        curve = own or (ROOT_MEAN if "root" in name.split("_") else None)
        life = vars(weld_life(found.stress, load, own, correction=correction)) if curve else {}
        if not curve:
            warn(
                "no-curve", f"the {name} has no life, and may govern: give it an S-N curve under [one_mm.{name}.curve]"
            )
        path = focus_path(source.stress_field, found.point, found.direction, "normal")
        throat = found.stress / source.throat_stress if source.throat_stress else None
        stress = found.stress * load.largest_range
        results[name] = WeldResult(
            found.stress, throat, found.angle, stress, found.point, found.direction, path, curve, **life
        )
    covered = {table.spot or name for name, table in tables.items()}
    for name in source.spots:
        if name not in covered and {"root", "toe"} & set(name.split("_")):
            warn("spot-skipped", f"the model's {name} is not assessed, and may govern: add [one_mm.{name}]")
    lives = {name: result.cycles for name, result in results.items() if result.cycles is not None}
    return results, min(lives, key=lives.__getitem__) if lives and len(lives) == len(results) else None


class Welds(Assessment):
    def __init__(self, tables: dict[str, WeldTable]) -> None:
        self.tables = tables
        for table in tables.values():
            curve_of(table.curve)

    def run(self, situation: Situation) -> Finding:
        assert situation.source is not None
        found, governs = assess_welds(
            situation.source, self.tables, situation.peaks[0], situation.load, situation.correction
        )
        return Finding({"one_mm": found, "governs": governs}, watched=[one.stress for one in found.values()])
