"""A result file's units."""

import re

from fepost.errors import FepostError

_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
_STRESSES = {"mpa": 1.0, "pa": 1e-6, "kpa": 1e-3, "gpa": 1e3, "psi": 0.006894757293168, "ksi": 6.894757293168}
_SYSTEMS = {"si": "m-Pa", "m": "m-Pa", "mm": "mm-MPa"}


def unit_factors(units: str) -> tuple[float, float]:
    """What turns lengths into mm and stresses into MPa, for units such as "m-Pa"."""
    length, *rest = re.split(r"[-,/\s_]+", _SYSTEMS.get(units.strip().lower(), units).strip().lower())
    if len(rest) != 1 or length not in _LENGTHS or rest[0] not in _STRESSES:
        raise FepostError(
            f"the units '{units}' are not known. Give a length (mm, cm, m, um, in) and a stress "
            "(MPa, Pa, kPa, GPa, psi, ksi), as in m-Pa"
        )
    return _LENGTHS[length], _STRESSES[rest[0]]
