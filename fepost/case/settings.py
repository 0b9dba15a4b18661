"""A case's tables as the objects that the assessments take."""

from fepost.arrays import Array
from fepost.case.data_tables import read_history, read_spectrum
from fepost.case.tables import CurveTable, LoadTable, SearchTable
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.io.files.versioned import load_versioned
from fepost.loads.load import Load
from fepost.locations.regions import Box, Region, Sphere
from fepost.materials.design_curves import DesignCurve, Stress, design_curve
from fepost.materials.mean_stress import Correction, Goodman, Walker
from fepost.materials.sn_curve import SNCurve


def load_of(table: LoadTable, history: Array | None = None) -> Load | None:
    """`history` holds the table's history, scaled, if that is read already."""
    if sum(value is not None for value in (table.range, table.history, table.spectrum)) > 1:
        raise FepostError("the load is one of range, history and spectrum, not several")
    if table.history is None and (table.column or table.repeated):
        raise FepostError("load.column and load.repeated apply only to a history")
    if table.history is not None:
        if table.ratio is not None:
            warn("load-ratio", "a history has its own mean stresses, so the case's load ratio is not used")
        values = table.scale * read_history(table.history, table.column) if history is None else history
        return Load.history(values, table.repeated)
    if table.spectrum is not None:
        return read_spectrum(table.spectrum, table.ratio, table.scale)
    return None if table.range is None else constant_load(table, table.range)


def constant_load(table: LoadTable, stress_range: float) -> Load:
    return Load.constant(abs(table.scale) * stress_range, table.ratio).times(1 if table.scale > 0 else -1)


def correction_of(table: LoadTable, uts: float | None) -> Correction | None:
    if table.correction == "walker":
        if table.exponent is None:
            raise FepostError("Walker's correction needs its exponent")
        return Walker(table.exponent)
    if table.exponent is not None or (table.uts is not None and table.correction is None):
        raise FepostError("the load's exponent and uts belong to a correction, 'walker' and 'goodman' in turn")
    if table.correction is None:
        return None
    uts = table.uts or uts
    if uts is None:
        raise FepostError("Goodman's correction needs the tensile strength, uts")
    return Goodman(uts)


def named_curve(table: CurveTable | None) -> DesignCurve | None:
    if table is None or table.name is None:
        return None
    if others := sorted(table.model_fields_set - {"name"}):
        raise FepostError(f"the curve {table.name} is whole as it is shipped, and takes no {others[0]}")
    return design_curve(table.name)


def curve_of(table: CurveTable | None, stress: Stress) -> SNCurve | None:
    """A shipped one must be for that kind of `stress`."""
    if table is None:
        return None
    if shipped := named_curve(table):
        return shipped.for_stress(stress)
    shape = table.model_dump(include={"knee", "second_slope", "ratio"}, exclude_none=True)
    if table.file is not None:
        if table.model_fields_set & {"range", "cycles", "slope"}:
            raise FepostError("a curve from a file has its own range, cycles and slope")
        try:
            return SNCurve(**load_versioned(table.file, "fepost-curve")["characteristic"] | shape)
        except (KeyError, TypeError):
            raise FepostError(f"{table.file} holds no characteristic curve as sn-fit writes it") from None
    if table.range is None or table.slope is None:
        raise FepostError("a curve needs its range and slope, or a file from sn-fit")
    return SNCurve(table.range, table.cycles, table.slope, **shape)


def region_of(table: SearchTable) -> Region | None:
    if (table.centre is None) != (table.radius is None) or (table.box and table.centre):
        raise FepostError("the search is limited by a box, or by a sphere's centre and radius")
    if table.centre is not None and table.radius is not None:
        return Sphere(table.centre, table.radius)
    return Box(*table.box) if table.box else None
