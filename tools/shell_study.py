"""Welded details as shells by CalculiX, against beam theory and against the same detail as a solid."""

import contextlib
import tempfile

import numpy as np

import fepost
from fepost.arrays import Array
from tools import joints
from tools.decks import solved, step
from tools.papers.comparison import Comparison
from tools.shell_models import Plates

X, Y, Z = np.eye(3)


def _hot_spots(plates: Plates, poisson: float, held: str, loaded: Array, force: Array) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        deck = plates.deck(np.eye(3), poisson) + "*BOUNDARY\n" + held + step(plates.edge_load(loaded, force))
        return [one.hot_spot or 0 for one in fepost.welds(fepost.read(solved(deck)[0]), "iiw-90").seams]


def _clamped(plates: Plates, x: float) -> str:
    return "".join(f"{node + 1},1,6\n" for node in plates.where(lambda own, y, z: own < x + 0.01))


def comparison() -> Comparison:
    table, found = Comparison("Shells"), []
    for kind in ("S8R", "S6", "S4"):
        plates = (
            Plates(kind).add((-100, 0, 0), [200 * X, 40 * Z], (50, 4), 10).add((0, 0, 0), [60 * Y, 40 * Z], (15, 4), 8)
        )
        top = plates.where(lambda x, y, z: y > 59.9)
        found.append(f"{_hot_spots(plates, 0, _clamped(plates, -100), top, 1000 * X)[0]:.1f} by {kind}")
    table.add("A T-joint's bent rib, ν = 0: hot-spot stress", "140.6, by beam theory", ", ".join(found))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        solid = fepost.welds(fepost.read(joints.solved(joints.GUSSET, "gusset")), "iiw-90").seams[0].hot_spot
    shells = []
    for length in (50, 62):
        plates = Plates()
        for start, span in ((-80, 80 - length / 2), (-length / 2, length), (length / 2, 80 - length / 2)):
            plates.add((start, 0, -30), [span * X, 60 * Z], (round(span / 4), 16), 10)
        plates.add((-length / 2, 0, 0), [length * X, 40 * Y], (round(length / 4), 10), 8)
        end = plates.where(lambda x, y, z: x > 79.9)
        shells.append(_hot_spots(plates, 0.3, _clamped(plates, -80), end, 60_000 * X)[0])
    table.add(
        "A gusset of 50 x 35 x 8 on a plate of 60 x 10 under 100 MPa: hot-spot stress at its end",
        f"{solid:.1f}, as a solid with fillets of 6",
        f"{shells[0]:.1f} in S8R; {shells[1]:.1f} with the gusset as long as its welds",
    )
    return table
