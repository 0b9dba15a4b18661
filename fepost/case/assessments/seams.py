"""The [welds] assessment: every seam of the part, by a design code."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fepost.analysis.local_load import at_seam
from fepost.analysis.verdict import Spot, verdict_of, worst_first
from fepost.analysis.weld_life import LOW_CYCLE
from fepost.analysis.welds.seam import Rules, Seam
from fepost.analysis.welds.seam_life import Seams
from fepost.arrays import Array, show
from fepost.case.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.case.seam_tables import SeamsTable, SeamTable, merged, root_rules, toe_rules
from fepost.case.tables import LoadTable
from fepost.case.validation import validated
from fepost.diagnostics import collect_warnings, warn
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.loads.load import Load, as_load
from fepost.loads.loaded_field import Channel, LoadedField
from fepost.locations.regions import Region
from fepost.locations.seams.finding import Line, find_lines, typed_line
from fepost.locations.seams.mirrors import with_found_mirrors
from fepost.locations.seams.shell_junctions import plate_lines, typed_plate_lines
from fepost.locations.seams.surface_triangles import Skin
from fepost.recovery.mesh_error.probes import MAY_GOVERN, Probe
from fepost.recovery.seam_stress import NOTCH_RADIUS, RULES, SLACK
from fepost.recovery.shell_seam_stress import cell_lengths, middles_of

_NEAR = 3.0  # mm: as far as a typed point may be from its seam
_SAME = 0.1  # mm: seams that are as near to it, within this, are all meant


@dataclass(frozen=True, eq=False)
class WeldSeams:
    seams: list[Seam]  # worst first
    spots: list[Spot]
    verdict: Spot | None  # None where there is no seam
    stress_field: StressField = field(repr=False)


def welds(
    field: StressField | Sequence[Channel],
    curve: str | None = None,
    stress_range: float | Load = 1.0,
    *,
    life: float | None = None,
    within: Region | None = None,
    repeated: bool = False,
    **keys: Any,
) -> WeldSeams:
    """Find a part's weld seams and assess them, under `stress_range` times a field or under channels.

    curve: a name such as "iiw-90". Further keywords are the keys of a case's [welds].
    life: the cycles for which the utilisation holds. By default it is against the curve's knee.
    """
    table = validated(SeamsTable, keys | ({"curve": curve} if curve else {}))
    if isinstance(field, StressField):
        loading = LoadedField.of(field, as_load(stress_range, None))
    elif stress_range != 1.0:
        raise FepostError("channels have their own ranges and means")
    else:
        loading = LoadedField.of_channels(field, repeated)
    return SeamCheck(table, validated(LoadTable, {"life": life})).assess(loading, within)


class SeamCheck(Assessment):
    table: SeamsTable
    takes_channels = True
    answers = ("compression-governs", "region-edge", "spot-skipped", "singular-peak")
    covers = ("shell-junction",)

    def __init__(self, table: SeamsTable, load: LoadTable) -> None:
        super().__init__(table, load)
        self._found: tuple[Array, Skin, list[Line]] | None = None
        with collect_warnings():
            toe_rules(table)
        for name, own in table.seam.items():
            if (own.at is None) == (own.points is None) or (own.points is None) != (own.away is None):
                raise FepostError(
                    f"welds.seam.{name} needs `at`, a point on a seam; or `points` and `away`, for a new toe"
                )

    def run(self, situation: AnalysisInput) -> AssessmentResult:
        assert situation.loading is not None
        loading, found = situation.loading, self.assess(situation.loading, situation.region)
        if situation.correction:
            warn("correction-unused", "the load's correction does not apply to seams, whose curves hold for any mean")
        rivals = _rivals(found.seams)
        probes = [_probe(loading, one) for one in rivals if not (one.workings.stands_in or one.face)]
        loads = {one.name: partial(at_seam, loading, one) for one in found.seams[:1]}
        return AssessmentResult(
            {"seams": found.seams}, {}, [one.stress for one in found.seams[:1]], found.spots, probes, loads
        )

    def assess(self, loading: LoadedField, region: Region | None) -> WeldSeams:
        loading = replace(loading, field=with_found_mirrors(loading.field, loading.displacements))
        skin, named = self._lines(loading.field)
        named = [(name, part, own) for name, line, own in named if (part := _within(line, region))]
        if not named:
            where = " in the search region" if region else ""
            warn(
                "no-seams",
                f"no weld seam was found{where}: there is no hollow edge, tight fillet, slit or junction of plates",
            )
            return WeldSeams([], [], None, loading.field)
        seams: dict[str, Seam] = {}
        for on_shells in (False, True):
            if group := [one for one in named if (one[1].stations.shells[0] >= 0) == on_shells]:
                rules = [self._rules(loading.field, line, own) for _, line, own in group]
                reader = Seams(loading, skin, [line for _, line, _ in group], rules, self.load_table.life)
                seams |= {name: reader.seam(index, name) for index, (name, _, _) in enumerate(group)}
        spots = worst_first(self._spot(one) for one in seams.values())
        ranked = [seams[spot.name] for spot in spots]
        _warn_of(ranked)
        return WeldSeams(ranked, spots, verdict_of(spots), loading.field)

    def _rules(self, field: StressField, line: Line, own: SeamTable | None) -> Rules:
        stations = line.stations
        is_root, radius = bool(stations.is_root[0]), np.median(stations.radius)
        table = merged(self.table, own, is_root)
        rules = (root_rules if is_root else toe_rules)(table, bool(NOTCH_RADIUS[0] < radius < NOTCH_RADIUS[1]))
        if stations.shells[0] < 0:
            return rules
        if rules.method == "one-mm":
            raise FepostError("the 1 mm stress needs a solid model: give the seams of shells a hot-spot curve")
        fine = RULES["linear"][int(stations.is_edge.all())]
        lengths = cell_lengths(field, stations) / (stations.thickness if fine.in_thicknesses else 1)
        return replace(rules, rule="coarse") if not table.rule and np.median(lengths) > SLACK * fine.cell else rules

    def _lines(self, field: StressField) -> tuple[Skin, list[tuple[str, Line, SeamTable | None]]]:
        """Submodels keep a mesh's nodes and its shape, and so its seams."""
        if field.assembly.shells:
            field.assembly.shells.require_thickness("a hot-spot stress")
        if self._found is None or not np.array_equal(field.points[: len(self._found[0])], self._found[0]):
            self._found = field.points, (skin := Skin(field)), find_lines(field, skin) + plate_lines(field)
        _, skin, lines = self._found
        named: dict[int, tuple[str, Line, SeamTable | None]] = {
            index: (f"{'root' if line.stations.is_root[0] else 'toe'} {index + 1}", line, None)
            for index, line in enumerate(lines)
        }
        for name, own in self.table.seam.items():
            try:
                if own.points and own.away:
                    added = typed_plate_lines(field, own.points, own.away)
                    for number, line in enumerate(added or [typed_line(field, skin, own.points, own.away)]):
                        named[len(named)] = name + f", side {number + 1}" * bool(number), _as_typed(line, own), own
                for number, index in enumerate(_picked(field, lines, own) if own.at else []):
                    if named[index][2] is not None:
                        raise FepostError(f"it is the same seam as {named[index][0]}")
                    named[index] = name + f", side {number + 1}" * bool(number), _as_typed(lines[index], own), own
            except FepostError as error:
                raise FepostError(f"welds.seam.{name}: {error}") from None
        return skin, [one for one in named.values() if not (one[2] and one[2].drop)]

    def _spot(self, seam: Seam) -> Spot:
        curve = seam.rules.curve
        basis = (self.load_table.life or curve.basis) if curve else None
        life = seam.cycles, seam.repeats, seam.safety_factor
        return Spot(*life, seam.point, seam.part, seam.stress, seam.name, seam.method, seam.curve, basis)


