"""Critical-plane criteria: from a site's unit tensors (sites, k, 6) to its plane, its cycles and its S-N curve."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fepost.arrays import Array, dot
from fepost.damage.critical_plane import planes
from fepost.damage.critical_plane.bounds import Ceiling, NormTable
from fepost.damage.critical_plane.planes import grid, resolved
from fepost.damage.miner import Counted, Curves, Cycles
from fepost.errors import FepostError
from fepost.field.tensors import max_principal
from fepost.loads.histories import Histories
from fepost.loads.load_model import LoadModel
from fepost.materials.material import Material
from fepost.materials.mean_stress import Correction
from fepost.materials.sn_curve import SNCurve

_NORMALS, _COUNTED_NORMALS, _BOUND_NORMALS = 160, 60, 700  # fewer where each needs a rainflow count
_WIDTHS, _COUNTED_WIDTHS = (0.1, 0.06, 0.02, 0.003), (0.12, 0.05, 0.015)  # of the stencils, radians


class Criterion(ABC):
    name: str
    row: int  # which stress is counted: 0 the normal one, 1 the shear along the frame's first direction
    effort = 1  # of its search, beside that for the normal stress
    one_plane = False  # whatever the size of the load, and whether damage or the fatigue limit is asked for

    def __init__(self, material: Material, correction: Correction | None) -> None:
        self.material, self.correction = material, correction

    @abstractmethod
    def burden(self, tensors: Array, frames: Array, signals: LoadModel) -> Counted:
        """With a row for each of the frames (sites or 1, planes, 3, 3) at each site."""

    @abstractmethod
    def ceiling(self, tensors: Array, table: NormTable) -> Ceiling:
        """No plane of a site has a heavier burden."""

    @abstractmethod
    def plane(self, tensors: Array, signals: LoadModel, for_limit: bool, table: NormTable | None = None) -> Array:
        """(sites, 3, 3) with the most damage, or `for_limit` with the least margin to the fatigue limit."""

    def cycles(self, tensors: Array, frames: Array, signals: LoadModel) -> Cycles:
        """Of the counted stress itself."""
        return signals.cycles(mixes(tensors, frames, self.row))


def mixes(tensors: Array, frames: Array, row: int) -> Array:
    return resolved(tensors, frames, row).reshape(-1, tensors.shape[1])


def severity(burden: Counted, for_limit: bool) -> Array:
    """Grows in proportion to the load, or nearly so."""
    if for_limit:
        return burden.limit_usage()
    if burden.cycles.ranges.shape[1] == 1 and burden.cycles.counts.size == 1:
        return np.minimum(burden.equivalent()[:, 0], 1e30)
    return burden.wear() ** (1 / burden.curves.slope[:, 0])


def search(
    count: int,
    objective: planes.Objective,
    signals: LoadModel,
    turning: bool = False,
    guide: planes.Objective | None = None,
) -> Array:
    """`guide` is a quick stand-in for the objective, by which to choose where to climb from."""
    slow = isinstance(signals, Histories)
    start = grid(_COUNTED_NORMALS if (slow or turning) and not guide else _NORMALS, 4 if turning else 1)
    sites, frames = planes.peaks(guide or objective, count, start, 3 if slow else 4, 10 if guide else signals.cost)
    widths = _COUNTED_WIDTHS if slow else _WIDTHS
    frames, values = planes.climb(objective, sites, frames, widths, turning, signals.cost)
    return frames[planes.best_of(sites, values)]


def by_rows(tensors: Array, measure: Callable[[Array, Array], Array]) -> planes.Objective:
    return lambda rows, frames: measure(tensors[rows], frames).reshape(len(rows), -1)


def highest(tensors: Array, table: NormTable, excursion: Array) -> Array:
    """(sites, 1) no normal stress on any plane gets above this."""
    return max_principal(table.histories.average @ tensors)[:, None] + excursion


class NormalStress(Criterion):
    name, row = "normal-stress", 0

    def burden(self, tensors: Array, frames: Array, signals: LoadModel) -> Counted:
        curve = self.material.curve
        return Counted(self.cycles(tensors, frames, signals), Curves.of(curve), self.correction, curve.ratio)

    def plane(self, tensors: Array, signals: LoadModel, for_limit: bool, table: NormTable | None = None) -> Array:
        def guide(own: Array, frames: Array) -> Array:
            assert table is not None
            mix, curves = mixes(own, frames, 0), Curves.of(self.material.curve)
            norms = table.of(mix)
            size = norms.largest if for_limit else norms.at(curves.slope) / table.histories.block ** (1 / curves.slope)
            cycle = Cycles(size, (mix @ signals.average)[:, None], np.ones((1, 1)))
            return severity(Counted(cycle, curves, self.correction, self.material.curve.ratio), for_limit)

        objective = by_rows(tensors, lambda own, frames: severity(self.burden(own, frames, signals), for_limit))
        tight = table is not None and len(table.tables) == 1
        return search(len(tensors), objective, signals, guide=by_rows(tensors, guide) if tight else None)

    def ceiling(self, tensors: Array, table: NormTable) -> Ceiling:
        norms, curves = table.over_planes(tensors, grid(_BOUND_NORMALS), 0), Curves.of(self.material.curve)
        peak, ratio = highest(tensors, table, norms.excursion), self.material.curve.ratio
        if (correction := self.correction) is None or ratio is None:
            return Ceiling(curves, lambda scale, power: scale * norms.at(power), (norms.largest / curves.limit)[:, 0])

        def norm(scale: Array, power: Array) -> Array:
            gain, exponent = correction.ceiling(ratio, scale * peak)
            return np.minimum(gain, 1e30) * np.minimum(scale * norms.at(power * exponent), 1e30) ** exponent

        # A correction grows with the range and with the mean, and no cycle's mean is above the peak.
        return Ceiling(curves, norm, correction.usage(ratio, norms.largest, peak, curves.limit)[:, 0])


class ShearStress(Criterion):
    """The resolved shear stress with the most damage, on the torsion curve: what the MWCM's plane may overlook."""

    name, row, effort = "shear-stress", 1, 3

    @property
    def curves(self) -> Curves:
        assert self.material.shear_curve is not None
        return Curves.of(self.material.shear_curve)

    def burden(self, tensors: Array, frames: Array, signals: LoadModel) -> Counted:
        return Counted(self.cycles(tensors, frames, signals), self.curves)

    def plane(self, tensors: Array, signals: LoadModel, for_limit: bool, table: NormTable | None = None) -> Array:
        def guide(own: Array, frames: Array) -> Array:
            assert table is not None
            norms = table.of(mixes(own, frames, 1))
            return norms.largest if for_limit else norms.at(self.curves.slope)

        objective = by_rows(tensors, lambda own, frames: severity(self.burden(own, frames, signals), for_limit))
        tight = table is not None and len(table.tables) == 1
        return search(len(tensors), objective, signals, True, by_rows(tensors, guide) if tight else None)

    def ceiling(self, tensors: Array, table: NormTable) -> Ceiling:
        norms, curves = table.over_planes(tensors, grid(_NORMALS, 8), 1), self.curves
        return Ceiling(curves, lambda scale, power: scale * norms.at(power), (norms.largest / curves.limit)[:, 0])


