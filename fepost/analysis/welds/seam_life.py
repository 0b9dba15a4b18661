"""Seams under a load: the stress that each one's curve asks for, and its life at every station."""

import numpy as np

from fepost.analysis.welds.seam import Method, Parts, Rules, Seam, SeamWorkings
from fepost.arrays import Array, as_vector, chunks
from fepost.damage.miner import Cycles
from fepost.damage.weld_code import Check
from fepost.field.shells import FACES
from fepost.loads.loaded_field import LoadedField
from fepost.locations.seams.finding import Line
from fepost.locations.seams.stations import Stations
from fepost.locations.seams.surface_triangles import Skin
from fepost.materials.design_curves import IIW
from fepost.recovery.seam_stress import Reading, Surface
from fepost.recovery.shell_seam_stress import PlateReading

_ANGLES = np.radians(np.arange(0, 180, 2.0))  # of planes in the surface; 2° apart misses 0.03% of the stress
_PLANES = np.array([np.cos(_ANGLES) ** 2, np.sin(2 * _ANGLES), np.sin(_ANGLES) ** 2])
_NOTCH_CELL = {False: 0.3, True: 0.2}  # mm: a quarter of the radius or, if linear, a sixth; with some slack
_EDGE_EXPONENT = 0.1  # IIW's, for the thickness at a plate's edge
_ENDLESS = 1e100  # blocks: what a stress of mere rounding gives on a curve with no limit
_IN_PROPORTION, _SOME_SHEAR = 0.95, 0.15  # the least correlation, and the share of shear below which none is needed


