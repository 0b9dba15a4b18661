"""The keys that describe a material, in a case or in a file of its own."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from fepost.case.settings import curve_of
from fepost.case.tables import CurveTable, Number, Positive, Table
from fepost.case.validation import validated
from fepost.errors import FepostError
from fepost.io.files.toml import read_toml
from fepost.io.files.versioned import require_version
from fepost.materials.families import FAMILIES
from fepost.materials.material import Material


def _name_or_file(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | Path) and Path(value).suffix:
        return (info.context or {}).get("folder", Path()) / Path(value).expanduser()
    return value


class MaterialTable(Table):
    material: Annotated[str | Path | None, BeforeValidator(_name_or_file)] = None
    curve: CurveTable | None = None
    shear_curve: CurveTable | None = None
    length: Positive | None = None
    length_exponent: Annotated[Number, Field(le=0)] | None = None
    threshold: Positive | None = None
    uts: Positive | None = None
    toughness: Positive | None = None
    roughness: Positive | None = None


def with_file(table: MaterialTable) -> tuple[MaterialTable, dict[str, Any]]:
    """The keys of the file that a table names, under the table's own; and what else a calibration has stored."""
    own = {key: getattr(table, key) for key in MaterialTable.model_fields if getattr(table, key) is not None}
    if not isinstance(path := own.pop("material", None), Path):
        return table, {}
    content = read_toml(path)
    keys, stored = content.get("tcd", content), {}
    if "format" in content:
        require_version(content, "fepost-material", path)
        stored = {"source": content.get("source"), "method": content.get("method")}
    if not isinstance(keys, dict):
        raise FepostError(f"{path}: tcd must be a table")
    try:  # a case file may serve as a material file
        theirs = validated(
            MaterialTable, {key: value for key, value in keys.items() if key not in _NOT_MATERIAL}, path.parent
        )
    except FepostError as error:
        raise FepostError(f"{path.name}: {error}") from None
    if isinstance(theirs.material, Path):
        raise FepostError(f"{path.name}: a material file cannot name another")
    replaced = dict.fromkeys(("threshold", "toughness", "length_exponent") if table.length else ())
    return theirs.model_copy(update=replaced | own), stored


_NOT_MATERIAL = ("spot", "at", "toward", "stress", "methods", "criterion", "part")


def material_of(table: MaterialTable) -> Material | None:
    """None if the table asks for stresses alone."""
    table, stored = with_file(table)
    if table.length and (table.threshold or table.toughness):
        raise FepostError("[tcd] takes a fixed length or the threshold and toughness that give one, not both")
    if table.length_exponent and not table.length:
        raise FepostError("length_exponent needs the length at the curve's reference life")
    material, shear = _tension(table), curve_of(table.shear_curve, "shear")
    if material is None:
        if shear or table.length_exponent:
            raise FepostError("shear_curve and length_exponent need a curve")
        return None
    if shear:
        kept = tuple(one for one in material.estimates if not one.name.startswith("shear_curve"))
        material = replace(material, shear_curve=shear, estimates=kept)
    if table.length:
        material = replace(material, critical_distance=table.length, exponent=table.length_exponent or 0.0)
    return replace(material, source=stored.get("source") or material.source)


def _tension(table: MaterialTable) -> Material | None:
    curve, name = curve_of(table.curve, "parent"), str(table.material or "").lower().replace("aluminum", "aluminium")
    if name in FAMILIES:
        if table.uts is None:
            raise FepostError(f"{name} needs its tensile strength in MPa, uts")
        if curve or table.toughness:
            raise FepostError(f"{name} gets its curve from uts: leave out the material, or the curve and the toughness")
        material = Material.estimated(name, table.uts, table.roughness)
        if table.threshold:  # of the polished material, since L does not belong to the surface
            polished = Material.estimated(name, table.uts).curve
            return replace(material, critical_distance=Material.calibrated(polished, table.threshold).critical_distance)
        return material
    if table.roughness:
        raise FepostError("roughness applies to a family of materials; a tested curve has its specimens' surface")
    if name:
        material = Material.named(name)
        if curve or table.threshold or table.uts or table.toughness:
            raise FepostError("[tcd] takes a shipped material or a curve with its properties, not both")
        return material
    if curve and table.threshold:
        return Material.calibrated(curve, table.threshold, table.uts, table.toughness)
    if table.length is None:
        raise FepostError("the critical distance needs a length, a material, or a curve with a threshold")
    return Material(curve, table.length, 0.0, table.uts) if curve else None
