"""The design codes' S-N curves for welds. No standard was read at first hand: docs/seams.md names the sources."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fepost.analysis.weld_life import ROOT, TOE
from fepost.arrays import Array
from fepost.errors import FepostError, unknown
from fepost.materials.sn_curve import SNCurve

Stress = Literal["nominal", "hot-spot", "notch", "one-mm", "shear", "parent"]
IIW, EN, DNV = "IIW", "EN 1993-1-9", "DNV-RP-C203"
_EDITIONS = {IIW: "Hobbacher's recommendations, IIW-1823-07", EN: "2005", DNV: "2016"}


@dataclass(frozen=True)
class DesignCurve:
    """N = 2e6 (stress_range / ΔS)^slope down to the knee."""

    name: str
    code: str | None
    stress: tuple[Stress, ...]  # the kinds that it is for
    stress_range: float  # MPa
    slope: float = 3.0
    knee: float | None = None  # cycles
    constant_slope: float | None = None  # past the knee at constant amplitude; None for a fatigue limit
    variable_slope: float | None = None  # and under a spectrum; None for no damage
    second_range: float | None = None  # that line's range at the knee, where the code's two lines do not quite meet
    cut_off: float | None = None  # cycles, past which a spectrum's cycles do no damage
    parent: float | None = None  # the range of a curve of slope 5 that caps this one
    thickness_exponent: float = 0.0
    reference_thickness: float = 25.0  # mm
    miner_sum: float = 1.0  # under a spectrum
    metal: str = "steel"
    survival: float | None = 0.977
    source: str = ""

    @classmethod
    def of(cls, curve: SNCurve, stress: Stress, name: str = "your own") -> "DesignCurve":
        """Under a spectrum a fatigue limit gives way to Haibach's slope."""
        strength, lower = curve.stress_range * (curve.cycles / 2e6) ** (1 / curve.slope), curve.second_slope
        variable = lower or (curve.knee and 2 * curve.slope - 1)
        return cls(name, None, (stress,), strength, curve.slope, curve.knee, lower, variable, survival=None)

    @property
    def limit(self) -> float:
        """The range at the knee or, without one, at 2e6 cycles."""
        return self.stress_range * (2e6 / (self.knee or 2e6)) ** (1 / self.slope)

    @property
    def basis(self) -> float:
        """The life at that `limit`."""
        return 2e6 if self.knee is None else self.knee if self.constant_slope else np.inf

    def life(self, stress_range: ArrayLike, constant: bool = True) -> Array:
        """Cycles to failure, at constant amplitude or as one range of a spectrum counts."""
        ranges, lower = (
            np.maximum(np.asarray(stress_range, dtype=float), 1e-9),
            self.constant_slope if constant else self.variable_slope,
        )
        life = 2e6 * (self.stress_range / ranges) ** self.slope
        if self.knee:
            beyond = np.inf if lower is None else self.knee * ((self.second_range or self.limit) / ranges) ** lower
            life = np.where(life > self.knee, beyond, life)
        if self.parent:
            life = np.where(life < 2e6, np.minimum(life, 2e6 * (self.parent / ranges) ** 5), life)
        return np.where(life > (self.cut_off or np.inf), np.inf, life)

    def damage(self, ranges: Array, counts: Array, constant: bool) -> Array:
        """(n,) of rows of cycles. A spectrum that stays below a fatigue limit does none."""
        total = (counts / self.life(ranges, constant)).sum(axis=1)
        return total * ((self.knee is None or self.constant_slope is not None) | (ranges.max(axis=1) >= self.limit))

    def for_stress(self, stress: Stress) -> SNCurve:
        """As a plain curve, which errs on the safe side: it has no cut-off, and the steeper slope past the knee."""
        self.require(stress)
        lower = self.variable_slope if self.constant_slope else None
        return SNCurve(self.stress_range, 2e6, self.slope, self.knee and max(self.knee, 2e6), lower)

    def require(self, *stress: Stress) -> None:
        if set(stress).isdisjoint(self.stress):
            names = [name for name, one in curves().items() if not set(stress).isdisjoint(one.stress)]
            raise FepostError(
                f"the curve {self.name} is for {' or '.join(self.stress)} stress, and not for {' or '.join(stress)} "
                f"stress. Choices: {', '.join(names)}"
            )


def design_curve(name: str) -> DesignCurve:
    """A shipped curve, such as "iiw-90", "en1993-71" or "dnv-d"."""
    if (key := name.strip().lower()) not in curves():
        raise FepostError(f"{str(unknown('curve', name, curves())).split(' Choices')[0]} `fepost curves` lists them")
    return curves()[key]


@cache
def curves() -> dict[str, DesignCurve]:
    coded = [replace(one, source=f"{_EDITIONS[one.code or '']}, at second hand") for one in (*_iiw(), *_en(), *_dnv())]
    return {one.name: one for one in (*coded, *_one_mm())}


