"""The [defects] assessment."""

from dataclasses import dataclass

from fepost.assess.defects import DefectLimit, defect_limit
from fepost.assess.extremes import LargestDefect, largest_defect
from fepost.case.data_tables import read_defect_sizes
from fepost.case.schema import DefectsTable
from fepost.errors import FepostError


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
