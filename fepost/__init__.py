"""Fatigue assessment from finite-element stress fields. Units are mm, MPa and cycles.

The names here are the public interface; the modules behind them may move. Each is loaded when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fepost import report as _report  # noqa: F401  (lets results plot themselves)
from fepost.plugins import meshio_format as _meshio_format  # noqa: F401  (registers .frd)
from fepost.version import __version__

if TYPE_CHECKING:
    from fepost.analysis.notches.life import tcd_life
    from fepost.analysis.notches.surface_map import surface_map
    from fepost.analysis.welds.life import weld_life
    from fepost.case.assessments.seams import welds
    from fepost.case.result import CaseResult
    from fepost.case.run import run
    from fepost.damage.crack.geometry import Crack
    from fepost.damage.crack.growth import crack_lives, grow_crack
    from fepost.damage.crack.law import GrowthLaw, fit_growth_law
    from fepost.damage.crack.profile import Profile
    from fepost.damage.defects.extremes import largest_defect
    from fepost.damage.defects.murakami import defect_intensity, defect_limit
    from fepost.diagnostics import collect_warnings
    from fepost.errors import FepostError, FepostWarning
    from fepost.field.stress_field import StressField
    from fepost.io.fields.results import from_mesh, read
    from fepost.io.formats.meshio_bridge import to_meshio
    from fepost.loads.channels import Channel
    from fepost.loads.load import Load
    from fepost.locations.hot_spots import hot_spots
    from fepost.locations.regions import Box, Sphere
    from fepost.materials.design_curves import design_curve
    from fepost.materials.material import Material
    from fepost.materials.mean_stress import Goodman, Walker
    from fepost.materials.sn_curve import SNCurve
    from fepost.materials.sn_fit import fit_sn_curve
    from fepost.plugins.convert import to_pyvista
    from fepost.recovery.control_volume import control_volume
    from fepost.recovery.focus_path import focus_path
    from fepost.recovery.lines import line_stress
    from fepost.recovery.one_mm import one_mm_stress
    from fepost.recovery.structural import extrapolate, linearise
    from fepost.recovery.wire_formulas import CrackedWire, FormulaNotch, hemisphere_kt, semi_ellipsoid_kt
    from fepost.report.folder import save
    from fepost.study.designs import grid, sobol
    from fepost.study.fit import fit_formula, score_formula
    from fepost.study.formula import Formula, load_formula
    from fepost.study.sweep import sweep

_MODULES = {
    "damage.crack.geometry": "Crack",
    "damage.crack.growth": "crack_lives grow_crack",
    "damage.crack.law": "GrowthLaw fit_growth_law",
    "damage.crack.profile": "Profile",
    "damage.defects.murakami": "defect_intensity defect_limit",
    "materials.design_curves": "design_curve",
    "damage.defects.extremes": "largest_defect",
    "loads.load": "Load",
    "materials.material": "Material",
    "materials.mean_stress": "Goodman Walker",
    "materials.sn_curve": "SNCurve",
    "materials.sn_fit": "fit_sn_curve",
    "analysis.notches.life": "tcd_life",
    "analysis.welds.life": "weld_life",
    "recovery.wire_formulas": "CrackedWire FormulaNotch hemisphere_kt semi_ellipsoid_kt",
    "case.assessments.seams": "welds",
    "case.result": "CaseResult",
    "case.run": "run",
    "loads.channels": "Channel",
    "analysis.notches.surface_map": "surface_map",
    "diagnostics": "collect_warnings",
    "errors": "FepostError FepostWarning",
    "recovery.control_volume": "control_volume",
    "recovery.focus_path": "focus_path",
    "locations.hot_spots": "hot_spots",
    "recovery.lines": "line_stress",
    "recovery.one_mm": "one_mm_stress",
    "locations.regions": "Box Sphere",
    "recovery.structural": "extrapolate linearise",
    "field.stress_field": "StressField",
    "io.fields.results": "from_mesh read",
    "io.formats.meshio_bridge": "to_meshio",
    "plugins.convert": "to_pyvista",
    "report.folder": "save",
    "study.designs": "grid sobol",
    "study.fit": "fit_formula score_formula",
    "study.formula": "Formula load_formula",
    "study.sweep": "sweep",
}

__all__ = [
    "Box",
    "CaseResult",
    "Channel",
    "Crack",
    "CrackedWire",
    "FepostError",
    "FepostWarning",
    "Formula",
    "FormulaNotch",
    "Goodman",
    "GrowthLaw",
    "Load",
    "Material",
    "Profile",
    "SNCurve",
    "Sphere",
    "StressField",
    "Walker",
    "__version__",
    "collect_warnings",
    "control_volume",
    "crack_lives",
    "defect_intensity",
    "defect_limit",
    "design_curve",
    "extrapolate",
    "fit_formula",
    "fit_growth_law",
    "fit_sn_curve",
    "focus_path",
    "from_mesh",
    "grid",
    "grow_crack",
    "hemisphere_kt",
    "hot_spots",
    "largest_defect",
    "line_stress",
    "linearise",
    "load_formula",
    "one_mm_stress",
    "read",
    "run",
    "save",
    "score_formula",
    "semi_ellipsoid_kt",
    "sobol",
    "surface_map",
    "sweep",
    "tcd_life",
    "to_meshio",
    "to_pyvista",
    "weld_life",
    "welds",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"fepost.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'fepost' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
