"""The [tcd] assessment: which spot governs, and its stresses and lives."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from fepost.arrays import Vector, as_vector, show
from fepost.assess.load import Load
from fepost.assess.material import Material
from fepost.assess.mean_stress import Correction
from fepost.assess.tcd import tcd_life
from fepost.case.assessment import Assessment, Finding, Situation
from fepost.case.settings import curve_of
from fepost.case.source import PEAK, Source
from fepost.case.tables import CurveTable, Positive, Ray
from fepost.errors import FepostError, collect_warnings, repeat_warnings, warn
from fepost.extract.focus_path import FocusPath, focus_path
from fepost.extract.hot_spots import SHARP_CORNER, HotSpot, spot_at
from fepost.field.stress_field import StressField
from fepost.field.tensors import max_principal

Method = Literal["point", "line", "area", "volume"]


class TcdTable(Ray):
    stress: Literal["principal", "normal"] = "principal"
    methods: Annotated[list[Method], Field(min_length=1)] = list(get_args(Method))
    material: str | None = None
    curve: CurveTable | None = None
    length: Positive | None = None
    threshold: Positive | None = None
    uts: Positive | None = None
    toughness: Positive | None = None


@dataclass(frozen=True, eq=False)
class NotchResult:
    """By one method, at the spot that governs it."""

    stress: float  # effective range of the largest cycle, MPa
    distance: float  # the critical distance L, mm
    cycles: float | None  # infinite below the fatigue limit; None without a curve
    repeats: float | None
    below_limit: bool
    spot: str
    at: Vector
    toward: Vector
    path: FocusPath = field(repr=False)


def candidate_paths(source: Source, table: TcdTable, spots: list[HotSpot]) -> dict[str, FocusPath]:
    """The one path that the table names or, by default, those of the named spots and of the hot spots given."""
    stress_field, start = source.stress_field, source.start_of(table, spots[0])
    if start is not None and start is not spots[0]:
        return {table.spot or "given point": focus_path(stress_field, start, table.toward, table.stress)}
    if start is not None or table.toward is not None:
        return {"hot spot 1": focus_path(stress_field, spots[0], table.toward, table.stress)}
    paths = {name: focus_path(stress_field, point, None, table.stress) for name, point in source.spots.items()}
    for number, spot in enumerate(spots, start=1):
        if not any(
            np.allclose(path.point, spot.point, rtol=0, atol=stress_field.mesh.tolerance) for path in paths.values()
        ):
            with collect_warnings() as notices:
                paths[f"hot spot {number}"] = focus_path(stress_field, spot, None, table.stress)
            repeat_warnings(notices if number == 1 else [])
    return paths


def spot_of(path: FocusPath) -> HotSpot:
    """The start of a path, which need not lie on the free surface."""
    try:
        with collect_warnings():
            return spot_at(path.field, path.point)
    except FepostError:
        node = int(path.field.cell_at(path.point)[0][0])
        stress = float(max_principal(path.field.sample(path.point))[0])
        place = as_vector(path.point), as_vector(path.direction)
        return HotSpot(*place, stress, False, None, node, path.field.part_at(node))


def assess_notch(
    paths: dict[str, FocusPath], table: TcdTable, material: Material | None, load: Load, correction: Correction | None
) -> dict[str, NotchResult]:
    def at(name: str, method: str) -> NotchResult:
        path = paths[name]
        place = name, as_vector(path.point), as_vector(path.direction), path
        if material is None:
            length = table.length or 0.0
            return NotchResult(
                path.effective_stress(method, length) * load.largest_range, length, None, None, False, *place
            )
        life = tcd_life(path, material, load, method, correction=correction)
        return NotchResult(life.stress, life.distance, life.cycles, life.repeats, life.cycles == np.inf, *place)

    results = {}
    for method in table.methods:
        # The spot that is worst at another's critical distance has the shorter life, so few need solving.
        name = _worst(paths, method, material.critical_distance if material else table.length or 0.0)
        for _ in paths:
            with collect_warnings() as notices:
                results[str(method)] = at(name, method)
            name = _worst(paths, method, results[method].distance) if material and material.exponent else name
            if name == results[method].spot:
                break
        repeat_warnings(notices)
    return results


def _worst(paths: dict[str, FocusPath], method: str, distance: float) -> str:
    if len(paths) == 1:
        return next(iter(paths))
    stresses, failures = {}, {}
    for name, path in paths.items():
        try:
            with collect_warnings():
                stresses[name] = path.effective_stress(method, distance)
        except FepostError as error:
            failures[name] = error
    if not stresses:
        raise next(iter(failures.values()))
    for name in failures:
        warn(
            "spot-skipped",
            f"{name} at {show(paths[name].point)} is not assessed: its path leaves the body or the stresses",
        )
    return max(stresses, key=stresses.__getitem__)


def warn_of_worse_spot(assessed: FocusPath, spots: list[HotSpot], distance: float) -> None:
    """A blunter notch with a lower peak can be the worse one at the critical distance."""
    spots = [spot for spot in spots if spot.cause in (None, SHARP_CORNER)]  # the others are artefacts
    with collect_warnings():
        paths = {"": assessed} | {show(s.point): focus_path(assessed.field, s, None, assessed.kind) for s in spots}
        worst = _worst(paths, "point", distance)
        stresses = [paths[name].effective_stress("point", distance) for name in (worst, "")]
    if stresses[0] > 1.01 * stresses[1]:
        warn(
            "worse-spot",
            f"the hot spot at {worst} has a lower peak but a higher point-method stress "
            f"({stresses[0]:.4g} against {stresses[1]:.4g}): assess it too",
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


def material_of(table: TcdTable) -> Material | None:
    """None if the table asks for stresses alone."""
    curve = curve_of(table.curve)
    if table.material is not None:
        if curve or table.threshold or table.uts or table.toughness:
            raise FepostError("[tcd] takes a shipped material or a curve with its properties, not both")
        material = Material.named(table.material)
        return replace(material, critical_distance=table.length, exponent=0.0) if table.length else material
    if table.length and (table.threshold or table.toughness):
        raise FepostError("[tcd] takes a fixed length or the threshold and toughness that give one, not both")
    if curve and table.threshold:
        return Material.calibrated(curve, table.threshold, table.uts, table.toughness)
    if table.length is None:
        raise FepostError("the critical distance needs a length, a material, or a curve with a threshold")
    return Material(curve, table.length, 0.0, table.uts) if curve else None


class Notch(Assessment):
    def __init__(self, table: TcdTable) -> None:
        self.table, self.material = table, material_of(table)
        self.uts = self.material.uts if self.material else None

    def run(self, situation: Situation) -> Finding:
        source, peaks = situation.source, situation.peaks
        assert source is not None
        rivals = [other for other in peaks[:10] if other.stress > 0.3 * peaks[0].stress]
        paths = candidate_paths(source, self.table, rivals)
        tcd = assess_notch(paths, self.table, self.material, situation.load, situation.correction)
        if self.table.spot == PEAK:
            first = next(iter(tcd.values()))
            warn_of_other_materials(source.stress_field, peaks[0])
            warn_of_worse_spot(first.path, rivals[1:], first.distance)
        named = {"hot_spot": spot_of(paths["given point"])} if self.table.at else {}
        return Finding({"tcd": tcd, **named}, {"material": self.material}, [one.stress for one in tcd.values()])
