"""Remakes the tables in data/fits and the shipped fits of weld toes. It takes make_fits' arguments."""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import fepost
from fepost.case.case_file import case_from
from fepost.case.modelling import Modelling
from fepost.io.files.output import csv_text, write_files
from tools import make_fits
from tools.make_fits import Study

_MODES = ("tension", "bending")
_CROSS, _LEG, _ANGLE = {"cross_thickness/thickness": (0.4, 2)}, {"leg/thickness": (0.3, 1.2)}, {"angle": (25, 60)}
_THICKNESS = {"thickness": (6, 100)}
_CAP = {"height/thickness": (0.06, 0.3), "width/thickness": (0.3, 2), "angle": (15, 60)}


def _sizes(bounds: dict[str, tuple[float, float]]) -> Callable[..., dict[str, float]]:
    def parameters(*values: float) -> dict[str, float]:
        named = dict(zip(bounds, values, strict=True))
        thickness = named.get("thickness", 10.0)
        sizes = {key.split("/")[0]: value * (thickness if "/" in key else 1) for key, value in named.items()}
        return {"thickness": thickness} | sizes

    return parameters


def _pair(
    name: str, shape: dict[str, tuple[float, float]], fixed: dict[str, float], radius: float = 0.25
) -> list[Study]:
    """Kt of a rounded toe, and the 1 mm factor of a sharp one."""
    kinds = [
        (name, "kt", {"toe_radius/thickness": (0.01, radius)} | shape, fixed),
        (f"{name}-1mm", "one_mm.toe.factor", _THICKNESS | shape, fixed | {"toe_radius": 0}),
    ]
    return [
        Study(case, target, bounds, _sizes(bounds), 96, 4, refine=0.7, fixed=own, modes=_MODES)
        for case, target, bounds, own in kinds
    ]


STUDIES = (
    *_pair("attachment", _CROSS | _LEG | _ANGLE, {}),
    *_pair("tee", _CROSS | _LEG | _ANGLE, {}),
    *_pair("butt", _CAP, {"sides": 2}, 0.1),
    *_pair(
        "cruciform-toe", _CROSS | _LEG | _ANGLE, {"penetration": 0, "gap": 0.1, "other_thickness": 0, "root_radius": 0}
    ),
)


def toe_factors(model: dict[str, float | str]) -> list[float]:
    """In tension and in bending: Kt or, at a sharp toe, the 1 mm factor."""
    case = case_from(Path("toe"), {"model": model, "channel": {mode: {"range": 1} for mode in _MODES}}, {})
    assert case.script is not None
    with fepost.collect_warnings():
        source, fields = Modelling(case.script, case.tables).solve(lambda step: None)
        toe, radius = source.spots["toe"], float(model.get("toe_radius", 0))
        if not radius:
            return [fepost.one_mm_stress(field, toe, (0, -1, 0)).stress for field in fields]
        return [fepost.hot_spots(field, 1, fepost.Sphere(tuple(toe), 0.7 * radius))[0].stress for field in fields]


def run_table(study: Study, name: str, points: list[list[float]], refine: float) -> None:
    rows = [{key: float(f"{value:.9g}") for key, value in study.parameters(*point).items()} for point in points]
    script = {"script": study.case.split("-")[0], "refine": refine, **study.fixed}
    with ProcessPoolExecutor() as pool:
        found = pool.map(toe_factors, [script | row for row in rows])
        values = [[*row.values(), *(round(one, 6) for one in own)] for row, own in zip(rows, found, strict=True)]
    text = csv_text([*rows[0], *study.columns.values()], values).replace("\r", "")
    write_files({make_fits.TABLES / f"{name}.csv": text})


if __name__ == "__main__":
    make_fits.remake([study for study in STUDIES if study.name in sys.argv] or STUDIES, run_table)
