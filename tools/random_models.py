"""Runs each shipped case on random valid geometries, and counts the failures and the doubtful meshes."""

import math
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

import fepost

OUT = Path(__file__).parent.parent / "build" / "random"
Between = Callable[[float, float], float]  # a random number, even in its logarithm
Geometry = dict[str, float]


def pit(between: Between) -> Geometry:
    diameter = between(2, 30)
    depth = diameter * between(0.01, 0.25)
    return {"diameter": diameter, "depth": depth, "length": depth * between(1.2, 30), "width": depth * between(1.2, 25)}


def groove(between: Between) -> Geometry:
    diameter = between(2, 50)
    depth = diameter * between(0.01, 0.3)
    return {"diameter": diameter, "depth": depth, "length": depth * between(0.5, 50)}


def lop(between: Between) -> Geometry:
    thickness, sides = between(8, 60), round(between(1, 2.25))
    height, gap = thickness * between(0.05, 0.6), between(0.02, 4)
    bluntest = 90 + math.degrees(math.atan(0.95 * height / sides / (gap / 2)))
    angle = 90 if between(1, 4) < 2 else 195 - between(195 - min(bluntest, 165), 180)
    return {"thickness": thickness, "gap": gap, "height": height, "tip_angle": angle, "sides": sides}


def attachment(between: Between) -> Geometry:
    thickness = between(6, 60)
    return {
        "thickness": thickness,
        "cross_thickness": thickness * between(0.3, 2.5),
        "leg": max(3, thickness * between(0.2, 1.3)),
        "angle": between(25, 65),
        "toe_radius": between(0.2, 2) if between(1, 4) < 2 else 0,
    }


def tee(between: Between) -> Geometry:
    return attachment(between)


def butt(between: Between) -> Geometry:
    thickness = between(6, 60)
    sizes = {"height": max(1, thickness * between(0.05, 0.3)), "width": thickness * between(0.3, 2)}
    return sizes | {"thickness": thickness, "angle": between(10, 60), "sides": round(between(1, 2.4))}


def cruciform(between: Between) -> Geometry:
    joint = attachment(between)
    other = joint["thickness"] * between(0.5, 1) if between(1, 8) < 2 else 0
    penetration = (other or joint["thickness"]) * between(0.01, 0.45) if between(1, 8) > 2 else 0
    return joint | {"penetration": penetration, "gap": between(0.02, 1), "other_thickness": other}


def cast(between: Between) -> Geometry:
    thickness = between(4, 60)
    return {
        "thickness": thickness,
        "cross_thickness": thickness * between(0.3, 3),
        "radius": thickness * between(0.03, 2),
    }


def gusset(between: Between) -> Geometry:
    thickness = between(6, 30)
    own, leg = thickness * between(0.5, 1.5), thickness * between(0.4, 1)
    return {
        "thickness": thickness,
        "width": (own + 2 * leg) * between(1.3, 8),
        "length": thickness * between(3, 20),
        "gusset_thickness": own,
        "gusset_height": leg * between(2, 10),
        "leg": leg,
    }


def bar(between: Between) -> Geometry:
    diameter = between(2, 200)
    depth, angle = diameter * between(0.005, 0.4), 0 if between(1, 8) < 2 else 180 - between(30, 180)
    return {"diameter": diameter, "depth": depth, "radius": depth * between(0.01, 20), "angle": angle}


def shaft(between: Between) -> Geometry:
    diameter = between(2, 200)
    return {
        "diameter": diameter,
        "shoulder": diameter * (1 + between(0.01, 3)),
        "radius": diameter * between(0.003, 1),
    }


def plate(between: Between) -> Geometry:
    notch = bar(between)
    width = notch.pop("diameter")
    if between(1, 8) < 2:
        return {"width": width, "radius": width * between(0.005, 0.45)}
    return notch | {"width": width, "sides": round(between(1, 2.25))}


def frame(between: Between) -> Geometry:
    thickness = between(5, 30)
    sizes = {"leg": between(0.4, 1), "span": between(7, 12), "height": between(6, 9), "width": between(2, 6)}
    return {"thickness": thickness} | {name: thickness * size for name, size in sizes.items()}


def main() -> None:
    count, failed = int(sys.argv[1]) if len(sys.argv) > 1 else 100, 0
    random = np.random.default_rng()

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** random.random())

    for draw in (pit, groove, lop, cruciform, attachment, cast, gusset, bar, shaft, plate, tee, butt, frame):
        name = draw.__name__
        if name not in (sys.argv[2:] or [name]):
            continue
        random = np.random.default_rng(0)
        # A small control volume in one part would make the cast case's return period fall below 1.
        extra: Geometry = {"defects.return_period": 467} if name == "cast" else {}
        extra |= {"tcd.length": 0.01} if name in ("bar", "shaft", "plate") else {}  # so that it fits the smallest
        with fepost.collect_warnings():
            done = fepost.sweep(name, [draw(between) | extra for _ in range(count)], OUT / f"{name}.csv")
        doubtful = sum(any(code in row["warnings"] for code in ("distorted-cell", "coarse-mesh")) for row in done.rows)
        print(
            f"{name}: {done.failed} of {count} failed, {doubtful} with a mesh warning; see {OUT / name}.csv", flush=True
        )
        failed += done.failed
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
