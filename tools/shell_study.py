"""Checks the hot-spot stress of shell models by CalculiX, against beam theory and against a solid model."""

import contextlib
import tempfile

import numpy as np

import fepost
from fepost.arrays import Array
from tools import decks, joints
from tools.papers.comparison import Comparison
from tools.shell_models import Plates

X, Y, Z = np.eye(3)

_CURVE = "iiw-90"  # It has no effect on the hot-spot stress.


def comparison() -> Comparison:
    """Return the table of a T-joint in three types of shell element, and of a gusset as shells and as a solid."""
    table = Comparison("Shells")
    t_joints = [f"{_t_joint_hot_spot(element_type):.1f} by {element_type}" for element_type in ("S8R", "S6", "S4")]
    table.add("A T-joint's bent rib, ν = 0: hot-spot stress", "140.6, by beam theory", ", ".join(t_joints))

    solid = _solid_gusset_hot_spot()
    shell = _shell_gusset_hot_spot(length=50)
    lengthened_shell = _shell_gusset_hot_spot(length=62)
    table.add(
        "A gusset of 50 x 35 x 8 on a plate of 60 x 10 under 100 MPa: hot-spot stress at its end",
        f"{solid:.1f}, as a solid with fillets of 6",
        f"{shell:.1f} in S8R; {lengthened_shell:.1f} with the gusset as long as its welds",
    )
    return table


def _t_joint_hot_spot(element_type: str) -> float:
    """Return the hot-spot stress in MPa at the foot of a rib that a force of 1 kN at its top bends."""
    plates = Plates(element_type)
    plates.add((-100, 0, 0), [200 * X, 40 * Z], (50, 4), thickness=10)
    plates.add((0, 0, 0), [60 * Y, 40 * Z], (15, 4), thickness=8)
    top_of_rib = plates.where(lambda x, y, z: y > 59.9)
    return _solve_hot_spot(plates, poisson=0, loaded_nodes=top_of_rib, force=1000 * X)


def _solid_gusset_hot_spot() -> float | None:
    """Return the hot-spot stress in MPa at the end of a gusset that is modelled as a solid, with its welds."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        field = fepost.read(joints.solved(joints.GUSSET, "gusset"))
        return fepost.welds(field, _CURVE).seams[0].hot_spot


def _shell_gusset_hot_spot(length: float) -> float:
    """Return the hot-spot stress in MPa at the end of a gusset of this length, on a plate under 100 MPa."""
    cell_size = 4
    free_length = 80 - length / 2
    plates = Plates()
    # The main plate is in three pieces, so that it has nodes at the gusset's ends.
    for start, span in ((-80, free_length), (-length / 2, length), (length / 2, free_length)):
        plates.add((start, 0, -30), [span * X, 60 * Z], (round(span / cell_size), 16), thickness=10)
    plates.add((-length / 2, 0, 0), [length * X, 40 * Y], (round(length / cell_size), 10), thickness=8)
    free_end = plates.where(lambda x, y, z: x > 79.9)
    return _solve_hot_spot(plates, poisson=0.3, loaded_nodes=free_end, force=60_000 * X)


def _solve_hot_spot(plates: Plates, poisson: float, loaded_nodes: Array, force: Array) -> float:
    """Clamp a model at its lowest x, load an edge, and return the hot-spot stress of the first seam."""
    lowest_x = plates.points[:, 0].min()
    clamped_nodes = plates.where(lambda x, y, z: x < lowest_x + 0.01)
    clamp = "*BOUNDARY\n" + "".join(f"{node + 1},1,6\n" for node in clamped_nodes)
    deck = plates.deck(np.eye(3), poisson) + clamp + decks.step(plates.edge_load(loaded_nodes, force))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        result, _ = decks.solved(deck)
        return fepost.welds(fepost.read(result), _CURVE).seams[0].hot_spot or 0