class Seams:
    """Reads all stations at once. They are all on solids, or all on shells."""

    def __init__(
        self, loading: LoadedField, skin: Skin, lines: list[Line], rules: list[Rules], life: float | None
    ) -> None:
        self.loading, self.signals, self.lines, self.rules, self.life = loading, loading.signals, lines, rules, life
        self.stations = Stations.joined([line.stations for line in lines])
        counts = [len(line.stations) for line in lines]
        self.rows = np.split(np.arange(len(self.stations)), np.cumsum(counts)[:-1])
        kind = PlateReading if self.stations.shells[0] >= 0 else Reading
        self.reading = reading = kind(loading.field, skin, self.stations, loading.stresses)
        self.surface: Surface = reading.surface(np.repeat([one.rule for one in rules], counts).tolist())
        self.hot_spot = self.surface.hot_spot
        self.one_mm, self.starts, self.rays = reading.one_mm(np.repeat([one.fan for one in rules], counts))
        self.root = np.eye(loading.stresses.shape[1]) if loading.load else self.signals.root
        self.is_constant = loading.is_constant

    def seam(self, index: int, name: str) -> Seam:
        rows, rules, line = self.rows[index], self.rules[index], self.lines[index]
        own, is_root = line.stations, bool(line.stations.is_root[0])
        choices = {
            "hot-spot": self.hot_spot[rows, None],
            "structural": self.reading.through_wall[1][rows, None],
            "one-mm": self.one_mm[rows],
            "notch": self.reading.notch[rows],
        }
        along = {
            key.replace("-", "_"): self._ranges(self._best(parts[..., :1])[1][..., 0]) for key, parts in choices.items()
        }
        place, parts = self._best(choices[rules.method] * [1, 1, not is_root])
        parts[..., 2] = choices[rules.method][range(len(rows)), place, :, 2]
        is_off = np.isnan(parts[:, 0, 0])
        if rules.method == "hot-spot":  # where the plate is too short, the larger of the two others stands in
            parts[is_off] = self._best(np.hstack([choices["structural"], choices["one-mm"]]))[1][is_off]
        factors, shown, parts = self._factors(rules, own), parts, np.nan_to_num(parts * [1, 1, not is_root])
        km = rules.km + 3 * rules.offset / own.thickness
        membrane = self.reading.through_wall[0][rows, :, 0]
        if not is_root:  # the curves of other stresses have no part for the membrane stress alone
            is_known = ~np.isnan(membrane) & (rules.method == "hot-spot")
            extra = (km - 1)[:, None] * np.where(is_known, membrane, parts[..., 0])
            adds = self._sizes(parts[..., 0] + extra) >= self._sizes(parts[..., 0] - extra)  # it may lie either way
            parts[..., 0] += np.where(adds[:, None], extra, -extra)
        mixes, repeats, usage = self._lives(rules, parts, np.prod(list(factors.values()), axis=0))
        stress = self._ranges(mixes)
        worst = int(np.lexsort((-usage, np.log(repeats).round(5)))[0])
        along |= {"distance": line.distances, "thickness": own.thickness, "stress": stress}
        if rules.curve:
            along |= {"life": repeats * self.signals.block, "damage": 1 / repeats, "utilisation": usage}
        largest = {
            key: None if np.isnan(along[key]).all() else float(np.nanmax(along[key]))
            for key in ("hot_spot", "structural", "one_mm", "notch")
        }
        field, row = self.loading.field, rows[worst]
        length = line.length if field.mesh.dim == 3 else 2 * np.pi * own.points[0, 0] if field.axisymmetric else None
        return Seam(
            name=name,
            kind="root" if is_root else "toe",
            length=length,
            closed=line.is_closed or field.axisymmetric,
            thickness=float(own.thickness[worst]),
            type=None if is_root else "b" if own.is_edge[worst] else "a",
            radius=round(float(np.median(own.radius)), 2),
            point=as_vector(own.points[worst].round(4)),
            away=as_vector(own.away[worst].round(4)),
            part=field.part_of(self.reading.homes[[row]]),
            face=self._face(row),
            **largest,
            method=rules.method,
            curve=rules.curve.name if rules.curve else None,
            parts=Parts(*self._ranges(shown[worst].T).tolist()),
            stress=float(stress[worst]),
            factors={key: float(values[worst]) for key, values in factors.items()}
            | {"km": 1.0 if is_root else float(km[worst])},
            miner_sum=self._allowed(rules),
            cycles=float(repeats[worst] * self.signals.block) if rules.curve else None,
            repeats=float(repeats[worst]) if rules.curve else None,
            utilisation=float(usage.max()) if rules.curve else None,
            safety_factor=(float(1 / usage.max()) if usage.max() else np.inf) if rules.curve else None,
            points=own.points,
            along=along,
            rules=rules,
            workings=self._workings(
                rules.method, row, place[worst], mixes[worst], parts[worst], is_off, worst, own.away
            ),
        )

    def _face(self, row: int) -> str | None:
        field, own = self.loading.field, self.stations
        if field.assembly.shells is None or own.shells[row] < 0:
            return None
        return FACES[int(field.assembly.shells.spans(field.mesh, own.shells[[row]])[0] @ own.normal[row] > 0)]

    def _lives(self, rules: Rules, parts: Array, factor: Array) -> tuple[Array, Array, Array]:
        """At each station the stress that does most, its blocks to failure, and the highest usage of any."""
        normal, shear, parallel = np.moveaxis(parts, -1, 0)
        planes = np.einsum("nkc,cm->nmk", parts, _PLANES)
        principal = planes[range(len(parts)), self._sizes(planes).argmax(axis=1)]
        if rules.curve is None:
            return principal, np.full(len(parts), np.inf), self._sizes(principal)
        trials = [(normal, shear), (parallel, None)] if rules.shear_curve else [(principal, None), (normal, None)]
        required, found = self.life and self.life / self.signals.block, np.empty((2, len(trials), len(parts)))
        for part in chunks(len(parts), 2_000_000 // self.signals.cost + 1):
            for index, (counted, beside) in enumerate(trials):
                stresses, comparison = [(rules.curve, self._cycles(counted[part] * factor[part, None]))], np.ones(1)
                if beside is not None and rules.shear_curve:
                    stresses.append((rules.shear_curve, self._cycles(beside[part] * rules.gamma_f * rules.gamma_m)))
                    comparison = self._comparison(counted[part], beside[part])
                check = Check(stresses, self.is_constant, self._allowed(rules), comparison)
                found[:, index, part] = check.repeats(), check.usage(required)
        repeats, usage = found
        repeats[repeats > _ENDLESS] = np.inf
        best = np.where(np.isinf(repeats).all(axis=0), usage.argmax(axis=0), repeats.argmin(axis=0))
        return np.array([one for one, _ in trials])[best, range(len(parts))], repeats.min(axis=0), usage.max(axis=0)

    def _comparison(self, normal: Array, shear: Array) -> Array:
        first, second = self._sizes(normal), self._sizes(shear)
        together = np.abs(((normal @ self.root) * (shear @ self.root)).sum(axis=1)) >= _IN_PROPORTION * first * second
        return np.where(together | (np.minimum(first, second) < _SOME_SHEAR * np.maximum(first, second)), 1, 0.5)

    def _allowed(self, rules: Rules) -> float:
        usual = 1.0 if self.is_constant or rules.curve is None else rules.curve.miner_sum
        return (rules.miner_sum or usual) / rules.dff

    @staticmethod
    def _factors(rules: Rules, own: Stations) -> dict[str, Array]:
        size, curve = np.ones(len(own)), rules.curve
        if curve and rules.method == "hot-spot":
            usual = np.where(own.is_edge & (curve.code == IIW), _EDGE_EXPONENT, curve.thickness_exponent)
            exponent = usual if rules.thickness_exponent is None else rules.thickness_exponent
            size = np.maximum(own.thickness / curve.reference_thickness, 1) ** exponent
        return {
            "thickness": size,
            "gamma_f": np.full(len(own), rules.gamma_f),
            "gamma_m": np.full(len(own), rules.gamma_m),
        }

    def _best(self, choices: Array) -> tuple[Array, Array]:
        """Of (n, m, k, c): the place with the largest principal stress at each station, and its stress."""
        planes = _PLANES[: choices.shape[-1], :: 5 if choices.shape[-1] > 1 else len(_ANGLES)]
        sizes = self._sizes(np.moveaxis(choices @ planes, -1, -2)).max(axis=-1)
        place = np.nan_to_num(sizes, nan=-1).argmax(axis=1)
        return place, choices[range(len(choices)), place]

    def _sizes(self, mixes: Array) -> Array:
        return np.linalg.norm(mixes @ self.root, axis=-1)

    def _cycles(self, mixes: Array) -> Cycles:
        return self.signals.cycles(self.loading.as_counted(mixes))

    def _ranges(self, mixes: Array) -> Array:
        ranges = self.signals.envelope.cycles(self.loading.as_counted(np.nan_to_num(mixes))).ranges.max(axis=1)
        return np.where(np.isnan(mixes[:, 0]), np.nan, ranges)

    def _workings(
        self, method: Method, row: int, place: int, mix: Array, parts: Array, is_off: Array, worst: int, aways: Array
    ) -> SeamWorkings:
        own, surface, readings = self.stations, self.surface, []
        start, direction, depth = (
            self.starts[row, place % self.rays.shape[1]],
            self.rays[row, place % self.rays.shape[1]],
            1.0,
        )
        if method == "notch":
            start, direction, depth = own.arc[row, place], -own.arc_normals[row, place], 0.0
        across = np.cross(own.along[row], direction)
        if method == "hot-spot" and not is_off[worst]:
            start, depth, across = surface.points[row, 0], 0.0, surface.headings[row, 0]
            values = zip(
                surface.distances[row], surface.weights[row], self._ranges(surface.parts[row, ..., 0]), strict=True
            )
            readings = [(float(a), float(b), float(c)) for a, b, c in values if b]
        is_coarse = method == "hot-spot" and bool(surface.is_coarse[row])
        if method == "notch":
            field = self.loading.field
            cell = field.locate(field.fold(start[None])[0]).cells.clip(0)
            is_coarse = bool(field.mesh.edge_lengths(cell)[0][0] > _NOTCH_CELL[self.reading.skin.is_linear])
        angle = _ANGLES[np.abs((parts @ _PLANES).T - mix).sum(axis=1).argmin()]
        return SeamWorkings(
            mix,
            np.cos(angle) * across + np.sin(angle) * own.along[row],
            start,
            direction,
            depth,
            across,
            own.normal[row],
            readings,
            is_coarse,
            float(is_off.mean()),
            aways,
            bool(is_off[worst]),
        )
