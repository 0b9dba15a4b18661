"""Fatigue assessment from finite-element stress fields. Units are mm, MPa and cycles.

The names here are the public interface; the modules behind them may move. Each is loaded when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fepost import report as _report  # noqa: F401  (lets results plot themselves)
from fepost.plugins import meshio_format as _meshio_format  # noqa: F401  (registers .frd)
from fepost.version import __version__

if TYPE_CHECKING:
    from fepost.assess.crack.geometry import Crack
    from fepost.assess.crack.growth import crack_lives, grow_crack
    from fepost.assess.crack.law import GrowthLaw, fit_growth_law
    from fepost.assess.crack.profile import Profile
    from fepost.assess.defects import defect_intensity, defect_limit
    from fepost.assess.design_curves import design_curve
    from fepost.assess.extremes import largest_defect
    from fepost.assess.load import Load
    from fepost.assess.material import Material
    from fepost.assess.mean_stress import Goodman, Walker
    from fepost.assess.sn_curve import SNCurve
    from fepost.assess.sn_fit import fit_sn_curve
    from fepost.assess.tcd import tcd_life
    from fepost.assess.weld import weld_life
    from fepost.assess.wire_formulas import CrackedWire, FormulaNotch, hemisphere_kt, semi_ellipsoid_kt
    from fepost.case.assessments.seams import welds
    from fepost.case.result import CaseResult
    from fepost.case.run import run
    from fepost.engine.loading import Channel
    from fepost.engine.surface_map import surface_map
    from fepost.errors import FepostError, FepostWarning, collect_warnings
    from fepost.extract.control_volume import control_volume
    from fepost.extract.focus_path import focus_path
    from fepost.extract.hot_spots import hot_spots
    from fepost.extract.lines import line_stress
    from fepost.extract.one_mm import one_mm_stress
    from fepost.extract.regions import Box, Sphere
    from fepost.extract.structural import extrapolate, linearise
    from fepost.field.stress_field import StressField
    from fepost.io.fields.results import from_mesh, read
    from fepost.io.formats.meshio_bridge import to_meshio
    from fepost.plugins.convert import to_pyvista
    from fepost.report.folder import save
    from fepost.study.designs import grid, sobol
    from fepost.study.fit import fit_formula, score_formula
    from fepost.study.formula import Formula, load_formula
    from fepost.study.sweep import sweep

_MODULES = {
    "assess.crack.geometry": "Crack",
    "assess.crack.growth": "crack_lives grow_crack",
    "assess.crack.law": "GrowthLaw fit_growth_law",
    "assess.crack.profile": "Profile",
    "assess.defects": "defect_intensity defect_limit",
    "assess.design_curves": "design_curve",
    "assess.extremes": "largest_defect",
    "assess.load": "Load",
    "assess.material": "Material",
    "assess.mean_stress": "Goodman Walker",
    "assess.sn_curve": "SNCurve",
    "assess.sn_fit": "fit_sn_curve",
    "assess.tcd": "tcd_life",
    "assess.weld": "weld_life",
    "assess.wire_formulas": "CrackedWire FormulaNotch hemisphere_kt semi_ellipsoid_kt",
    "case.assessments.seams": "welds",
    "case.result": "CaseResult",
    "case.run": "run",
    "engine.loading": "Channel",
    "engine.surface_map": "surface_map",
    "errors": "FepostError FepostWarning collect_warnings",
    "extract.control_volume": "control_volume",
    "extract.focus_path": "focus_path",
    "extract.hot_spots": "hot_spots",
    "extract.lines": "line_stress",
    "extract.one_mm": "one_mm_stress",
    "extract.regions": "Box Sphere",
    "extract.structural": "extrapolate linearise",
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