def _picked(field: StressField, lines: list[Line], table: SeamTable) -> list[int]:
    """Both toes of a square corner lie on one line, and so do all those of shells that meet."""
    point = field.fold(np.array([table.at], dtype=float))[0]
    gaps = np.array([line.gaps(point)[0][0] for line in lines])
    reach = np.full(len(lines), _NEAR)
    for index, own in enumerate(line.stations for line in lines):
        if own.shells[0] >= 0:  # the real toe lies on the plate, some way from the line
            middle = replace(lines[index], stations=replace(own, points=middles_of(own)))
            nearest = lines[index].gaps(point)[1][0]
            is_behind = (point[0] - own.points[nearest]) @ own.away[nearest] < -_SAME
            gaps[index] = min(gaps[index], middle.gaps(point)[0][0]) + _NEAR * is_behind
            reach[index] += own.thickness[nearest]
    if not (gaps <= reach).any():
        hint = f"; the nearest is {gaps.min():.3g} mm away" if lines else ""
        raise FepostError(f"no seam lies within {_NEAR:g} mm of {show(point[0])}{hint}")
    return np.flatnonzero(gaps < gaps.min() + _SAME).tolist()


def _as_typed(line: Line, table: SeamTable) -> Line:
    own, count = line.stations, len(line.stations)
    own = replace(own, thickness=np.full(count, table.thickness)) if table.thickness else own
    return replace(line, stations=replace(own, is_edge=np.full(count, table.type == "b")) if table.type else own)


