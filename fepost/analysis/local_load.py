"""What one site goes through: its stress in time, that stress's cycles, and the damage of each."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.analysis.notches.evaluator import Examiner, Found
from fepost.analysis.verdict import site_mix
from fepost.analysis.welds.seam import Seam
from fepost.arrays import Array
from fepost.damage.critical_plane.criteria import CRITERIA
from fepost.damage.miner import Counted, Curves, Cycles
from fepost.damage.model import NAMES, PRINCIPAL
from fepost.loads.load_model import LoadModel
from fepost.loads.loaded_field import LoadedField
from fepost.materials.mean_stress import Correction
from fepost.materials.sn_curve import SNCurve


@dataclass(frozen=True, eq=False)
class LocalLoad:
    """Arrays (n,) are by cycle, in MPa."""

    stress: str  # which one is counted
    traces: dict[str, Array]  # it in time, and perhaps another beside it; none under a spectrum
    ranges: Array
    means: Array  # NaN where the load has no ratio
    counts: Array
    shares: Array | None  # of the damage, were there no fatigue limit
    normal: Array | None = None  # of the plane
    shear: Array | None = None  # the direction in it, where a shear stress is counted


def _of(name: str, signals: LoadModel, mix: Array, cycles: Cycles, wear: Array | None) -> LocalLoad:
    counts = np.broadcast_to(cycles.counts, cycles.ranges.shape)[0]
    shares = None if wear is None or not (total := wear[0] @ counts) > 0 else (wear[0] * counts / total)[counts > 0]
    traces = {} if (trace := signals.trace(mix)) is None else {name: trace}
    return LocalLoad(
        name, traces, cycles.ranges[0][counts > 0], cycles.means[0][counts > 0], counts[counts > 0], shares
    )


def on_curve(
    name: str, signals: LoadModel, mix: Array, curve: SNCurve | None, correction: Correction | None
) -> LocalLoad:
    cycles = signals.exact.cycles(mix[None])
    counted = curve and Counted(cycles, Curves.of(curve), correction, curve.ratio)
    return _of(name, signals, mix, cycles, counted.curves.wear(counted.equivalent()) if counted else None)


def burden_at(examiner: Examiner, found: Found, method: str) -> Counted:
    """A site's cycles, each by itself, with the curve of its criterion."""
    outcome, judge, signals = found.by_method[method], found.judge, examiner.loading.signals.exact
    if (name := NAMES[outcome["criterion"]]) == PRINCIPAL:
        cycles, curve = signals.cycles(site_mix(examiner, found, method)[None]), judge.material.curve
        return Counted(cycles, Curves.of(curve), judge.correction, curve.ratio)
    tensors = examiner.tensors(np.array([found.row]), method, outcome["distance"][None], True)[0] * outcome["sign"]
    return CRITERIA[name](judge.material, judge.correction).burden(tensors, outcome["frame"][None, None], signals)


def at_notch(examiner: Examiner, found: Found, has_lives: bool) -> LocalLoad:
    method = found.method
    outcome, judge, signals = found.by_method[method], found.judge, examiner.loading.signals
    name, frame, mix = NAMES[outcome["criterion"]], outcome["frame"], site_mix(examiner, found, method)
    where = (
        f"by the {method} method"
        if outcome["distance"] and not examiner.sites.cross_shells[found.row]
        else "at the surface"
    )
    if name == PRINCIPAL or not CRITERIA[name].row:
        curve = judge.material.curve if has_lives else None
        return replace(on_curve(f"normal stress {where}", signals, mix, curve, judge.correction), normal=frame[0])
    burden = burden_at(examiner, found, method)
    wear = burden.curves.wear(burden.equivalent())
    own = _of(f"shear stress {where}", signals, mix, signals.exact.cycles(mix[None]), wear)
    beside = signals.trace(site_mix(examiner, found, method, 0))
    traces = own.traces | ({} if beside is None else {"normal stress on that plane": beside})
    return replace(own, traces=traces, normal=frame[0], shear=frame[1])


def at_seam(loading: LoadedField, seam: Seam) -> LocalLoad:
    mix, curve = loading.as_counted(seam.workings.mix[None]), seam.rules.curve
    cycles, factor = loading.signals.exact.cycles(mix), np.prod([v for k, v in seam.factors.items() if k != "km"])
    wear = 1 / curve.life(factor * cycles.ranges, loading.is_constant) if curve else None
    own = _of(f"{seam.method.replace('one-mm', '1 mm')} stress", loading.signals, mix[0], cycles, wear)
    return replace(own, normal=seam.workings.plane)