class _WithShear(Criterion):
    """Calibrated on fully reversed tension and torsion. f and t are their amplitudes at the first curve's `cycles`."""

    row = 1

    def __init__(self, material: Material, correction: Correction | None) -> None:
        super().__init__(material, None)
        assert material.shear_curve is not None
        self.normal, self.shear = material.curve, material.shear_curve
        if any(curve.ratio not in (None, -1) for curve in (self.normal, self.shear)):
            raise FepostError(f"{self.name} needs both curves from fully reversed tests, with ratio = -1")
        self.f, self.t = self.normal.stress_range / 2, shear_strength(self.normal, self.shear) / 2
        if not 0.5 < self.t / self.f < 1 + 1e-9 * self.one_plane:
            raise FepostError(
                f"{self.name} needs a torsion strength between 0.5 and 1 times the tension strength, "
                f"{'0.5' if self.one_plane else 'both'} excluded, but the material has {self.t / self.f:.3g} times "
                f"at {self.normal.cycles:,.0f} cycles. Curves are in ranges; for a brittle material use normal-stress"
            )

    def between(self, reference: Array, tension: Array) -> Curves:
        """The shape of the torsion curve where `tension` is 0, and of the tension curve where it is 1."""
        normal, shear = self.normal, self.shear

        def blend(in_torsion: float, in_tension: float) -> Array:
            return np.maximum(in_torsion + (in_tension - in_torsion) * tension, min(in_torsion, in_tension) / 2)

        knee = second = None
        if normal.knee and shear.knee:
            knee = shear.knee * (normal.knee / shear.knee) ** np.minimum(tension, 1)
            if seconds := [slope for slope in (shear.second_slope, normal.second_slope) if slope]:
                second = blend(seconds[0], seconds[-1])
        return Curves(reference, normal.cycles, blend(shear.slope, normal.slope), knee, second)


