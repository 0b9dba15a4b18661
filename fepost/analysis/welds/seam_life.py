"""The stress that each seam's rules ask for, and its life at every station.

A stress has three components here, on its last axis: normal to the seam, shear along it, and parallel to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fepost.analysis.local_load import LocalLoad, describe_local_load
from fepost.analysis.welds.rules import SeamMethod, SeamRules
from fepost.analysis.welds.seam import ReferencePoint, Seam, SeamComponents, SeamDetails
from fepost.arrays import Array, as_vector
from fepost.damage.planes import NORMAL, stress_weights
from fepost.damage.result import DamageResult
from fepost.damage.weld_code import SURFACE_PLANES, principal_planes, surface_amplitudes
from fepost.field.shells import FACES
from fepost.loads.loaded_field import LoadedField
from fepost.locations.seams.seam_line import SeamLine
from fepost.locations.seams.stations import Stations
from fepost.locations.seams.surface_triangles import SurfaceTriangles
from fepost.recovery.one_mm import DEPTH
from fepost.recovery.seam_stress import SeamStressRecovery
from fepost.recovery.shell_seam_stress import ShellSeamStressRecovery

_ACROSS = 0
_SHEAR = 1
_PARALLEL = 2
# Every fifth plane, which is one in 10°, is enough to choose among a station's rays or among the points of its notch.
_PLANES_FOR_CHOICE = SURFACE_PLANES[::5]
# The longest cell in a notch of radius 1 mm, in mm: a quarter of the radius or, for linear cells, a sixth. Both have
# some slack, since a free mesh scatters about its size.
_LONGEST_NOTCH_CELL = 0.3
_LONGEST_LINEAR_NOTCH_CELL = 0.2
# Lives whose logarithms agree to this many decimals are tied, and the higher utilisation then decides.
_LIFE_DECIMALS = 5


@dataclass(frozen=True, eq=False)
class _CountedStress:
    """The stress that counts at the n stations of one seam.

    Attributes
    ----------
    as_read
        Its components (n, k, 3), with NaN where there is none.
    tensors
        What the damage model gets, shape (n, k, 6). Misalignment is in it.
    places
        The number of the ray, or of the point in the notch, at which it is read.
    is_missing
        Whether the method's own stress cannot be read there.
    """

    as_read: Array
    tensors: Array
    places: Array
    is_missing: Array


class SeamEvaluator:
    """Reads the stresses at the stations of several seams at once. They must be all on solids, or all on shells."""

    def __init__(
        self,
        loaded_field: LoadedField,
        surface: SurfaceTriangles,
        lines: Sequence[SeamLine],
        rules: Sequence[SeamRules],
        required_life: float | None,
    ) -> None:
        self.field = loaded_field.field
        self.load_model = loaded_field.load_model
        self.lines = lines
        self.rules = rules
        self.required_life = required_life

        self.stations = Stations.concatenate([line.stations for line in lines])
        counts = [len(line.stations) for line in lines]
        self.rows_of_seam = np.split(np.arange(len(self.stations)), np.cumsum(counts)[:-1])
        recovery_type = ShellSeamStressRecovery if lines[0].is_on_shells else SeamStressRecovery
        self.recovery = recovery_type(self.field, surface, self.stations, loaded_field.stresses)
        self.extrapolation = self.recovery.extrapolate(np.repeat([seam.rule for seam in rules], counts).tolist())
        self.one_mm = self.recovery.one_mm_stress(np.repeat([seam.fan for seam in rules], counts))

        # Each kind of stress, shape (n, m, k, 3), at the m places of a station among which the worst is chosen.
        self.stresses = {
            "hot-spot": self.extrapolation.hot_spot[:, None],
            "structural": self.recovery.linearised_stress.structural[:, None],
            "one-mm": self.one_mm.stress,
            "notch": self.recovery.notch_stress,
        }

    def assess(self, index: int, name: str) -> Seam:
        """Return the result of one of the seams."""
        line = self.lines[index]
        rules = self.rules[index]
        rows = self.rows_of_seam[index]
        stations = line.stations
        counted = self._counted_stress(line, rules, rows)
        thickness_factors = rules.thickness_factors(stations)
        result = self._evaluate(counted.tensors, rules, thickness_factors)
        worst = int(np.lexsort((-result.utilisation, np.log(result.blocks).round(_LIFE_DECIMALS)))[0])

        stress_ranges = {kind.replace("-", "_"): self._largest_normal_ranges(kind, rows) for kind in self.stresses}
        seam = Seam(
            name=name,
            kind="root" if line.is_root else "toe",
            length=self._length(line),
            closed=line.is_closed or self.field.axisymmetric,
            thickness=float(stations.thickness[worst]),
            type=_toe_type(line, worst),
            radius=round(float(np.median(stations.radius)), 2),
            point=as_vector(stations.points[worst].round(4)),
            away=as_vector(stations.away[worst].round(4)),
            part=self.field.part_of(self.recovery.home_cells[[rows[worst]]]),
            face=self._shell_face(rows[worst]),
            hot_spot=_highest(stress_ranges["hot_spot"]),
            structural=_highest(stress_ranges["structural"]),
            one_mm=_highest(stress_ranges["one_mm"]),
            notch=_highest(stress_ranges["notch"]),
            method=rules.method,
            curve=None,
            parts=SeamComponents(*self.load_model.largest_ranges(counted.as_read[worst].T).tolist()),
            stress=float(result.stress_range[worst]),
            factors={
                "thickness": float(thickness_factors[worst]),
                "gamma_f": rules.gamma_f,
                "gamma_m": rules.gamma_m,
                "km": float(rules.misalignment_factors(stations)[worst]),
            },
            miner_sum=rules.allowed_miner_sum(self.load_model),
            cycles=None,
            repeats=None,
            utilisation=None,
            safety_factor=None,
            points=stations.points,
            along=stress_ranges
            | {"distance": line.distances, "thickness": stations.thickness, "stress": result.stress_range},
            rules=rules,
            workings=self._details(rules.method, rows, worst, counted, result.plane[worst]),
        )
        return self._with_life(seam, result, worst)

    def _counted_stress(self, line: SeamLine, rules: SeamRules, rows: Array) -> _CountedStress:
        """Return the stress of the rules' method at each station. At a root, the parallel stress opens no crack."""
        counts = np.array([1, 1, 0 if line.is_root else 1])
        candidates = self.stresses[rules.method][rows]
        places = self._worst_places(candidates * counts)
        as_read = candidates[np.arange(len(rows)), places]
        is_missing = np.isnan(as_read[:, 0, _ACROSS])
        if rules.method == "hot-spot" and is_missing.any():
            # Where the plate is too short to extrapolate on, the larger of the structural and the 1 mm stress stands
            # in.
            missing_rows = rows[is_missing]
            others = np.hstack([self.stresses["structural"][missing_rows], self.stresses["one-mm"][missing_rows]])
            as_read[is_missing] = others[np.arange(len(others)), self._worst_places(others)]

        components = np.nan_to_num(as_read * counts)
        components[..., _ACROSS] = self._with_misalignment(components[..., _ACROSS], line, rules, rows)
        return _CountedStress(as_read, _as_tensors(components), places, is_missing)

    def _with_misalignment(self, normal_stress: Array, line: SeamLine, rules: SeamRules, rows: Array) -> Array:
        """Add the bending that misalignment causes.

        It may lie either way, so it takes the sign that raises the stress.
        """
        membrane = normal_stress  # Only the hot-spot stress has a membrane part of its own.
        if rules.method == "hot-spot":
            linearised = self.recovery.linearised_stress.membrane[rows, :, _ACROSS]
            membrane = np.where(np.isnan(linearised), normal_stress, linearised)
        bending = (rules.misalignment_factors(line.stations) - 1)[:, None] * membrane
        amplitude = self.load_model.relative_amplitudes
        adds = amplitude(normal_stress + bending) >= amplitude(normal_stress - bending)
        return normal_stress + np.where(adds[:, None], bending, -bending)

    def _evaluate(self, tensors: Array, rules: SeamRules, thickness_factors: Array) -> DamageResult:
        """Pass the stations through the damage model. Without a curve, they are ranked by their principal stress."""
        if rules.curve is not None:
            return rules.damage_model(self.load_model, self.required_life, thickness_factors).evaluate(tensors)
        result = DamageResult.empty(len(tensors))
        result.plane = principal_planes(tensors, self.load_model)
        weights = stress_weights(tensors, result.plane[:, None], NORMAL)
        result.damage[:] = 0
        result.utilisation = self.load_model.relative_amplitudes(weights)
        result.stress_range = self.load_model.largest_ranges(weights)
        return result

    def _with_life(self, seam: Seam, result: DamageResult, worst: int) -> Seam:
        """Give a seam its life and its safety factor, if it has a curve."""
        if seam.rules.curve is None:
            return seam
        lives = result.blocks * self.load_model.cycles_per_block
        return replace(
            seam,
            curve=seam.rules.curve.name,
            cycles=float(lives[worst]),
            repeats=float(result.blocks[worst]),
            utilisation=float(result.utilisation.max()),
            safety_factor=float(result.safety_factor.min()),
            along=seam.along | {"life": lives, "damage": result.damage, "utilisation": result.utilisation},
        )

    def _worst_places(self, candidates: Array) -> Array:
        """Return the place with the largest principal stress at each station, from stresses of shape (n, m, k, 3)."""
        amplitudes = surface_amplitudes(_as_tensors(candidates), self.load_model, _PLANES_FOR_CHOICE).max(axis=-1)
        return np.nan_to_num(amplitudes, nan=-1).argmax(axis=1)

    def _largest_normal_ranges(self, kind: str, rows: Array) -> Array:
        """Return the range of one kind of stress across the seam, at each station's worst place for that component."""
        normal_stress = self.stresses[kind][rows, ..., _ACROSS]
        places = np.nan_to_num(self.load_model.relative_amplitudes(normal_stress), nan=-1).argmax(axis=1)
        return self.load_model.largest_ranges(normal_stress[np.arange(len(rows)), places])

    def _length(self, line: SeamLine) -> float | None:
        """Return a seam's length in mm. In an axisymmetric model it is a circle, and in a plane one it has none."""
        if self.field.mesh.dim == 3:
            return line.length
        if self.field.axisymmetric:
            return 2 * np.pi * line.stations.points[0, 0]
        return None

    def _shell_face(self, row: int) -> str | None:
        """Return which face of its shell a station lies on."""
        shells = self.field.assembly.shells
        cells = self.stations.shell_cells[[row]]
        if shells is None or cells[0] < 0:
            return None
        is_top = shells.thickness_vectors(self.field.mesh, cells)[0] @ self.stations.normal[row] > 0
        return FACES[int(is_top)]

    def _details(
        self, method: SeamMethod, rows: Array, worst: int, counted: _CountedStress, frame: Array
    ) -> SeamDetails:
        """Describe where and how the stress at the worst station was read. `frame` is its plane in the seam's axes."""
        row = rows[worst]
        place = counted.places[worst]
        along = self.stations.along[row]
        ray = place if method == "one-mm" else 0  # A toe's own ray also serves where its hot-spot stress is missing.
        start = self.one_mm.rays.starts[row, ray]
        direction = self.one_mm.rays.directions[row, ray]
        depth = DEPTH
        across = np.cross(along, direction)
        reference_points = []
        is_coarse = method == "hot-spot" and bool(self.extrapolation.is_coarse[row])
        if method == "notch":
            start = self.stations.arc[row, place]
            direction = -self.stations.arc_normals[row, place]
            depth = 0.0
            across = np.cross(along, direction)
            is_coarse = self._is_notch_coarse(start)
        elif method == "hot-spot" and not counted.is_missing[worst]:
            start = self.extrapolation.points[row, 0]
            depth = 0.0
            across = self.extrapolation.headings[row, 0]
            reference_points = self._reference_points(row)
        return SeamDetails(
            weights=stress_weights(counted.tensors[[worst]], frame[None, None], NORMAL)[0],
            plane=frame[NORMAL, 0] * across + frame[NORMAL, 1] * along,
            start=start,
            direction=direction,
            depth=depth,
            across=across,
            plate_normal=self.stations.normal[row],
            reference_points=reference_points,
            is_coarse=is_coarse,
            uses_substitute=bool(counted.is_missing[worst]),
            share_off_plate=float(counted.is_missing.mean()),
            away_directions=self.stations.away[rows],
        )

    def _reference_points(self, row: int) -> list[ReferencePoint]:
        """Return the points from which a station's hot-spot stress is extrapolated."""
        ranges = self.load_model.largest_ranges(self.extrapolation.stress[row, ..., _ACROSS])
        values = np.c_[self.extrapolation.distances[row], self.extrapolation.weights[row], ranges].tolist()
        return [ReferencePoint(distance, weight, stress_range) for distance, weight, stress_range in values if weight]

    def _is_notch_coarse(self, point: Array) -> bool:
        """Return whether the cell at a point of a rounded notch is too long for the notch stress."""
        folded, _ = self.field.fold(point[None])
        shortest_edges, _ = self.field.mesh.edge_lengths(self.field.locate(folded).cells.clip(0))
        longest = _LONGEST_LINEAR_NOTCH_CELL if self.recovery.surface_triangles.is_linear else _LONGEST_NOTCH_CELL
        return bool(shortest_edges[0] > longest)


