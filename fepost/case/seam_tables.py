"""The keys of [welds], and the rules that they give each seam."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from fepost.analysis.welds.seam import Method, Rules, usual_rules
from fepost.case.settings import curve_of, named_curve
from fepost.case.tables import CurveTable, Number, Positive, Table, Triple
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.materials.design_curves import DesignCurve, Stress, design_curve

_USUAL = "iiw-90"
_HIGHEST_HOT_SPOT = {"steel": 100.0, "aluminium": 40.0}  # a nominal class above this leaves out some of a weld's notch
_FACTORS = ("rule", "km", "offset", "gamma_f", "gamma_m", "dff", "miner_sum", "thickness_exponent", "fan")


class ClassTable(Table):
    curve: CurveTable | None = None
    root_curve: CurveTable | None = None
    shear_curve: CurveTable | None = None
    method: Method | None = None
    rule: Literal["linear", "quadratic", "coarse", "dnv-b"] | None = None
    km: Annotated[Number, Field(ge=1)] | None = None
    offset: Annotated[Number, Field(ge=0)] | None = None
    gamma_f: Positive | None = None
    gamma_m: Positive | None = None
    dff: Annotated[Number, Field(ge=1)] | None = None
    miner_sum: Positive | None = None
    thickness_exponent: Annotated[Number, Field(ge=0, le=1)] | None = None
    fan: Annotated[Number, Field(ge=0, le=90)] | None = None


class SeamTable(ClassTable):
    at: Triple | None = None
    points: Annotated[list[Triple], Field(min_length=1)] | None = None
    away: Triple | None = None
    drop: bool = False
    thickness: Positive | None = None
    type: Literal["a", "b"] | None = None


class SeamsTable(ClassTable):
    seam: dict[str, SeamTable] = Field(default_factory=dict)


def merged(common: ClassTable, own: SeamTable | None, is_root: bool) -> ClassTable:
    """A seam's own keys over those of all."""
    keys: dict[str, Any] = {
        key: value for key in ClassTable.model_fields if own and (value := getattr(own, key)) is not None
    }
    if "curve" in keys:
        keys = {"method": None} | keys
        if is_root:
            keys["root_curve"] = keys.pop("curve")
    return common.model_copy(update=keys)


def toe_rules(table: ClassTable, has_radius: bool = True) -> Rules:
    curve, method = _curve(table.curve, table.method, "hot-spot")
    if method == "notch" and not has_radius:
        if curve.metal != "steel" or curve.code is None:
            raise FepostError("a toe has no radius of 1 mm for the notch stress: give it a hot-spot curve, or drop it")
        warn(
            "curve-kind",
            f"toes with no radius of 1 mm have no notch stress, and take their hot-spot stress on {_USUAL}",
        )
        curve, method = design_curve(_USUAL), "hot-spot"
    rules = usual_rules(curve, method)
    if table.shear_curve:
        rules = replace(rules, shear_curve=_own(table.shear_curve, "shear"))
        (rules.shear_curve or curve).require("shear")
    return _with_factors(rules, table)


def root_rules(table: ClassTable, has_radius: bool) -> Rules:
    """At the toes' probability of survival, under their code's Miner sum."""
    toe = _own(table.curve, "hot-spot") if table.curve else design_curve(_USUAL)
    if table.root_curve:
        curve, method = _curve(table.root_curve, None, "notch" if has_radius else "one-mm")
        if method == "hot-spot" or (method == "notch") != has_radius:
            raise FepostError(
                f"{curve.name} does not suit this root: a radius of 1 mm has a notch stress, and others a 1 mm one"
            )
    elif has_radius:
        curve, method = design_curve("iiw-225" if toe.metal == "steel" else "iiw-al-71-notch"), "notch"
    elif toe.metal == "steel":
        curve, method = design_curve("one-mm-root" + "-mean" * (toe.survival == 0.5)), "one-mm"
    else:
        warn("no-curve", f"roots in {toe.metal} have no life, and may govern: give them a root_curve", "unsafe")
        return _with_factors(Rules(None, "one-mm"), table)
    if curve.knee is None and toe.knee:  # the line goes straight on, and its margin is for the toes' life
        curve = replace(curve, knee=toe.knee, constant_slope=curve.slope, variable_slope=curve.slope)
    return _with_factors(Rules(replace(curve, miner_sum=min(curve.miner_sum, toe.miner_sum)), method), table)


def _own(table: CurveTable, stress: Stress) -> DesignCurve:
    if shipped := named_curve(table):
        return shipped
    curve = curve_of(table, stress)
    assert curve is not None
    return DesignCurve.of(curve, stress)


def _curve(table: CurveTable | None, method: Method | None, usual: Method) -> tuple[DesignCurve, Method]:
    if table is None:
        names = {"hot-spot": _USUAL, "notch": "iiw-225", "one-mm": "one-mm-toe"}
        warn("curve-assumed", f"no curve is named, so the welds are taken as steel, on {names[method or usual]}")
        return design_curve(names[method or usual]), method or usual
    curve, methods = _own(table, method or usual), list[Method](["hot-spot", "notch", "one-mm"])
    if method := next((one for one in ([method] if method else methods) if one in curve.stress), None) or method:
        methods = [method]
    if "hot-spot" in methods and curve.stress == ("nominal",) and curve.stress_range <= _HIGHEST_HOT_SPOT[curve.metal]:
        message = f"{curve.name} is a class for nominal stress, which holds some of the joint's own stress raising"
        warn("curve-kind", f"{message}: on the hot-spot stress it errs on the safe side")
        return curve, "hot-spot"
    curve.require(*methods)
    return curve, methods[0]


def _with_factors(rules: Rules, table: ClassTable) -> Rules:
    return replace(rules, **{key: value for key in _FACTORS if (value := getattr(table, key)) is not None})
