"""The methods behind a result, each with its source."""

from collections.abc import Iterator

from fepost.assess.mean_stress import Goodman
from fepost.assess.sn_curve import SNCurve
from fepost.case.result import CaseResult


def methods(result: CaseResult) -> Iterator[tuple[str, str]]:
    tables, work = result.workings.case.tables, result.workings
    if tables.model and result.stress_field:
        kind = (
            "3-D"
            if result.stress_field.mesh.dim == 3
            else "axisymmetric"
            if result.stress_field.axisymmetric
            else "plane-strain"
        )
        solver = "CalculiX" if tables.model.solver == "calculix" else "the built-in solver"
        yield (
            "Stress field",
            f"Linear-elastic {kind} model with quadratic cells from gmsh, "
            f"solved by {solver}, ν = {tables.model.poisson:g}.",
        )
    elif tables.result:
        yield (
            "Stress field",
            f"Read from {tables.result.file.name}, taken as linear-elastic, "
            "and sampled with its cells' shape functions.",
        )
    if work.load and not work.load.is_constant:
        counted = "Rainflow count to ASTM E1049; " if tables.load.history else ""
        yield "Variable amplitude", f"{counted}Miner's rule with a damage sum of 1, and no effect of the cycles' order."
    if work.correction:
        detail = (
            f"Goodman, tensile strength {work.correction.uts:g} MPa"
            if isinstance(work.correction, Goodman)
            else f"Walker, exponent {work.correction.exponent:g}"
        )
        yield "Mean stress", f"{detail}; applied to the local stresses, to bring them to the curve's load ratio."
    if tables.tcd:
        kind = "largest principal" if tables.tcd.stress == "principal" else "opening"
        yield (
            "Critical distances",
            (
                f"The {kind} stress at L/2, and its means over 2 L, a half disc of radius 1.32 L "
                "and a hemisphere of radius "
                "1.54 L. Life as in Jie and Susmel (2020)."
            ),
        )
    if material := work.material:
        constant = material.critical_distance * material.curve.cycles**-material.exponent
        distance = f"{constant:.5g} N^{material.exponent:.5g}" if material.exponent else f"{constant:.4g}"
        yield "Material", f"{describe_curve(material.curve)}; L = {distance} mm. Source: {material.source}."
    if result.one_mm:
        yield "1 mm stress", "The stress normal to the expected crack path, 1 mm along it (Xiao and Yamada 2003)."
    for name, weld in (result.one_mm or {}).items():
        if weld.curve:
            source = (
                "Xiao and Yamada (2003), Section 3.2, with 68.3 and 105.9 MPa at ±2s"
                if weld.cycles_lower
                else "given by the user"
            )
            yield f"Curve of the {name}", f"{describe_curve(weld.curve)}. Source: {source}."
    if result.volume:
        yield (
            "Control volume",
            "The material stressed above a fraction of the peak, in the whole part (Hidaka et al. 2020).",
        )
    if crack := work.crack:
        solution = (
            "a constant factor"
            if crack.factor
            else "Yamada et al. (1980)"
            if crack.solution == "yamada"
            else "Newman and Raju (1981)"
        )
        notch = (
            ", times Bowness and Lee's Mk (BS 7910)"
            if crack.footprint
            else ", times Albrecht and Yamada's F_G"
            if crack.profile
            else ""
        )
        walker = (
            ", with Walker's correction for the local load ratio"
            if tables.crack and tables.crack.walker is not None
            else ""
        )
        yield "Crack growth", f"Paris' law{walker}. Stress intensity by {solution}{notch}; shape rule: {crack.shape}."
    if result.defects:
        yield (
            "Defects",
            "Gumbel extremes of √area, and the fatigue limit by Murakami's model, as in Hidaka et al. (2020).",
        )


def describe_curve(curve: SNCurve) -> str:
    text = f"{curve.stress_range:.4g} MPa at {curve.cycles:,.0f} cycles, slope {curve.slope:.3g}"
    if curve.knee:
        beyond = f"slope {curve.second_slope:g}" if curve.second_slope else "a fatigue limit"
        text += f", then {beyond} from {curve.knee:,.0f} cycles"
    return text + ("" if curve.ratio is None else f", R = {curve.ratio:g}")
