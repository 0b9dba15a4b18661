"""TRANSITIONAL: these now live in fepost.case.loads and fepost.case.regions."""

from fepost.case.loads import build_correction, build_load
from fepost.case.regions import build_region
from fepost.case.tables import LoadTable
from fepost.loads.load import Load

__all__ = ["correction_of", "load_of", "region_of"]

correction_of = build_correction  # TRANSITIONAL
region_of = build_region  # TRANSITIONAL


def load_of(table: LoadTable) -> Load | None:  # TRANSITIONAL
    return build_load(table).emit_warnings()
