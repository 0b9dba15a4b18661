"""Runs each shipped case on random valid geometries, and counts the failures and the doubtful meshes.

Usage: python -m tools.random_models [COUNT [CASE...]]

Each case starts from the same seed, so that a failure can be repeated. The sweeps' tables go to build/random.
"""

import math
import sys
from collections.abc import Callable

import numpy as np

import fepost
from tools.folders import ROOT

OUT_FOLDER = ROOT / "build" / "random"

_DEFAULT_COUNT = 100
_MESH_WARNINGS = ("distorted-cell", "coarse-mesh")

Geometry = dict[str, float]  # the parameters of a gmsh script, in mm and degrees


class Sampler:
    """A repeatable source of random sizes and choices."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)

    def between(self, low: float, high: float) -> float:
        """Return a random number that is even in its logarithm."""
        return float(low * (high / low) ** self._random.random())

    def one_in(self, count: int) -> bool:
        """Return true once in `count` times, on average."""
        return self._random.random() < 1 / count


def draw_pit(sampler: Sampler) -> Geometry:
    """Return a wire with a pit."""
    diameter = sampler.between(2, 30)
    depth = diameter * sampler.between(0.01, 0.25)
    length = depth * sampler.between(1.2, 30)
    width = depth * sampler.between(1.2, 25)
    return {"diameter": diameter, "depth": depth, "length": length, "width": width}


def draw_groove(sampler: Sampler) -> Geometry:
    """Return a wire with a groove all round it."""
    diameter = sampler.between(2, 50)
    depth = diameter * sampler.between(0.01, 0.3)
    return {"diameter": diameter, "depth": depth, "length": depth * sampler.between(0.5, 50)}


def draw_lop(sampler: Sampler) -> Geometry:
    """Return a butt weld with a lack of penetration, whose tip is flat in half of them."""
    thickness = sampler.between(8, 60)
    sides = round(sampler.between(1, 2.25))
    height = thickness * sampler.between(0.05, 0.6)
    gap = sampler.between(0.02, 4)
    if sampler.one_in(2):
        tip_angle: float = 90
    else:
        # A pointed tip must fit within the height of the slit. The angle is from 15° up to that limit, or to 165°.
        fitting_angle = 90 + math.degrees(math.atan(0.95 * height / sides / (gap / 2)))
        largest_angle = min(fitting_angle, 165)
        tip_angle = 195 - sampler.between(195 - largest_angle, 180)
    return {"thickness": thickness, "gap": gap, "height": height, "tip_angle": tip_angle, "sides": sides}


def draw_fillet_joint(sampler: Sampler) -> Geometry:
    """Return a transverse attachment or a T-joint, whose toe is rounded in half of them."""
    thickness = sampler.between(6, 60)
    return {
        "thickness": thickness,
        "cross_thickness": thickness * sampler.between(0.3, 2.5),
        "leg": max(3, thickness * sampler.between(0.2, 1.3)),
        "angle": sampler.between(25, 65),
        "toe_radius": sampler.between(0.2, 2) if sampler.one_in(2) else 0,
    }


def draw_butt(sampler: Sampler) -> Geometry:
    """Return a butt weld with a cap on one face or on both."""
    thickness = sampler.between(6, 60)
    return {
        "height": max(1, thickness * sampler.between(0.05, 0.3)),
        "width": thickness * sampler.between(0.3, 2),
        "thickness": thickness,
        "angle": sampler.between(10, 60),
        "sides": round(sampler.between(1, 2.4)),
    }


def draw_cruciform(sampler: Sampler) -> Geometry:
    """Return a load-carrying cruciform joint. A third have unequal main plates, and a third have no penetration."""
    joint = draw_fillet_joint(sampler)
    other_thickness = joint["thickness"] * sampler.between(0.5, 1) if sampler.one_in(3) else 0
    thinner_plate = other_thickness or joint["thickness"]
    penetration = 0 if sampler.one_in(3) else thinner_plate * sampler.between(0.01, 0.45)
    return joint | {"penetration": penetration, "gap": sampler.between(0.02, 1), "other_thickness": other_thickness}


def draw_cast(sampler: Sampler) -> Geometry:
    """Return a cast joint with rounded fillets."""
    thickness = sampler.between(4, 60)
    return {
        "thickness": thickness,
        "cross_thickness": thickness * sampler.between(0.3, 3),
        "radius": thickness * sampler.between(0.03, 2),
    }


def draw_gusset(sampler: Sampler) -> Geometry:
    """Return a longitudinal gusset, on a plate that is wider than the gusset with its welds."""
    thickness = sampler.between(6, 30)
    gusset_thickness = thickness * sampler.between(0.5, 1.5)
    leg = thickness * sampler.between(0.4, 1)
    return {
        "thickness": thickness,
        "width": (gusset_thickness + 2 * leg) * sampler.between(1.3, 8),
        "length": thickness * sampler.between(3, 20),
        "gusset_thickness": gusset_thickness,
        "gusset_height": leg * sampler.between(2, 10),
        "leg": leg,
    }


def draw_bar(sampler: Sampler) -> Geometry:
    """Return a round bar with a notch, whose flanks are parallel in a third of them."""
    diameter = sampler.between(2, 200)
    depth = diameter * sampler.between(0.005, 0.4)
    angle = 0 if sampler.one_in(3) else 180 - sampler.between(30, 180)
    return {"diameter": diameter, "depth": depth, "radius": depth * sampler.between(0.01, 20), "angle": angle}


def draw_shaft(sampler: Sampler) -> Geometry:
    """Return a shaft with a shoulder."""
    diameter = sampler.between(2, 200)
    return {
        "diameter": diameter,
        "shoulder": diameter * (1 + sampler.between(0.01, 3)),
        "radius": diameter * sampler.between(0.003, 1),
    }


def draw_plate(sampler: Sampler) -> Geometry:
    """Return a plate. A third have a hole, and the rest have a bar's notch in one edge or in both."""
    notch = draw_bar(sampler)
    width = notch.pop("diameter")
    if sampler.one_in(3):
        return {"width": width, "radius": width * sampler.between(0.005, 0.45)}
    return notch | {"width": width, "sides": round(sampler.between(1, 2.25))}