def local_load_at_seam(loaded_field: LoadedField, seam: Seam) -> LocalLoad:
    """Return the stress in time at a seam's worst point, with its cycles."""
    load_model = loaded_field.load_model
    weights = seam.workings.weights
    counted = None
    if seam.rules.curve is not None:
        model = seam.rules.damage_model(load_model, None, seam.factors["thickness"])
        factored_weights = seam.factors["thickness"] * seam.rules.partial_factor * weights
        counted = model.normal_cycles(factored_weights[None], load_model.exact)
    name = "1 mm stress" if seam.method == "one-mm" else f"{seam.method} stress"
    return replace(describe_local_load(name, load_model, weights, counted), normal=seam.workings.plane)


def _as_tensors(components: Array) -> Array:
    """Return stresses (..., 3) as tensors (..., 6) with x across the seam and y along it."""
    tensors = np.zeros((*components.shape[:-1], 6))
    tensors[..., 0] = components[..., _ACROSS]
    tensors[..., 1] = components[..., _PARALLEL]
    tensors[..., 3] = components[..., _SHEAR]
    return tensors


def _toe_type(line: SeamLine, station: int) -> Literal["a", "b"] | None:
    """Return IIW's type of a toe: b on a plate's edge, and a on its face. A root has none."""
    if line.is_root:
        return None
    return "b" if line.stations.is_edge[station] else "a"


def _highest(values: Array) -> float | None:
    """Return the highest of the values that are known, or None if none is."""
    return None if np.isnan(values).all() else float(np.nanmax(values))
