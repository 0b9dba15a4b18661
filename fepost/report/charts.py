"""Draws results on a matplotlib axis."""

from collections.abc import Mapping, Sequence
from functools import singledispatch
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.notches.calibration import Calibration
from fepost.arrays import Array
from fepost.damage.crack.growth import CrackLife
from fepost.damage.defects.extremes import LargestDefect, reduced_variates
from fepost.field.tensors import COMPONENTS
from fepost.loads.load import Load
from fepost.materials.sn_curve import SNCurve
from fepost.materials.sn_fit import SNFit
from fepost.recovery.focus_path import FocusPath
from fepost.recovery.lines import LineStress
from fepost.recovery.structural import Linearised
from fepost.study.fit import Fit

_INK, _MARK = "#1f3a5f", "#c0392b"
_MARKERS, _STYLES = "osD^v<>", ("-", "--", ":", "-.")
_MOST_TRACES, _MOST_POINTS = 4, 600  # histories in one figure, and the points of one that is drawn whole
_CLASSES = 20  # of ranges
_VISIBLE = 0.01  # of the largest stress: a smaller component would lie on the axis


@singledispatch
def draw(result: Any, ax: Any) -> None:
    raise TypeError(f"a {type(result).__name__} has no figure")


def finish(ax: Any, x_label: str, y_label: str) -> None:
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.3, which="both", linewidth=0.5)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=8, framealpha=0.6)


def log_scale(ax: Any, axis: str, steps: Sequence[float] = (1,)) -> None:
    """A logarithmic axis with plain numbers on it."""
    ax.set(**{f"{axis}scale": "log"})
    line = getattr(ax, f"{axis}axis")
    line.set_major_locator(LogLocator(subs=steps))
    line.set_major_formatter(
        FuncFormatter(
            lambda value, _: f"{value:g}" if value < 1e4 else f"{value:.0e}".replace("e+0", "e").replace("+", "")
        )
    )
    line.set_minor_formatter(NullFormatter())


@draw.register
def _(line: LineStress, ax: Any) -> None:
    ax.plot(line.distance, line.max_principal, color=_INK, linewidth=2.2, label="largest principal")
    for label, values in zip(COMPONENTS, line.stress.T, strict=True):
        if np.nanmax(np.abs(values)) > _VISIBLE * np.nanmax(np.abs(line.stress)):
            ax.plot(line.distance, values, "--", linewidth=1, label=label)
    for name, face in (line.faces or {}).items():
        ax.plot(line.distance, face.max_principal, ":", linewidth=1.6, label=f"largest principal, {name} face")
    for number, gap in enumerate(line.gaps):
        ax.axvspan(*gap, color="0.85", label=None if number else "gap")
    finish(ax, "Distance, mm", "Stress, MPa")


@draw.register
def _(path: FocusPath, ax: Any) -> None:
    stress_distance(ax, path, path.field.mesh.extent / 10)


def stress_distance(
    ax: Any, path: FocusPath, length: float, scale: float = 1.0, marks: Sequence[tuple[str, float, float, bool]] = ()
) -> None:
    """Each mark is a label, a distance, a stress, and whether that stress is a mean up to the distance."""
    distance, stress = path.profile(length)
    ax.plot(
        distance,
        scale * stress,
        color=_INK,
        label="largest principal stress" if path.kind == "principal" else "opening stress",
    )
    for number, (label, reach, value, is_mean) in enumerate(marks):
        ax.plot(reach, value, _MARKERS[number % 7], color=f"C{number + 1}", label=label)
        ax.plot([0 if is_mean else reach, reach, reach], [value, value, 0], ":", color=f"C{number + 1}", linewidth=1)
    top = scale * np.nanmax(stress)
    if marks:  # a singular peak would flatten the rest
        top = min(top, 3 * max(value for _, _, value, _ in marks))
    ax.set(xlim=(0, None), ylim=(min(0, scale * np.nanmin(stress)), 1.08 * top if top > 0 else None))
    finish(ax, "Distance along the path, mm", "Stress range, MPa" if marks else "Stress, MPa")


@draw.register
def _(split: Linearised, ax: Any) -> None:
    ax.plot(split.distance, split.stress, color=_INK, label="stress")
    ax.plot(
        [0, split.thickness],
        [split.structural, split.membrane - split.bending],
        color=_MARK,
        label="membrane + bending",
    )
    ax.axhline(split.membrane, linestyle=":", color="0.3", label="membrane")
    finish(ax, "Distance through the wall, mm", "Stress, MPa")


@draw.register
def _(curve: SNCurve, ax: Any) -> None:
    sn_chart(ax, {"S-N curve": curve})


def sn_chart(ax: Any, curves: dict[str, SNCurve], marks: Sequence[tuple[str, float, float]] = ()) -> None:
    """Each mark is a label, a life and a stress range. An infinite life is an arrow at the right edge."""
    lives = [cycles for _, cycles, _ in marks if 0 < cycles < np.inf]
    cycles = np.geomspace(min([1e4, *lives]) / 1.5, max([2e7, *lives]) * 1.5, 300)
    for style, (label, curve) in zip(cycle(_STYLES), curves.items(), strict=False):
        ax.plot(cycles, curve.strength(cycles), style, color=_INK, linewidth=1.2, label=label)
    for number, (label, life, stress) in enumerate(marks):
        marker = _MARKERS[number % 5] if life < np.inf else ">"
        ax.plot(min(life, cycles[-1]), stress, marker, color=f"C{number + 1}", label=label)
    log_scale(ax, "x")
    log_scale(ax, "y", (1, 2, 3, 5))
    finish(ax, "Cycles", "Stress range, MPa")