def shear_strength(normal: SNCurve, shear: SNCurve) -> float:
    """The range on the shear curve's line at the other's reference life."""
    return shear.stress_range * (shear.cycles / normal.cycles) ** (1 / shear.slope)


def widest_shear(swings: Array, frames: Array) -> tuple[Array, Array]:
    """(sites, planes) the largest shear amplitude of tensors that swing independently, and its angle in the plane."""
    first, second = resolved(swings, frames, 1), resolved(swings, frames, 2)
    mean, gap, mixed = (
        dot(first, first) + dot(second, second),
        dot(first, first) - dot(second, second),
        dot(first, second),
    )
    return np.sqrt((mean + np.hypot(gap, 2 * mixed)) / 2), np.arctan2(2 * mixed, gap) / 2


class Findley(_WithShear):
    """τa + k σn,max, here doubled to a range."""

    name, effort = "findley", 12

    def __init__(self, material: Material, correction: Correction | None) -> None:
        super().__init__(material, correction)
        excess = 2 * self.t / self.f - 1
        self.k = excess / np.sqrt(1 - excess**2)
        self.reference = np.array([[2 * self.t * np.hypot(1, self.k)]])

    def burden(self, tensors: Array, frames: Array, signals: LoadModel, shaped: bool = True) -> Counted:
        own = signals.cycles(mixes(tensors, frames, 1), mixes(tensors, frames, 0))
        tension = np.zeros((1, 1))
        if shaped:  # on its own plane, σn,max / τa is k in torsion and k + √(1 + k²) in tension
            tension = ((2 * own.means / np.maximum(own.ranges, 1e-30) - self.k) / np.hypot(1, self.k)).clip(0, 1)
        ranges = np.maximum(own.ranges + 2 * self.k * own.means, 0) * (own.ranges > 0)
        return Counted(replace(own, ranges=ranges), self.between(self.reference, tension))

    def plane(self, tensors: Array, signals: LoadModel, for_limit: bool, table: NormTable | None = None) -> Array:
        turning = isinstance(getattr(signals, "whole", signals), Histories)

        def along_shear(own: Array, frames: Array) -> Array:
            return frames if turning else planes.spin(frames, widest_shear(signals.root.T @ own, frames)[1])

        def measure(own: Array, frames: Array) -> Array:
            return severity(self.burden(own, along_shear(own, frames), signals, shaped=False), for_limit)

        return along_shear(tensors, search(len(tensors), by_rows(tensors, measure), signals, turning)[:, None])[:, 0]

    def ceiling(self, tensors: Array, table: NormTable) -> Ceiling:
        shear = table.over_planes(tensors, grid(300, 12), 1)
        excursion = table.over_planes(tensors, grid(_NORMALS), 0).excursion
        added, most = 2 * self.k * np.maximum(highest(tensors, table, excursion), 0), table.histories.points / 2
        ends = [self.between(self.reference, np.full((1, 1), tension)) for tension in (0.0, 1.0)]
        norms = shear.raised(added, most)  # as if every cycle met the highest normal stress
        usage = (norms.largest / np.minimum(ends[0].limit, ends[1].limit))[:, 0]
        return Ceiling(ends[0], lambda scale, power: scale * norms.at(power), usage, ends[1])


