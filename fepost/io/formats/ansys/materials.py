"""The elastic constants of an Ansys model's materials."""

from typing import Any

import numpy as np

from fepost.io.formats.ansys.rank_file import RankFile
from fepost.io.formats.raw_result import MaterialProperties

_YOUNGS_MODULI = ("EX", "EY", "EZ")
_POISSONS_RATIOS = ("NUXY", "NUYZ", "NUXZ")
_SHEAR_MODULI = ("GXY", "GYZ", "GXZ")
_DEFAULT_POISSONS_RATIO = 0.3  # Ansys' own
# A material is isotropic if all its constants are within this fraction of those that EX and NUXY imply, so that a
# rounded shear modulus passes. The value is a judgement. If it is too tight, such a material counts as anisotropic.
_ISOTROPY_TOLERANCE = 0.01


def read_material_properties(ranks: list[RankFile]) -> dict[str, MaterialProperties]:
    """Return the properties of each material whose elastic constants are plain numbers, by the name of its part."""
    properties_by_name = {}
    for rank in ranks:
        try:
            materials = rank.library.materials
        except (RuntimeError, IndexError):  # the file has a table that the library does not know
            continue
        for number, properties in materials.items():
            material_properties = _elastic_properties(properties)
            if material_properties is not None:
                properties_by_name[f"material-{number}"] = material_properties
    return properties_by_name


def _elastic_properties(properties: dict[str, Any]) -> MaterialProperties | None:
    """Return a material's properties, or None if it has no EX or if any of its elastic constants is a table."""
    labels = _YOUNGS_MODULI + _POISSONS_RATIOS + _SHEAR_MODULI
    constants = {label: properties[label] for label in labels if label in properties}
    if "EX" not in constants or any(np.ndim(value) > 0 for value in constants.values()):
        return None

    youngs_modulus = float(constants["EX"])
    poissons_ratio = float(constants.get("NUXY", _DEFAULT_POISSONS_RATIO))
    if_isotropic = dict.fromkeys(_YOUNGS_MODULI, youngs_modulus)
    if_isotropic |= dict.fromkeys(_POISSONS_RATIOS, poissons_ratio)
    if_isotropic |= dict.fromkeys(_SHEAR_MODULI, youngs_modulus / (2 + 2 * poissons_ratio))
    if all(np.isclose(value, if_isotropic[label], rtol=_ISOTROPY_TOLERANCE) for label, value in constants.items()):
        return MaterialProperties(
            stiffness=(youngs_modulus, poissons_ratio), isotropic=(youngs_modulus, poissons_ratio)
        )
    return MaterialProperties(stiffness=tuple(constants.items()), anisotropic=True)
