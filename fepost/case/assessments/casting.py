"""The [defects] assessment."""

import math
from dataclasses import dataclass

from fepost.analysis.verdict import Spot
from fepost.case.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.case.data_tables import read_defect_sizes
from fepost.case.tables import File, Number, Positive, Ratio, Table
from fepost.damage.defects.extremes import LargestDefect, largest_defect
from fepost.damage.defects.murakami import DefectLimit, defect_limit
from fepost.errors import FepostError


class DefectsTable(Table):
    sizes: list[Positive] | None = None
    file: File | None = None
    column: str | None = None
    hardness: Positive
    return_period: Positive | None = None
    parts: Positive | None = None
    inspected_volume: Positive | None = None
    method: str = "regression"
    confidence: Number = 0.95
    ratio: Ratio | None = None
    position: str = "surface"
    alpha: Positive | None = None
    uts: Positive | None = None
    threshold: Positive | None = None
    notch_factor: Positive | None = None
    weld_limit: Positive | None = None


@dataclass(frozen=True, eq=False)
class DefectsResult(DefectLimit, LargestDefect):
    """The largest defect, and the fatigue limit that it leaves."""

    ratio: float
    notch_factor: float
    over_weld_limit: float | None  # the limit's range over the welded joint's


def assess_defects(
    table: DefectsTable, control_volume: float | None = None, kt: float | None = None, load_ratio: float | None = None
) -> DefectsResult:
    """By default the notch factor is 1 / Kt, and the ratio is the load's or else -1."""
    if (table.sizes is None) == (table.file is None):
        raise FepostError("[defects] needs either sizes or a file of them")
    sizes = read_defect_sizes(table.file, table.column) if table.file else table.sizes or []
    extremes = largest_defect(sizes, _return_period(table, control_volume), table.method, table.confidence)
    ratio = next(value for value in (table.ratio, load_ratio, -1.0) if value is not None)
    notch_factor = table.notch_factor or min(1 / (kt or 1), 1)
    limit = defect_limit(
        extremes.sqrt_area_um,
        table.hardness,
        ratio,
        table.position,
        table.alpha,
        table.uts,
        table.threshold,
        notch_factor,
    )
    return DefectsResult(
        **vars(extremes),
        **vars(limit),
        ratio=ratio,
        notch_factor=notch_factor,
        over_weld_limit=limit.fatigue_limit_range / table.weld_limit if table.weld_limit else None,
    )


def _return_period(table: DefectsTable, control_volume: float | None) -> float:
    if table.return_period is not None:
        return table.return_period
    if table.parts is None or table.inspected_volume is None or control_volume is None:
        raise FepostError("[defects] needs a return_period, or else parts, inspected_volume and a [volume] table")
    total = table.parts * control_volume
    if total <= table.inspected_volume:
        raise FepostError(
            f"all parts' control volume, {total:.3g} mm³, must exceed the inspected volume to extrapolate to it"
        )
    return total / table.inspected_volume


class Defects(Assessment):
    table: DefectsTable
    needs_field = needs_load = False

    def run(self, situation: AnalysisInput) -> AssessmentResult:
        kt, volume = situation.results["kt"], situation.results.get("volume")
        if situation.source is not None and kt is None and self.table.notch_factor is None:
            raise FepostError("this field has no Kt, so [defects] needs a notch_factor")
        found = assess_defects(self.table, volume.volume if volume else None, kt, self.load_table.ratio)
        if not situation.has_load:
            return AssessmentResult({"defects": found})
        margin, peak = found.fatigue_limit_range / situation.load.largest_range, next(iter(situation.peaks), None)
        life = math.inf if margin > 1 else None  # the model gives a limit, and no life above it
        point, part = (peak.point, peak.part) if peak else (None, None)
        spot = Spot(life, life, margin, point, part, situation.load.largest_range, "defect", basis=math.inf)
        return AssessmentResult({"defects": found}, spots=[spot])
