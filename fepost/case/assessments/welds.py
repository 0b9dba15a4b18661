"""The [one_mm] assessment of weld roots and toes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fepost.analysis.local_load import LocalLoad, on_curve
from fepost.analysis.verdict import Spot, basis_of, worst_first
from fepost.analysis.weld_life import ROOT, ROOT_MEAN, TOE, Band, weld_life
from fepost.analysis.welds.one_mm import worst_ray
from fepost.arrays import Vector
from fepost.case.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.case.focus import start_of
from fepost.case.settings import curve_of, named_curve
from fepost.case.source import StressSource
from fepost.case.tables import CurveTable, LoadTable, Number, Ray, Triple
from fepost.damage.miner import safety_factor
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.locations.hot_spots import HotSpot
from fepost.materials.sn_curve import SNCurve
from fepost.recovery.focus_path import FocusPath, focus_path
from fepost.recovery.one_mm import one_mm_probe, one_mm_stress

_WELD_SLOPE = 3.0


class WeldTable(Ray):
    toward: Triple
    fan: Number = 0.0
    lean: Triple | None = None
    curve: CurveTable | None = None


@dataclass(frozen=True, eq=False)
class WeldResult:
    factor: float  # the 1 mm stress over the gross stress; NaN under several channels
    throat_factor: float | None  # over the throat stress
    angle: float  # degrees
    stress: float  # range of the largest cycle, MPa
    at: Vector
    toward: Vector
    path: FocusPath = field(repr=False)
    curve: SNCurve | None = field(repr=False)
    cycles: float | None = None
    cycles_lower: float | None = None  # on the shipped curves at mean - 2s and mean + 2s
    cycles_upper: float | None = None
    repeats: float | None = None
    safety_factor: float | None = None
    band: Band | None = field(default=None, repr=False)
    site_load: Callable[[], LocalLoad] = field(repr=False, kw_only=True)


def _band_of(name: str) -> Band | None:
    words = name.split("_")
    return ROOT if "root" in words else TOE if "toe" in words else None


class Welds(Assessment):
    table: dict[str, WeldTable]
    takes_channels = True
    answers = ("compression-governs",)

    def __init__(self, table: dict[str, WeldTable], load: LoadTable) -> None:
        super().__init__(table, load)
        self.curves = {name: curve_of(one.curve, "one-mm") for name, one in table.items()}
        self.bands = {name: None if self.curves[name] else _band_of(name) for name in table}
        # Beside a design curve, the others are taken at the same probability of survival.
        if any((named := named_curve(one.curve)) and (named.survival or 0) > 0.5 for one in table.values()):
            self.curves |= {name: band.lower for name, band in self.bands.items() if band}
            self.bands = dict.fromkeys(table)

    def run(self, situation: AnalysisInput) -> AssessmentResult:
        source = situation.source
        assert source is not None
        results = {name: self._worst_twin(name, source, situation) for name in self.table}
        covered = {table.spot or name for name, table in self.table.items()}
        for name in source.spots:
            if name not in covered and {"root", "toe"} & set(name.split("_")):
                warn("spot-skipped", f"the model's {name} is not assessed, and may govern: add [one_mm.{name}]")
        spots = worst_first(self._spot(name, one) for name, one in results.items())
        governs = spots[0].name if all(one.curve for one in results.values()) else None
        watched = [one.stress for one in results.values()]
        probes = [
            replace(
                one_mm_probe(one.path),
                usage=1 / max(one.safety_factor or 0, 1e-9) if governs else one.stress,
                slope=one.curve.slope if one.curve else _WELD_SLOPE,
            )
            for one in results.values()
        ]
        loads = {name: one.site_load for name, one in results.items()}
        return AssessmentResult({"one_mm": results, "governs": governs}, {}, watched, spots, probes, loads)

    def _worst_twin(self, name: str, source: StressSource, situation: AnalysisInput) -> WeldResult:
        each = [self._assess(name, table, source, situation) for table in source.with_images(self.table[name], name)]
        spots = [self._spot(name, one) for one in each]
        return each[spots.index(worst_first(spots)[0])]

    def _assess(self, name: str, table: WeldTable, source: StressSource, situation: AnalysisInput) -> WeldResult:
        own, load = self.curves[name], situation.load
        start = source.start_of(table, situation.peaks[0], default=name)
        assert start is not None and situation.loading is not None
        point = start.point if isinstance(start, HotSpot) else start
        loading, band = situation.loading, self.bands[name]
        curve = band.mean if band else own
        correction = situation.correction if curve and curve.ratio is not None else None
        if loading.load is None:
            worst = worst_ray(loading, point, table.toward, table.fan, table.lean, curve or ROOT_MEAN, correction)
            found, local, field, factor = worst.ray, worst.load, loading.swing(worst.mix), math.nan
            mix = worst.mix
        else:
            found = one_mm_stress(source.stress_field, point, table.toward, table.fan, table.lean)
            sign, factor = -1 if found.compressive else 1, found.stress
            mix = np.array([factor * (1 if loading.either_sign else sign)])
            local, field = load.times(mix[0]), source.stress_field.signed(sign)
        life: dict[str, Any] = {}
        if curve:
            if not local.ranges.any():
                raise FepostError(f"the {name} has no 1 mm stress: check its ray")
            per_own = loading.signals.block / local.cycles  # a block's cycles are the load's, not this ray's
            lives = weld_life(1.0, local, curve, correction=situation.correction)
            if band:
                lives = replace(
                    lives, cycles_lower=band.lower.life_under(local), cycles_upper=band.upper.life_under(local)
                )
            life = {key: value and value * per_own for key, value in vars(lives).items()} | {"repeats": lives.repeats}
            required = self.load_table.life and self.load_table.life / per_own
            life["safety_factor"] = safety_factor(curve, local, 1.0, correction, required)
        else:
            message = f"the {name} has no life, and may govern: give it an S-N curve under [one_mm.{name}.curve]"
            warn("no-curve", message)
        path = focus_path(field, found.point, found.direction, "normal")
        throat = factor / source.throat_stress if source.throat_stress else None
        stress = float(local.ranges.max(initial=0))
        own_load = partial(on_curve, "1 mm stress", loading.signals, mix, curve, correction)
        values = factor, throat, found.angle, stress, found.point, found.direction, path, curve
        return WeldResult(*values, **life, band=band, site_load=own_load)

    def _spot(self, name: str, weld: WeldResult) -> Spot:
        part = start_of(weld.path).part
        basis = basis_of(weld.curve, self.load_table.life) if weld.curve else None
        return Spot(
            weld.cycles, weld.repeats, weld.safety_factor, weld.at, part, weld.stress, name, "one-mm", None, basis
        )