def _within(line: Line, region: Region | None) -> Line | None:
    kept = np.ones(len(line.stations), dtype=bool) if region is None else region.holds(line.stations.points)
    return line if kept.all() else Line(line.stations[kept]) if kept.any() else None


def _rivals(seams: list[Seam]) -> list[Seam]:
    top = max((one.utilisation or 0 for one in seams), default=0)
    return [one for one in seams if (one.utilisation or 0) >= MAY_GOVERN * top]


def _probe(loading: LoadedField, seam: Seam) -> Probe:
    work = seam.workings
    own = loading.field if loading.load else loading.swing(work.mix)
    name = {"hot-spot": "the surface stress beside the toe", "notch": "the notch stress", "one-mm": "the 1 mm stress"}
    view, depths = own.seen_from(work.start, work.direction), np.array([work.depth])
    opening = work.across if seam.parts.normal >= max(seam.parts.shear, seam.parts.parallel) else None
    slope = seam.rules.curve.slope if seam.rules.curve else None
    return Probe(
        name[seam.method],
        view,
        work.start,
        work.direction,
        depths,
        np.ones(1),
        opening,
        False,
        seam.utilisation or seam.stress,
        slope,
    )


def _warn_of(seams: list[Seam]) -> None:
    def names(chosen: list[Seam]) -> str:
        return ", ".join(one.name for one in chosen[:8]) + f" and {len(chosen) - 8} more" * (len(chosen) > 8)

    rivals = _rivals(seams)
    if coarse := [one for one in rivals if one.workings.is_coarse]:
        message = "the cells are longer than the rule for the stress allows: mesh finer"
        message += ", or use --refine" * (coarse[0].face is None)
        warn("rule-mesh", f"at {names(coarse)}, {message}")
    if short := [one for one in rivals if one.method == "hot-spot" and one.workings.off_plate]:
        message = "the points of extrapolation run off the plate, so the structural or the 1 mm stress stands in"
        warn(
            "off-plate",
            f"along some of {names(short)}, {message}",
            "unsafe" if seams[0].workings.stands_in and not seams[0].face else "warning",
        )
    if any(one.face for one in seams):
        warn("shells", "shells show toes alone: a weld's root, and the 1 mm stress, need a solid model")
    if unread := [one for one in seams if one.method != "hot-spot" and one.workings.off_plate]:
        warn("off-plate", f"along some of {names(unread)} the stress cannot be read, and is not assessed", "unsafe")
    if seams[0].cycles is not None and seams[0].cycles < LOW_CYCLE:
        message = (
            f"a life of {seams[0].cycles:.3g} cycles is low-cycle fatigue, for which the weld's curve does not hold"
        )
        warn("life-below-range", message)
