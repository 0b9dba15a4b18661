"""Susmel and Taylor's notched En3B tests, by the shipped plate and bar and by a calibration on three series."""

import csv
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import fepost
from fepost.analysis.notches.calibration import Series, calibrate
from fepost.case.case_file import case_from
from fepost.case.modelling import Modelling
from fepost.materials.sn_fit import SNFit
from fepost.recovery.focus_path import FocusPath
from tools.papers import Comparison, tally

TITLE = "Notched En3B steel: Susmel and Taylor (2007, 2008), at second hand from Chiocca and Frendo (2024)"
# With the columns geometry, ratio, phase_deg, sigma_a_MPa, sigma_m_MPa, tau_a_MPa, tau_m_MPa and cycles.
TESTS = Path(__file__).parents[2] / "shared" / "multiaxial" / "data" / "notched_lives_en3b.csv"
_GETTING = (
    "The tests are not shipped. Take them from the repository achiocca1/ECP, and save them as `tools/en3b.py` says."
)
MODELS = {
    "plate_v": {"script": "plate", "depth": 4, "radius": 0.12, "angle": 60},
    "plate_u": {"script": "plate", "depth": 5, "radius": 1.5},
    "plate_hole_8": {"script": "plate", "radius": 4},
    "plate_hole_3.5": {"script": "plate", "radius": 1.75},
    **{f"bar_r{radius}": {"script": "bar", "radius": radius} for radius in (0.2, 1.25, 4)},
}
_NET = 5 / 8  # a bar's throat over its diameter: its tests are in net stress, and the models in gross


@dataclass(frozen=True)
class Test:
    geometry: str
    ratio: float
    phase: float
    amplitudes: tuple[float, float]  # gross normal and shear stress
    means: tuple[float, float]
    cycles: float

    @property
    def series(self) -> tuple[str, float, bool]:
        return self.geometry, self.ratio, not self.amplitudes[0]


# The last one gives our criteria no constant. It is kept apart so that the rest are the tests of the earlier check.
_CALIBRATING = (
    ("plate_v", -1, False),
    ("plate_hole_8", -1, False),
    ("bar_r0.2", -1, True),
    ("plate_hole_8", 0.1, False),
)


def tests() -> list[Test]:
    found = []
    for row in csv.DictReader(TESTS.read_text(encoding="utf-8").splitlines()):
        pulled, twisted = (_NET**2, _NET**3) if row["geometry"].startswith("bar") else (1, 1)
        amplitudes, means = (
            (pulled * float(row[f"sigma_{k}_MPa"]), twisted * float(row[f"tau_{k}_MPa"])) for k in "am"
        )
        ratio, phase, cycles = (float(row[key]) for key in ("ratio", "phase_deg", "cycles"))
        found.append(Test(row["geometry"], ratio, phase, amplitudes, means, cycles))
    return found


@cache
def _fields(geometry: str) -> list[fepost.StressField]:
    modes = ["tension", "torsion"] if geometry.startswith("bar") else ["tension"]
    case = case_from(Path("en3b"), {"model": MODELS[geometry], "channel": {mode: {"range": 1} for mode in modes}}, {})
    assert case.script is not None
    return Modelling(case.script, case.tables).solve(lambda step: None)[1]


def _path(field: fepost.StressField) -> FocusPath:
    return fepost.focus_path(field, fepost.hot_spots(field)[0])


def _fit(series: tuple[str, float, bool]) -> SNFit:
    own = [test for test in tests() if test.series == series]
    return fepost.fit_sn_curve([2 * max(test.amplitudes) for test in own], [test.cycles for test in own])


def material() -> fepost.Material:
    """L and the plain curve from the two plates; the curve in shear from the twisted bar's stress at L/2."""
    plates = [Series(_fit(series), _path(_fields(series[0])[0])) for series in _CALIBRATING[:2]]
    found = calibrate(plates[0], plates[1], fixed=True, ratio=-1).value.material
    twisted, shear = (
        _fit(_CALIBRATING[2]).mean,
        _path(_fields("bar_r0.2")[1]).effective_stress("point", found.critical_distance),
    )
    return replace(found, shear_curve=replace(twisted, stress_range=shear * twisted.stress_range, ratio=-1))


def life(test: Test, metal: fepost.Material, criterion: str) -> float:
    loads = zip(_fields(test.geometry), test.amplitudes, test.means, (0, test.phase), strict=False)
    channels = [fepost.Channel(field, 2 * amplitude or None, mean, phase) for field, amplitude, mean, phase in loads]
    return fepost.surface_map(channels, material=metal, criterion=criterion).verdict.cycles or 0.0


def comparison() -> Comparison:
    found = Comparison(TITLE)
    if not TESTS.is_file():
        found.add("159 tests", "", "not run", _GETTING)
        return found
    metal, groups = material(), dict[str, list[Test]]()
    assert metal.shear_curve is not None
    curves = (f"{curve.strength(1e6):.0f} MPa, slope {curve.slope:.1f}" for curve in (metal.curve, metal.shear_curve))
    how = "Point method, fixed L: from the V-notch and the 8 mm hole at R = -1, and from the sharpest bar in torsion."
    found.add(
        "L, and the ranges at 10⁶ cycles in tension and in shear",
        "",
        f"{metal.critical_distance:.3f} mm; " + "; ".join(curves),
        f"{how} {_GETTING}",
    )
    for test in tests():
        kind = "plates" if test.geometry.startswith("plate") else f"bars {'90° out of' if test.phase else 'in'} phase"
        name = "calibrating series" if test.series in _CALIBRATING else f"{kind}, R = {test.ratio:g}"
        groups.setdefault(name, []).append(test)
    lives = {
        name: [[(test.cycles, life(test, metal, one)) for test in own] for one in ("findley", "mwcm")]
        for name, own in groups.items()
    }
    apart = {"calibrating series": lives.pop("calibrating series")}
    others = {"other tests": [[pair for own in lives.values() for pair in own[index]] for index in (0, 1)]}
    for name, both in (others | lives | apart).items():
        scores = "; ".join("{}, {}, ".format(*tally(one)) + f"{np.median([b / a for a, b in one]):.2g}" for one in both)
        if name in others:
            what = f"The {len(both[0])} {name}, by Findley and by the MWCM: within a factor of 3, unsafe beyond it, "
            what += "and the median of predicted over tested life"
            found.add(
                what,
                "91 and 87 within; 25 or 26 unsafe",
                scores,
                "That is an earlier check apart from fepost, with a fitted effect of the mean stress.",
            )
        else:
            found.add(f"{len(both[0])} {name}", "", scores)
    return found
