"""Translates a curve's table into an S-N curve."""

from pathlib import Path
from typing import Any

from fepost.case.tables import CurveTable
from fepost.diagnostics import Diagnosed
from fepost.errors import FepostError
from fepost.io.files.versioned import read_versioned_json
from fepost.materials.design_curves import DesignCurve, StressKind, design_curve
from fepost.materials.sn_curve import SNCurve


def named_curve(table: CurveTable | None) -> DesignCurve | None:
    """Return the shipped design curve that the table names, or None if it names none."""
    if table is None or table.name is None:
        return None
    other_keys = sorted(table.model_fields_set - {"name"})
    if other_keys:
        raise FepostError(f"the curve {table.name} is whole as it is shipped, and takes no {other_keys[0]}")
    return design_curve(table.name)


def build_curve(table: CurveTable | None, stress: StressKind) -> Diagnosed[SNCurve | None]:
    """Return the table's curve, or None if there is no table. A shipped curve must be for that kind of `stress`."""
    if table is None:
        return Diagnosed(None)
    shipped = named_curve(table)
    if shipped:
        return Diagnosed(shipped.for_stress(stress))

    optional_keys = table.model_dump(include={"knee", "second_slope", "ratio"}, exclude_none=True)
    if table.file is not None:
        if table.model_fields_set & {"range", "cycles", "slope"}:
            raise FepostError("a curve from a file has its own range, cycles and slope")
        return _read_fitted_curve(table.file, optional_keys)
    if table.range is None or table.slope is None:
        raise FepostError("a curve needs its range and slope, or a file from sn-fit")
    return Diagnosed(SNCurve(table.range, table.cycles, table.slope, **optional_keys))


def _read_fitted_curve(path: Path, overrides: dict[str, Any]) -> Diagnosed[SNCurve]:
    """Return the characteristic curve in a file from ``fepost sn-fit``, with some of its values overridden."""
    try:
        stored = read_versioned_json(path, "fepost-curve")
        curve = SNCurve(**(stored.value["characteristic"] | overrides))
    except (KeyError, TypeError):
        raise FepostError(f"{path} holds no characteristic curve as sn-fit writes it") from None
    return Diagnosed(curve, stored.diagnostics)
