"""Remakes the shipped formulas for weld toes, and their tables in data/fits.

Usage: python -m tools.toe_fits [--refit] [STUDY...], as for `tools.make_fits`.

Each type of joint has two studies: Kt of a rounded toe, and the 1 mm factor of a sharp one.
"""

from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import fepost
from tools.make_fits import RESULT_DECIMALS, Bounds, Point, Sizes, Study, choose_studies, remake, write_table
from tools.unit_loads import solve_unit_loads

_MODES = ("tension", "bending")
_DEFAULT_THICKNESS = 10.0  # mm. Kt depends on proportions alone, so its studies keep this thickness.
_INTO_PLATE = (0, -1, 0)
_SEARCH_RADIUS = 0.7  # of the toe's radius: how far from the toe its peak stress is looked for

_FILLET_BOUNDS: Bounds = {"cross_thickness/thickness": (0.4, 2), "leg/thickness": (0.3, 1.2), "angle": (25, 60)}
_BUTT_BOUNDS: Bounds = {"height/thickness": (0.06, 0.3), "width/thickness": (0.3, 2), "angle": (15, 60)}


def _sizes_from_variables(bounds: Bounds, *values: float) -> Sizes:
    """Return a script's parameters. A variable is a parameter, or a parameter divided by the thickness."""
    variables = dict(zip(bounds, values, strict=True))
    thickness = variables.get("thickness", _DEFAULT_THICKNESS)
    sizes = {"thickness": thickness}
    for variable, value in variables.items():
        if variable.endswith("/thickness"):
            sizes[variable.removesuffix("/thickness")] = value * thickness
        else:
            sizes[variable] = value
    return sizes


def _toe_study(case: str, target: str, bounds: Bounds, fixed: Sizes) -> Study:
    """Return a study with the settings that all the toes share."""
    return Study(
        case=case,
        target=target,
        bounds=bounds,
        parameters=partial(_sizes_from_variables, bounds),
        samples=96,
        degree=4,
        refine=0.7,
        fixed=fixed,
        modes=_MODES,
    )


def _joint_studies(name: str, shape_bounds: Bounds, fixed: Sizes, max_radius_ratio: float = 0.25) -> list[Study]:
    """Return the studies of a joint's rounded toe and of its sharp one."""
    rounded_bounds = {"toe_radius/thickness": (0.01, max_radius_ratio), **shape_bounds}
    sharp_bounds: Bounds = {"thickness": (6, 100), **shape_bounds}
    return [
        _toe_study(name, "kt", rounded_bounds, fixed),
        _toe_study(f"{name}-1mm", "one_mm.toe.factor", sharp_bounds, fixed | {"toe_radius": 0}),
    ]


_UNFUSED_CRUCIFORM: Sizes = {"penetration": 0, "gap": 0.1, "other_thickness": 0, "root_radius": 0}
STUDIES = (
    *_joint_studies("attachment", _FILLET_BOUNDS, fixed={}),
    *_joint_studies("tee", _FILLET_BOUNDS, fixed={}),
    *_joint_studies("butt", _BUTT_BOUNDS, fixed={"sides": 2}, max_radius_ratio=0.1),
    *_joint_studies("cruciform-toe", _FILLET_BOUNDS, fixed=_UNFUSED_CRUCIFORM),
)


def toe_factors(model: Mapping[str, Any]) -> list[float]:
    """Return Kt or, at a sharp toe, the 1 mm factor, in tension and in bending. `model` is a case's [model] table."""
    radius = float(model.get("toe_radius", 0))
    with fepost.collect_warnings():
        solved = solve_unit_loads(model, _MODES)
        toe = solved.source.spots["toe"]
        if radius == 0:
            return [fepost.one_mm_stress(field, toe, _INTO_PLATE).stress for field in solved.channel_fields]
        near_toe = fepost.Sphere(tuple(toe), _SEARCH_RADIUS * radius)
        return [fepost.hot_spots(field, 1, near_toe)[0].stress for field in solved.channel_fields]


def make_table(study: Study, name: str, points: list[Point], refine: float) -> None:
    """Run a study's models on all the cores, and write their table."""
    geometries = [study.sizes_at(point) for point in points]
    script = study.case.split("-")[0]
    models = [{"script": script, "refine": refine, **study.fixed, **sizes} for sizes in geometries]
    rows = []
    with ProcessPoolExecutor() as pool:
        for sizes, factors in zip(geometries, pool.map(toe_factors, models), strict=True):
            results = [round(factor, RESULT_DECIMALS) for factor in factors]
            rows.append([*sizes.values(), *results])
    write_table(name, [*geometries[0], *study.columns.values()], rows)


if __name__ == "__main__":
    remake(choose_studies(STUDIES), make_table)
