"""The four means of the largest principal stress, and their lives, on the focus path of a spot."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fepost.analysis.notch_life import tcd_life
from fepost.arrays import Vector, as_vector, show
from fepost.damage.miner import safety_factor
from fepost.damage.model import PRINCIPAL, Judge
from fepost.diagnostics import collect_warnings, warn
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.field.tensors import max_principal
from fepost.loads.load import Load
from fepost.locations.exclusions import SHARP_CORNER
from fepost.locations.hot_spots import HotSpot, spot_at
from fepost.recovery.focus_path import FocusPath, focus_path

_WORSE = 1.01  # twin spots differ by less, through the mesh


@dataclass(frozen=True, eq=False)
class NotchResult:
    """By one method, at the spot that governs it."""

    stress: float  # effective range of the largest cycle, MPa; by findley and mwcm, of the shear stress
    distance: float  # the critical distance L, mm
    cycles: float | None  # infinite below the fatigue limit; None without a curve
    repeats: float | None
    below_limit: bool
    spot: str
    at: Vector
    toward: Vector
    path: FocusPath = field(repr=False)
    safety_factor: float | None = None
    mean: float | None = None  # of that cycle
    criterion: str = PRINCIPAL
    plane: Vector | None = None  # the critical plane's normal
    scale: float = field(default=1.0, repr=False)  # on the path's stress, for the range


def principal_result(path: FocusPath, method: str, load: Load, judge: Judge, has_lives: bool) -> NotchResult:
    material, place = judge.material, (as_vector(path.point), as_vector(path.direction))
    distance, cycles, repeats, margin = material.critical_distance, None, None, None
    if has_lives:
        life = tcd_life(path, material, load, method, correction=judge.correction)
        factor, distance, cycles, repeats = life.stress / load.largest_range, life.distance, life.cycles, life.repeats
        with collect_warnings():
            there = (
                factor if distance == judge.margin_distance else path.effective_stress(method, judge.margin_distance)
            )
        margin = safety_factor(material.curve, load, max(there, 0), judge.correction, judge.life)
    else:
        factor = path.effective_stress(method, distance)
    stress, mean = factor * load.largest_range, factor * float(load.means[load.ranges.argmax()])
    return NotchResult(
        stress, distance, cycles, repeats, cycles == np.inf, "", *place, path, margin, mean, scale=load.largest_range
    )


def start_of(path: FocusPath) -> HotSpot:
    """The start of a path, which need not lie on the free surface."""
    try:
        with collect_warnings():
            return spot_at(path.field, path.point)
    except FepostError:
        node = int(path.field.cell_at(path.point)[0][0])
        stress = float(max_principal(path.field.sample(path.point))[0])
        place = as_vector(path.point), as_vector(path.direction)
        return HotSpot(*place, stress, False, None, node, path.field.part_at(node))


def warn_of_worse_spot(assessed: FocusPath, spots: list[HotSpot], distance: float) -> None:
    """A blunter notch with a lower peak can be the worse one at the critical distance."""
    stresses = {}
    with collect_warnings():
        own = assessed.effective_stress("point", distance)
        for spot in (spot for spot in spots if spot.cause in (None, SHARP_CORNER)):  # the others are artefacts
            with suppress(FepostError):
                stresses[spot] = focus_path(assessed.field, spot, None, assessed.kind).effective_stress(
                    "point", distance
                )
    if stresses and stresses[worst := max(stresses, key=stresses.__getitem__)] > _WORSE * own:
        warn(
            "worse-spot",
            f"the hot spot at {show(worst.point)} has a lower peak but a higher point-method stress "
            f"({stresses[worst]:.4g} against {own:.4g}): assess it too",
        )


def warn_of_other_materials(field: StressField, assessed: HotSpot) -> None:
    """A lower stress may govern in a weaker material."""
    if (media := field.assembly.media) is None:
        return
    others = field.selected_nodes & np.isfinite(field.max_principal)
    others &= media[field.mesh.home] != media[field.mesh.home[assessed.node]]
    if others.any():
        node = int(np.where(others, field.max_principal, -np.inf).argmax())
        warn(
            "spot-skipped",
            f"the spot is in {assessed.part}. Other materials are not assessed, and may govern, such as that of "
            f"{field.part_at(node)} with {field.max_principal[node]:.4g}: select each in turn with --part",
        )