def _iiw() -> Iterator[DesignCurve]:
    weld = DesignCurve("", IIW, ("nominal",), 0, 3, 1e7, 22, 5, thickness_exponent=0.3, miner_sum=0.5)
    families = {
        "steel": ("iiw", (125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36), 160, 225),
        "aluminium": ("iiw-al", (50, 45, 40, 36, 32, 28, 25, 22, 18, 16, 14, 12), 71, 71),
    }
    for metal, (prefix, classes, parent, notch) in families.items():
        own = replace(weld, metal=metal)
        for size in classes:
            stress: tuple[Stress, ...] = ("nominal", "hot-spot") if size in (100, 90) else ("nominal",)
            yield replace(own, name=f"{prefix}-{size}", stress=stress, stress_range=size, parent=parent)
        own = replace(own, thickness_exponent=0)
        yield replace(
            own, name=f"{prefix}-{parent}", stress=("parent",), stress_range=parent, slope=5, variable_slope=9
        )
        yield replace(
            own, name=f"{prefix}-{notch}" + "-notch" * (notch == parent), stress=("notch",), stress_range=notch
        )


def _en() -> Iterator[DesignCurve]:
    for size in (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36):
        more: tuple[Stress, ...] = ("hot-spot",) if size in (112, 100, 90) else ("parent",) if size == 160 else ()
        yield DesignCurve(
            f"en1993-{size}", EN, ("nominal", *more), size, 3, 5e6, None, 5, None, 1e8, None, 0.2, survival=0.95
        )
    for size in (100, 80):
        yield DesignCurve(f"en1993-shear-{size}", EN, ("shear",), size, 5, 1e8, survival=0.95)


# By class: the first slope; log a in air, with cathodic protection, past the knee, and in free corrosion; and k.
_DNV = {
    "b1": (4, 15.117, 14.917, 17.146, 12.436, 0),
    "b2": (4, 14.885, 14.685, 16.856, 12.262, 0),
    "c": (3, 12.592, 12.192, 16.320, 12.115, 0.05),
    "c1": (3, 12.449, 12.049, 16.081, 11.972, 0.10),
    "c2": (3, 12.301, 11.901, 15.835, 11.824, 0.15),
    "d": (3, 12.164, 11.764, 15.606, 11.687, 0.20),
    "e": (3, 12.010, 11.610, 15.350, 11.533, 0.20),
    "f": (3, 11.855, 11.455, 15.091, 11.378, 0.25),
    "f1": (3, 11.699, 11.299, 14.832, 11.222, 0.25),
    "f3": (3, 11.546, 11.146, 14.576, 11.068, 0.25),
    "g": (3, 11.398, 10.998, 14.330, 10.921, 0.25),
    "w1": (3, 11.261, 10.861, 14.101, 10.784, 0.25),
    "w2": (3, 11.107, 10.707, 13.845, 10.630, 0.25),
    "w3": (3, 10.970, 10.570, 13.617, 10.493, 0.25),
    "t": (3, 12.48, 12.18, 16.13, 12.03, 0.25),  # tubular joints
}


def _dnv() -> Iterator[DesignCurve]:
    for name, (slope, air, protected, second, free, exponent) in _DNV.items():
        kinds: dict[str, tuple[Stress, ...]] = {
            "t": ("hot-spot",),
            "d": ("nominal", "hot-spot"),
            "b": ("nominal", "parent"),
        }
        base = DesignCurve("", DNV, kinds.get(name[0], ("nominal",)), 0, reference_thickness=16 if name == "t" else 25)
        for suffix, log_a, knee in (("", air, 1e7), ("-cp", protected, 1.8e6 if name == "t" else 1e6)):
            first, lower = (10**log_a / 2e6) ** (1 / slope), (10**second / knee) ** 0.2
            own = replace(
                base, name=f"dnv-{name}{suffix}", stress_range=first, slope=slope, thickness_exponent=exponent
            )
            yield replace(own, knee=knee, constant_slope=5, variable_slope=5, second_range=lower)
        exponent = 0.15 if name in ("c", "c1") else exponent  # the sources differ, and this is the safe one
        yield replace(
            base, name=f"dnv-{name}-free", stress_range=(10**free / 2e6) ** (1 / 3), thickness_exponent=exponent
        )


def _one_mm() -> Iterator[DesignCurve]:
    for place, band in (("toe", TOE), ("root", ROOT)):
        for suffix, curve, survival in (("", band.lower, 0.977), ("-mean", band.mean, 0.5)):
            own = DesignCurve.of(curve, "one-mm", f"one-mm-{place}{suffix}")
            yield replace(own, survival=survival, source=band.source)
