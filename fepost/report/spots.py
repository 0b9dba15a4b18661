"""The verdict and the ranked spots in words."""

import math
from collections.abc import Sequence

from fepost.analysis.notches.settings import PartEstimate
from fepost.analysis.verdict import Spot
from fepost.arrays import show
from fepost.report.words import Section, life, number


def verdict_lines(spot: Spot) -> list[str]:
    place = (f" at {show(spot.point)}" if spot.point else "") + (f", in {spot.part}" if spot.part else "")
    if spot.cycles is None and spot.safety_factor is None:
        return [f"Verdict: a stress range of {number(spot.stress)} MPa{place}. No life without an S-N curve."]
    if spot.cycles is None:
        outcome = "above the fatigue limit"
    elif spot.cycles == math.inf:
        outcome = "no failure is predicted, with the least margin"
    else:
        blocks = "" if spot.repeats == spot.cycles else f" ({life(spot.repeats)} repeats of the load block)"
        outcome = f"{life(spot.cycles)} cycles{blocks}"
    basis = "to the fatigue limit" if spot.basis == math.inf else f"for {life(spot.basis)} cycles"
    return [f"Verdict: {outcome}{place}.", f"Safety factor on the load: {factor(spot.safety_factor)}, {basis}."]


def factor(value: float | None) -> str:
    """Rounded down, so that 0.998 does not read as 1."""
    if value is None or not 0 < value < math.inf:
        return "unbounded" if value == math.inf else number(value)
    digits = 2 - math.floor(math.log10(value))
    return f"{math.floor(value * 10**digits + 1e-3) / 10**digits:.{max(digits, 0)}f}"


def spot_sections(spots: Sequence[Spot], supports: Sequence[Spot] | None) -> list[Section]:
    header = ["Spot", "Point", "Part", "Stress, MPa", "Cycles", "Safety factor", "By"]
    titles = "Spots, worst first", "Supports, loads and cuts, which do not govern"
    return [
        Section(title, [_row(spot) for spot in listed], header, True)
        for title, listed in zip(titles, (spots, supports), strict=True)
        if listed
    ]


def _row(spot: Spot) -> list[str]:
    place = [spot.name, show(spot.point) if spot.point else "-", spot.part or "-"]
    by = ", ".join(filter(None, (spot.method, spot.criterion)))
    return [*place, number(spot.stress), life(spot.cycles), factor(spot.safety_factor), by or "-"]


def estimate_sections(estimates: Sequence[PartEstimate] | None) -> list[Section]:
    rows = [[f"{one.part}: " * bool(one.part) + one.name, number(one.value), one.basis] for one in estimates or ()]
    return [Section("Estimated, and not tested", rows, ["Constant", "Value", "Basis"])] if rows else []
