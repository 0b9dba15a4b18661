"""Numbers and curves in words, and the small tables that the terminal and the report share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fepost.diagnostics import Diagnostic, at_level
from fepost.loads.load import Load
from fepost.materials.sn_curve import SNCurve


@dataclass(frozen=True)
class Section:
    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    is_ranking: bool = False  # of spots or seams, with which a report leads


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{float(f'{value:.{digits}g}'):,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def life(cycles: float | None) -> str:
    """Three digits: no fatigue life is known better."""
    return "no failure" if cycles == math.inf else number(cycles, 3)


def span(cycles: float, load: Load | None) -> str:
    blocks = f" ({life(cycles / load.cycles)} repeats of the load block)" if load and not load.is_constant else ""
    return "no failure is predicted" if cycles == math.inf else f"{life(cycles)} cycles{blocks}"


def describe_curve(curve: SNCurve) -> str:
    text = f"{curve.stress_range:.4g} MPa at {curve.cycles:,.0f} cycles, slope {curve.slope:.3g}"
    if curve.knee:
        beyond = f"slope {curve.second_slope:g}" if curve.second_slope else "a fatigue limit"
        text += f", then {beyond} from {curve.knee:,.0f} cycles"
    return text + ("" if curve.ratio is None else f", R = {curve.ratio:g}")


def unsafe_lines(notices: Sequence[Diagnostic]) -> list[str]:
    """What no verdict may be read without."""
    return [f"UNSAFE [{notice.code}]: {notice.message}." for notice in at_level(notices, "unsafe")]