@draw.register
def _(fit: SNFit, ax: Any) -> None:
    for rows, marker, label in ((~fit.runout, "o", "failures"), (fit.runout, ">", "run-outs")):
        if rows.any():
            ax.plot(fit.cycles[rows], fit.stress_range[rows], marker, color=_MARK, fillstyle="none", label=label)
    sn_chart(
        ax, {"mean": fit.mean, "mean - 2s": fit.lower, "mean + 2s": fit.upper, "characteristic": fit.characteristic}
    )


def calibration(ax: Any, found: Calibration) -> None:
    ax.plot(found.cycles, found.distances, "o", color=_MARK, fillstyle="none", label="from the tests' mean curves")
    ax.plot(found.cycles, found.material.distance_at(found.cycles), color=_INK, label="fitted")
    log_scale(ax, "x", (1, 2, 5))
    ax.set_ylim(0, 1.3 * found.distances.max())
    finish(ax, "Cycles", "Critical distance L, mm")


def spectrum(ax: Any, load: Load) -> None:
    order = np.argsort(-load.ranges)
    total = load.counts[order].cumsum()
    kept = np.unique(np.r_[np.searchsorted(total, np.geomspace(total[0], total[-1], 2000)[:-1]), len(total) - 1])
    ax.step(np.r_[total[0] / 2, total[kept]], load.ranges[order][np.r_[0, kept]], where="pre", color=_INK)
    log_scale(ax, "x", (1, 2, 5) if total[-1] < 100 else (1,))
    ax.set_ylim(bottom=0)
    finish(ax, "Cycles of at least this range, in one block", "Load range")


def in_time(ax: Any, traces: Mapping[str, Array], x_label: str, y_label: str, span: float = 0) -> None:
    """One above the other. A long history is drawn by the least and the greatest value of each stretch."""
    figure = ax.figure
    ax.remove()
    axes = figure.subplots(min(len(traces), _MOST_TRACES), squeeze=False, sharex=True)[:, 0]
    for own, (name, values) in zip(axes, traces.items(), strict=False):
        times = np.linspace(0, span, len(values)) if span else np.arange(1, len(values) + 1)
        if (step := len(values) // _MOST_POINTS) > 1:
            starts = np.arange(0, len(values), step)
            ends = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
            times, values = times[starts].repeat(2), np.column_stack(ends).ravel()
        own.plot(times, values, color=_INK, linewidth=0.5 if step else 1.2)
        own.axhline(0, color="black", linewidth=0.6)
        own.set_title(name, loc="left", size=8, pad=2)
        finish(own, x_label * (own is axes[-1]), y_label)


def damage(ax: Any, site: LocalLoad) -> None:
    edges = np.linspace(0, site.ranges.max(), _CLASSES + 1)
    shares, counts = (np.histogram(site.ranges, edges, weights=own)[0] for own in (site.shares, site.counts))
    ax.stairs(shares, edges, fill=True, color=_INK, label="share of the damage")
    ax.stairs(counts / counts.sum(), edges, color=_MARK, linewidth=1.5, label="share of the cycles")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    finish(ax, "Range, MPa", "")


@draw.register
def _(crack: CrackLife, ax: Any) -> None:
    history = crack.history
    for label, sizes, style in (("depth a", history.depth, "-"), ("half length c", history.half_length, "--")):
        ax.plot(history.cycles, sizes, style, color=_INK, marker="o", markevery=[-1], label=label)
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.set_ylim(bottom=0)
    finish(ax, f"Cycles (ends by {crack.end})", "Size, mm")


@draw.register
def _(defect: LargestDefect, ax: Any) -> None:
    variates, top = reduced_variates(len(defect.sizes)), (defect.sqrt_area_um - defect.location) / defect.scale
    span = np.array([min(variates[0], top) - 0.3, max(variates[-1], top) + 0.3])
    ax.plot(defect.location + defect.scale * span, span, color=_INK, label=f"Gumbel fit, by {defect.method}")
    ax.plot(defect.sizes, variates, "o", color=_INK, fillstyle="none", label="measured")
    ax.plot(
        [defect.lower_um, defect.upper_um],
        [top, top],
        "|-",
        color=_MARK,
        linewidth=1,
        label=f"{defect.confidence:.0%} confidence",
    )
    ax.plot(defect.sqrt_area_um, top, "s", color=_MARK, label=f"return period {defect.return_period:.4g}")
    finish(ax, "√area, µm", "Reduced variate")


@draw.register
def _(fit: Fit, ax: Any) -> None:
    ends = [min(fit.actual.min(), fit.predicted.min()), max(fit.actual.max(), fit.predicted.max())]
    ax.plot(ends, ends, color="0.5", linewidth=1)
    ax.plot(fit.actual, fit.predicted, "o", color=_INK, markersize=3)
    finish(ax, f"{fit.formula.target}, table", "Formula")


def residuals(ax: Any, fit: Fit) -> None:
    ax.axhline(0, color="0.5", linewidth=1)
    ax.plot(fit.actual, fit.residuals, "o", color=_INK, markersize=3)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    finish(ax, f"{fit.formula.target}, table", "Error of the formula")
