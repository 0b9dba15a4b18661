"""A case's result in words and small tables, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fepost.arrays import show
from fepost.assess.crack.growth import CrackLife
from fepost.case.casting import DefectsResult
from fepost.case.result import CaseResult
from fepost.errors import Notice, at_level
from fepost.extract.control_volume import ControlVolume


@dataclass(frozen=True)
class Section:
    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{float(f'{value:.{digits}g}'):,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def life(cycles: float | None) -> str:
    """Three digits: no fatigue life is known better."""
    return "no failure" if cycles == math.inf else number(cycles, 3)


def verdict(result: CaseResult) -> list[str]:
    """One sentence for each assessment."""
    return list(_verdicts(result)) or [
        f"Kt is {number(result.kt)}." if result.kt else "The case asks for no assessment."
    ]


def unsafe_lines(notices: Sequence[Notice]) -> list[str]:
    """What no verdict may be read without."""
    return [f"UNSAFE [{notice.code}]: {notice.message}." for notice in at_level(notices, "unsafe")]


def _verdicts(result: CaseResult) -> Iterator[str]:
    load = result.workings.load

    def span(cycles: float) -> str:
        blocks = f" ({life(cycles / load.cycles)} repeats of the load block)" if load and not load.is_constant else ""
        return "no failure is predicted" if cycles == math.inf else f"{life(cycles)} cycles{blocks}"

    if result.tcd:
        method, worst = min(result.tcd.items(), key=lambda item: (item[1].cycles or 0, -item[1].stress))
        if worst.cycles is None:
            yield f"Notch: {number(worst.stress)} MPa by the {method} method, the highest. No life without a material."
        elif worst.cycles == math.inf:
            yield "Notch: no failure is predicted; every effective stress is below the fatigue limit."
        else:
            yield f"Notch: {span(worst.cycles)}, by the {method} method, the most severe."
    for name, weld in (result.one_mm or {}).items():
        if weld.cycles is None:
            yield f"Weld {name}: 1 mm stress {number(weld.stress)} MPa. No life without a curve."
        else:
            band = (
                f" on the mean curve, {life(weld.cycles_lower)} at mean - 2s"
                if weld.cycles_lower
                else " on the given curve"
            )
            yield f"Weld {name}: {span(weld.cycles)}{band}."
    if result.one_mm and len(result.one_mm) > 1:
        yield (
            f"The {result.governs} governs." if result.governs else "Which spot governs is open until each has a curve."
        )
    if result.crack:
        crack = result.crack
        yield f"Crack: {span(crack.cycles)}; it ends by {crack.end}, {number(crack.depth, 3)} mm deep."
    if result.defects:
        limit, size = result.defects.fatigue_limit_range, result.defects.sqrt_area_um
        side = (
            f", {'above' if limit > load.largest_range else 'NOT above'} the load's {number(load.largest_range)} MPa"
            if load
            else ""
        )
        yield f"Defects: the largest, {number(size)} µm, gives a fatigue limit range of {number(limit, 3)} MPa{side}."


def sections(result: CaseResult) -> list[Section]:
    found = [_field_section(result)] if result.hot_spot else []
    if result.tcd:
        header = ["Method", "L, mm", "Stress, MPa", "Cycles", "Spot"]
        rows = [
            [method, number(one.distance, 3), number(one.stress), life(one.cycles), f"{one.spot} {show(one.at)}"]
            for method, one in result.tcd.items()
        ]
        found.append(Section("Theory of Critical Distances", rows, header))
    if result.one_mm:
        header = ["Spot", "/ gross", "/ throat", "Angle", "Stress, MPa", "Cycles", "Mean - 2s", "Mean + 2s"]
        rows = [
            [name, number(one.factor), number(one.throat_factor), f"{one.angle:g}°", number(one.stress)]
            + [life(cycles) for cycles in (one.cycles, one.cycles_lower, one.cycles_upper)]
            for name, one in result.one_mm.items()
        ]
        found.append(Section("1 mm stress", rows, header))
    found += [volume_section(result.volume)] if result.volume else []
    found += [crack_section(result.crack)] if result.crack else []
    return found + ([defects_section(result.defects)] if result.defects else [])


def _field_section(result: CaseResult) -> Section:
    spot, load = result.hot_spot, result.workings.load
    assert spot is not None
    rows = [
        [
            "Kt",
            number(result.kt)
            if result.kt
            else f"none: the peak is at {spot.cause}"
            if spot.cause
            else "none: no nominal stress is given",
        ]
    ]
    rows.append(
        [
            "Given point" if (tcd := result.workings.case.tables.tcd) and tcd.at else "Peak",
            (f"{number(spot.stress * load.largest_range)} MPa " if load and not spot.singular else "")
            + f"at {show(spot.point)}"
            + (f", in {spot.part}" if result.stress_field and len(result.stress_field.parts) > 1 else ""),
        ]
    )
    if load and not load.is_constant:
        rows.append(["Load block", f"{number(load.cycles, 7)} cycles, ranges to {number(load.largest_range)}"])
    rows.append(["Nodes", f"{result.nodes:,}"])
    if result.converge:
        change = "not known" if result.converge.change is None else f"{result.converge.change:.2%}"
        rows.append(["Last change", f"{change}, at refine = {result.converge.refine:.3g}"])
    rows.append(["Seconds", ", ".join(f"{step} {value:.1f}" for step, value in result.seconds.items() if value)])
    return Section("Stress field", rows)


def volume_section(volume: ControlVolume) -> Section:
    width = f" for a width of {volume.width:g} mm" if volume.width else ""
    rows = [
        ["Peak", f"{number(volume.peak)} MPa"],
        [f"Above {volume.fraction:g} of it", f"{number(volume.volume)} mm³{width}"],
    ]
    return Section("Control volume", rows)


def crack_section(crack: CrackLife) -> Section:
    rows = [["Cycles", life(crack.cycles)], ["Ends by", crack.end]]
    rows += [["Repeats of the block", life(crack.repeats)]] if crack.repeats != crack.cycles else []
    for label, first, last in (
        ("Depth", crack.history.depth[0], crack.depth),
        ("Half length", crack.history.half_length[0], crack.half_length),
    ):
        rows.append([label, f"{number(first)} to {number(last)} mm"])
    if crack.fatigue_limit not in (None, math.inf):
        rows.append(["Fatigue limit", f"{number(crack.fatigue_limit, 3)} MPa, as a range, for the first crack"])
    return Section("Crack growth", rows)


def defects_section(defects: DefectsResult) -> Section:
    bounds = f"{number(defects.lower_um, 3)} to {number(defects.upper_um, 3)} at {defects.confidence:.0%} confidence"
    rows = [
        [
            "Gumbel fit",
            f"location {number(defects.location)} µm, scale {number(defects.scale)} µm, by {defects.method}",
        ],
        ["Return period", number(defects.return_period)],
        ["Largest √area", f"{number(defects.sqrt_area_um)} µm ({bounds})"],
        ["Load ratio, notch factor", f"{defects.ratio:g}, {number(defects.notch_factor, 3)}"],
        ["Murakami's limit", f"{number(defects.fatigue_limit_amplitude)} MPa, as an amplitude"],
    ]
    for region, limit in (defects.region_ranges or {}).items():
        rows.append(
            [f"Region {region}", f"{number(limit)} MPa, as a range" + (": governs" if region == defects.region else "")]
        )
    if defects.over_weld_limit:
        rows.append(["Over the weld's limit", f"{defects.over_weld_limit:.2f} times"])
    return Section("Defects", rows)
