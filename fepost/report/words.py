"""Numbers, lives and S-N curves as text, and the small tables that the terminal and the report share.

Every command imports this module, so it must load nothing slow.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fepost.diagnostics import Diagnostic, at_level
from fepost.loads.load import Load
from fepost.materials.design_curves import PARENT_METAL_SLOPE, DesignCurve
from fepost.materials.sn_curve import SNCurve

NO_VALUE = "-"  # What a table shows for a value that is not known.

_LIFE_DIGITS = 3  # No fatigue life is known better than this.
_SAFETY_FACTOR_DIGITS = 3
_SMALLEST_WITH_EXPONENT = 1e9  # A large number below this is written out in full.

# In units of the last digit. Without it, rounding down would show a factor of 1.1999999 as 1.19 and not as 1.20.
_ROUNDING_ALLOWANCE = 1e-3


@dataclass(frozen=True)
class Section:
    """A table of text under a title.

    Attributes
    ----------
    title
        The heading above the table.
    rows
        The cells of each row. The first cell names the row.
    header
        The headings of the columns, if it has any.
    is_ranking
        Whether it ranks spots or seams. A report starts with such tables.
    """

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    is_ranking: bool = False


def format_number(value: float | None, digits: int = 4) -> str:
    """Return a number to some significant digits, such as "211.9" or "1,235,000". None and NaN become a dash."""
    if value is None or math.isnan(value):
        return NO_VALUE
    rounded = f"{value:.{digits}g}"
    if 10 ** (digits - 1) <= abs(value) < _SMALLEST_WITH_EXPONENT:
        return f"{float(rounded):,.0f}"
    return rounded


def format_life(cycles: float | None) -> str:
    """Return a life without its unit, such as "310,000". An infinite life is "no failure"."""
    if cycles == math.inf:
        return "no failure"
    return format_number(cycles, _LIFE_DIGITS)


def format_safety_factor(value: float | None) -> str:
    """Return a safety factor to three digits. It is rounded down, so that 0.9998 does not read as 1."""
    if value == math.inf:
        return "unbounded"
    if value is None or math.isnan(value) or value <= 0:
        return format_number(value)
    decimals = _SAFETY_FACTOR_DIGITS - 1 - math.floor(math.log10(value))
    rounded_down = math.floor(value * 10**decimals + _ROUNDING_ALLOWANCE) / 10**decimals
    return f"{rounded_down:.{max(decimals, 0)}f}"


def describe_life(cycles: float, load: Load | None) -> str:
    """Return a life as a phrase, in cycles and, under variable amplitude, also in repeats of the load."""
    if cycles == math.inf:
        return "no failure is predicted"
    text = f"{format_life(cycles)} cycles"
    if load and not load.is_constant:
        text += f" ({format_life(cycles / load.cycles)} repeats of the load block)"
    return text


def describe_curve(curve: SNCurve) -> str:
    """Return an S-N curve as a phrase: its reference point, its slopes, and the load ratio at which it holds."""
    text = f"{curve.stress_range:.4g} MPa at {curve.cycles:,.0f} cycles, slope {curve.slope:.3g}"
    if curve.knee:
        beyond_knee = f"slope {curve.second_slope:g}" if curve.second_slope else "a fatigue limit"
        text += f", then {beyond_knee} from {curve.knee:,.0f} cycles"
    if curve.ratio is not None:
        text += f", R = {curve.ratio:g}"
    return text


def describe_design_curve(curve: DesignCurve) -> str:
    """Return a design code's curve as a phrase, with its slope beyond the knee under both kinds of load."""
    text = f"{curve.stress_range:.4g} MPa at 2e6 cycles, slope {curve.slope:g}"
    if curve.knee and curve.constant_slope != curve.slope:
        at_constant_amplitude = _describe_slope(curve.constant_slope)
        under_spectrum = _describe_slope(curve.variable_slope)
        text += f" to {curve.knee:,.0f}; then {at_constant_amplitude}"
        if under_spectrum != at_constant_amplitude:
            text += f", or {under_spectrum} under a spectrum"
    if curve.cut_off:
        text += f", up to {curve.cut_off:,.0f}"
    if curve.parent:
        text += f"; never above the parent metal's {curve.parent:g} MPa at 2e6 cycles, slope {PARENT_METAL_SLOPE:g}"
    return text


def _describe_slope(slope: float | None) -> str:
    """Return the slope beyond a curve's knee in words, where None stands for a fatigue limit."""
    return f"slope {slope:g}" if slope else "no damage"


def unsafe_lines(diagnostics: Sequence[Diagnostic]) -> list[str]:
    """Return a line for each diagnostic that says the life may be too long. No verdict is shown without them."""
    return [f"UNSAFE [{diagnostic.code}]: {diagnostic.message}." for diagnostic in at_level(diagnostics, "unsafe")]
