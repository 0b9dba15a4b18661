"""TRANSITIONAL: these now live in fepost.case.loads, fepost.case.curves and fepost.case.regions."""

from fepost.case.curves import build_curve, named_curve  # TRANSITIONAL
from fepost.case.loads import build_correction, build_load
from fepost.case.regions import build_region
from fepost.case.tables import CurveTable, LoadTable
from fepost.loads.load import Load
from fepost.materials.design_curves import Stress
from fepost.materials.sn_curve import SNCurve

__all__ = ["correction_of", "curve_of", "load_of", "named_curve", "region_of"]

correction_of = build_correction  # TRANSITIONAL
region_of = build_region  # TRANSITIONAL


def load_of(table: LoadTable) -> Load | None:  # TRANSITIONAL
    return build_load(table).emit_warnings()


def curve_of(table: CurveTable | None, stress: Stress) -> SNCurve | None:  # TRANSITIONAL
    return build_curve(table, stress).emit_warnings()
