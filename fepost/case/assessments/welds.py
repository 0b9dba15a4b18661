"""The [one_mm] assessment of weld roots and toes."""

from dataclasses import dataclass, field

from fepost.arrays import Vector
from fepost.assess.miner import safety_factor
from fepost.assess.sn_curve import SNCurve
from fepost.assess.weld import ROOT_MEAN, weld_life
from fepost.case.assessment import Assessment, Finding, Situation
from fepost.case.focus import start_of
from fepost.case.settings import curve_of
from fepost.case.source import Source
from fepost.case.tables import CurveTable, LoadTable, Number, Ray, Triple
from fepost.engine.verdict import Spot, basis_of, worst_first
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
    safety_factor: float | None = None


class Welds(Assessment):
    table: dict[str, WeldTable]
    answers = ("compression-governs",)

    def __init__(self, table: dict[str, WeldTable], load: LoadTable) -> None:
        super().__init__(table, load)
        self.curves = {name: curve_of(one.curve) for name, one in table.items()}

    def run(self, situation: Situation) -> Finding:
        source = situation.source
        assert source is not None
        results = {name: self._assess(name, source, situation) for name in self.table}
        covered = {table.spot or name for name, table in self.table.items()}
        for name in source.spots:
            if name not in covered and {"root", "toe"} & set(name.split("_")):
                warn("spot-skipped", f"the model's {name} is not assessed, and may govern: add [one_mm.{name}]")
        spots = worst_first(self._spot(name, one) for name, one in results.items())
        governs = spots[0].name if all(one.curve for one in results.values()) else None
        watched = [one.stress for one in results.values()]
        return Finding({"one_mm": results, "governs": governs}, watched=watched, spots=spots)

    def _assess(self, name: str, source: Source, situation: Situation) -> WeldResult:
        table, own, load = self.table[name], self.curves[name], situation.load
        start = source.start_of(table, situation.peaks[0], default=name)
        assert start is not None and situation.loading is not None
        point = start.point if isinstance(start, HotSpot) else start
        found = one_mm_stress(source.stress_field, point, table.toward, table.fan, table.lean)
        sign = -1 if found.compressive else 1
        curve, life = own or (ROOT_MEAN if "root" in name.split("_") else None), {}
        if curve:
            factor = found.stress * (1 if situation.loading.either_sign else sign)
            life = vars(weld_life(factor, load, own, correction=situation.correction))
            correction = None if curve.ratio is None else situation.correction
            life["safety_factor"] = safety_factor(curve, load, factor, correction, self.load_table.life)
        else:
            message = f"the {name} has no life, and may govern: give it an S-N curve under [one_mm.{name}.curve]"
            warn("no-curve", message)
        path = focus_path(source.stress_field.signed(sign), found.point, found.direction, "normal")
        throat = found.stress / source.throat_stress if source.throat_stress else None
        stress = found.stress * load.largest_range
        return WeldResult(found.stress, throat, found.angle, stress, found.point, found.direction, path, curve, **life)

    def _spot(self, name: str, weld: WeldResult) -> Spot:
        part = start_of(weld.path).part
        basis = basis_of(weld.curve, self.load_table.life) if weld.curve else None
        return Spot(
            weld.cycles, weld.repeats, weld.safety_factor, weld.at, part, weld.stress, name, "one-mm", None, basis
        )