def draw_frame(sampler: Sampler) -> Geometry:
    """Return a welded frame."""
    thickness = sampler.between(5, 30)
    return {
        "thickness": thickness,
        "leg": thickness * sampler.between(0.4, 1),
        "span": thickness * sampler.between(7, 12),
        "height": thickness * sampler.between(6, 9),
        "width": thickness * sampler.between(2, 6),
    }


# By the name of the shipped case.
DRAWERS: dict[str, Callable[[Sampler], Geometry]] = {
    "pit": draw_pit,
    "groove": draw_groove,
    "lop": draw_lop,
    "cruciform": draw_cruciform,
    "attachment": draw_fillet_joint,
    "cast": draw_cast,
    "gusset": draw_gusset,
    "bar": draw_bar,
    "shaft": draw_shaft,
    "plate": draw_plate,
    "tee": draw_fillet_joint,
    "butt": draw_butt,
    "frame": draw_frame,
}

# What some cases need in order to be valid for every geometry. A small control volume would make the cast case's
# return period fall below 1, and the critical distance must fit into the smallest section.
_CASE_SETTINGS: dict[str, dict[str, float]] = {
    "cast": {"defects.return_period": 467},
    "bar": {"tcd.length": 0.01},
    "shaft": {"tcd.length": 0.01},
    "plate": {"tcd.length": 0.01},
}


def try_case(name: str, count: int) -> int:
    """Run a case on `count` random geometries, print a summary, and return the number of failures."""
    sampler = Sampler()
    settings = [DRAWERS[name](sampler) | _CASE_SETTINGS.get(name, {}) for _ in range(count)]
    out = OUT_FOLDER / f"{name}.csv"
    with fepost.collect_warnings():
        sweep = fepost.sweep(name, settings, out)
    doubtful = [run for run in sweep.rows if any(code in run["warnings"] for code in _MESH_WARNINGS)]
    print(f"{name}: {sweep.failed} of {count} failed, {len(doubtful)} with a mesh warning; see {out}", flush=True)
    return sweep.failed


def main() -> None:
    """Try the cases that the command line names, or else all, and exit with 1 if any run fails."""
    count = int(sys.argv[1]) if len(sys.argv) > 1 else _DEFAULT_COUNT
    chosen_names = sys.argv[2:] or list(DRAWERS)
    failures = [try_case(name, count) for name in DRAWERS if name in chosen_names]
    sys.exit(1 if any(failures) else 0)


if __name__ == "__main__":
    main()