class Mwcm(_WithShear):
    """Susmel's Modified Wöhler Curve Method, on the plane where the resolved shear stress varies most."""

    name, one_plane = "mwcm", True
    _LEANING = 0.03  # how much the normal stress counts while a ridge of equal shear is followed to its worst plane
    _TIED = 0.998  # of the largest shear amplitude: a mesh's noise must not decide between such planes

    def __init__(self, material: Material, correction: Correction | None) -> None:
        super().__init__(material, correction)
        self.most_rho, self.index = self.t / (2 * self.t - self.f), 1.0
        if material.sensitivity is not None:  # so that the limit at R = 0 is the material's, as far as m <= 1 allows
            self.index = min(max((2 * self.t - self.f / (1 + material.sensitivity)) / (2 * self.t - self.f) - 1, 0), 1)

    def rho(self, tensors: Array, frames: Array, signals: LoadModel) -> Array:
        """(rows, 1), from 0 to its cap: compression earns no more than torsion has."""
        shear = np.linalg.norm(mixes(tensors, frames, 1) @ signals.in_time[1], axis=1)
        return (self._opening(tensors, frames, signals) / np.maximum(shear, 1e-30)).clip(0, self.most_rho)[:, None]

    def curves(self, tensors: Array, frames: Array, signals: LoadModel) -> Curves:
        rho = self.rho(tensors, frames, signals)
        return self.between(2 * self.t + (self.f - 2 * self.t) * rho, rho)

    def burden(self, tensors: Array, frames: Array, signals: LoadModel) -> Counted:
        return Counted(self.cycles(tensors, frames, signals), self.curves(tensors, frames, signals))

    def ceiling(self, tensors: Array, table: NormTable) -> Ceiling:
        frames = self.plane(tensors, table.histories, False)[:, None]
        norms, curves = table.of(mixes(tensors, frames, 1)), self.curves(tensors, frames, table.histories)
        return Ceiling(curves, lambda scale, power: scale * norms.at(power), (norms.largest / curves.limit)[:, 0])

    def plane(self, tensors: Array, signals: LoadModel, for_limit: bool, table: NormTable | None = None) -> Array:
        average, root = signals.in_time
        swings, steady = root.T @ tensors, self.index * average @ tensors
        size = np.linalg.norm(swings, axis=(1, 2))
        weight = self._LEANING * size / np.maximum(size + np.linalg.norm(steady, axis=1), 1e-300)

        def shear(rows: Array, frames: Array) -> Array:
            return widest_shear(swings[rows], frames)[0]

        def leaning(rows: Array, frames: Array) -> Array:
            opening = self._opening(tensors[rows], frames, signals).reshape(len(rows), -1)
            return shear(rows, frames) + weight[rows, None] * opening

        sites, frames = planes.peaks(leaning, len(tensors), grid(_NORMALS))
        frames = planes.climb(leaning, sites, frames, (0.1, 0.1, 0.04, 0.01))[0]
        # Onto the ridge nearby; and then up it, in case it is not level.
        frames = planes.climb(shear, sites, frames, (0.02, 0.004, 0.08, 0.03, 0.005))[0][:, None]
        frames = planes.spin(frames, widest_shear(swings[sites], frames)[1])
        sites, frames = np.r_[sites, sites], np.concatenate([frames, frames[:, :, [1, 0, 2]]])  # shear comes in pairs
        amplitude = shear(sites, frames)[:, 0]
        frames = planes.spin(frames, widest_shear(swings[sites], frames)[1])
        tied = amplitude >= self._TIED * amplitude[planes.best_of(sites, amplitude)][sites]
        usage = amplitude / self.curves(tensors[sites], frames, signals).stress_range[:, 0]
        return frames[planes.best_of(sites, usage * tied), 0]

    def _opening(self, tensors: Array, frames: Array, signals: LoadModel) -> Array:
        normal, (average, root) = mixes(tensors, frames, 0), signals.in_time
        return self.index * normal @ average + np.linalg.norm(normal @ root, axis=1)


CRITERIA: dict[str, type[Criterion]] = {kind.name: kind for kind in (NormalStress, Findley, Mwcm, ShearStress)}
WITH_SHEAR = (Findley.name, Mwcm.name)  # these need a torsion curve, and have their own effect of the mean
