"""A result file's units."""

import re

import numpy as np

from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.io.formats.raw_result import RawResult

_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
_STRESSES = {"mpa": 1.0, "pa": 1e-6, "kpa": 1e-3, "gpa": 1e3, "psi": 0.006894757293168, "ksi": 6.894757293168}
_SYSTEMS = {"si": "m-Pa", "m": "m-Pa", "mm": "mm-MPa"}
_HIGHEST_MPA, _SMALLEST_MM = 2e4, 0.5  # no real part has a higher stress, or a smaller size
# Metals' shear moduli lie between 16 and 170 GPa, so a fitted one shows the unit of stress unless that is MPa or ksi.
_BY_SHEAR_MODULUS = ((1e9, "m-Pa"), (1.6e7, "m-kPa"), (1e6, "in-psi"))


def unit_factors(units: str) -> tuple[float, float]:
    """What turns lengths into mm and stresses into MPa, for units such as "m-Pa"."""
    length, *rest = re.split(r"[-,/\s_]+", _SYSTEMS.get(units.strip().lower(), units).strip().lower())
    if len(rest) != 1 or length not in _LENGTHS or rest[0] not in _STRESSES:
        raise FepostError(
            f"the units '{units}' are not known. Give a length (mm, cm, m, um, in) and a stress "
            "(MPa, Pa, kPa, GPa, psi, ksi), as in m-Pa"
        )
    return _LENGTHS[length], _STRESSES[rest[0]]


def warn_of_units(stored: RawResult, largest: float, shear: float | None) -> None:
    """For a file that is read as mm and MPa. `shear` is its stiffest material's modulus, where that is known."""
    extent = float(np.ptp(stored.points, axis=0).max())
    by_modulus = next((units for least, units in _BY_SHEAR_MODULUS if (shear or 0) > least), None)
    if stored.units:
        warn("check-units", f"the file says that it is in {stored.units}: give --units {stored.units} to convert it")
    elif by_modulus:
        warn(
            "check-units",
            f"with a shear modulus of {shear:.3g}, the model looks to be in {by_modulus}; nothing is converted without "
            f"--units {by_modulus}",
        )
    elif largest > _HIGHEST_MPA or extent < _SMALLEST_MM:
        warn(
            "check-units",
            f"with a size of {extent:.3g} and stresses to {largest:.3g}, the model may be in other units than mm and "
            "MPa; nothing is converted without --units, such as --units in-psi or --units m-Pa",
        )
