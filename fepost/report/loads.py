"""The load as it was given and as it was counted, and what the verdict's spot makes of it."""

from collections.abc import Iterator

import numpy as np

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.verdict import Spot
from fepost.arrays import show
from fepost.case.result import CaseResult
from fepost.loads.load import Load
from fepost.report.view import CaseFigure, chart
from fepost.report.words import Section, number

_MOST_DAMAGE = 0.8  # the share whose cycles are named


def load_section(result: CaseResult) -> Section | None:
    work, tables = result.workings, result.workings.case.tables
    table, rows = tables.load, list[list[str]]()
    minus_step = tables.result.minus_step if tables.result else None
    is_mixed = bool(tables.channel or table.steps or (minus_step and work.loading and not work.loading.either_sign))
    if work.load is None and not is_mixed:
        return None
    for name, values in work.histories.items():
        low, mean, high = map(number, (values.min(), values.mean(), values.max()))
        span = f"{len(values):,} points from {low} to {high}, with a mean of {mean}"
        rows.append(
            [
                f"Given: {name}" if tables.channel else "Given",
                f"{table.history and table.history.name}: {span}" + ", repeated" * table.repeated,
            ]
        )
    for name, one in (tables.channel or {}).items():
        if name not in work.histories:
            swing = f"a range of {one.range:g} at a phase of {one.phase:g}°, about " if one.range else "steady at "
            rows.append(
                [f"Given: {name}", swing + f"{one.mean or 0:g}" + f", times {table.scale:g}" * (table.scale != 1)]
            )
    if not rows:
        ratio = "" if table.ratio is None else f", R = {table.ratio:g}"
        given = f"a range of {table.range:g}" if table.range else "the field's own stress as the range"
        given = "the file's steps in turn" if table.steps else table.spectrum.name if table.spectrum else given
        if tables.result and minus_step:
            step = f"step {tables.result.step}" if tables.result.step else "the last step"
            both = f"a cycle from step {minus_step} to {step}" if is_mixed else f"{step} less step {minus_step}"
            given = f"{both}, times {given}" if table.range or table.spectrum else both
        rows.append(["Given", given + ratio + f", times {table.scale:g}" * (table.scale != 1)])
    if work.load is not None:
        unit = ". The stresses are all multiples of the largest one's, which is the unit here" * is_mixed
        rows.append(["Counted", _counted(work.load) + unit])
    elif work.loading is not None:
        block = work.loading.load_model.cycles_per_block
        rows.append(
            ["Counted", "at each site and plane for itself" + f"; a block is {_cycles(block)}" * bool(block != 1)]
        )
    if work.loading is not None and work.loading.either_sign:
        rows.append(["Sign", "not known, so each site takes the worse one"])
    return Section("The load", rows)


def _counted(load: Load) -> str:
    cycle = _cycle(load.largest_range, float(load.means[load.ranges.argmax()]))
    return f"each cycle has {cycle}" if load.is_constant else f"{_cycles(load.cycles)}; the largest has {cycle}"


def _cycles(count: float) -> str:
    return f"{count:,.10g} cycle" + "s" * bool(count != 1)


def _cycle(size: float, mean: float) -> str:
    if np.isnan(mean):
        return f"a range of {number(size)}, and no mean is given"
    low, mean, high = (round(value / (size or 1), 5) * size + 0.0 for value in (mean - size / 2, mean, mean + size / 2))
    return f"a range of {number(size)} and a mean of {number(mean)}, from {number(low)} to {number(high)}"


def site_section(verdict: Spot, site: LocalLoad) -> Section:
    largest = site.ranges.argmax()
    rows = [
        ["Counted", f"the {site.stress}, MPa"],
        ["Largest cycle", _cycle(site.ranges[largest], site.means[largest])],
    ]
    if site.normal is not None:
        along = "" if site.shear is None else f"; shear along {show(site.shear.round(3))}"
        rows.append(["Plane", f"normal {show(site.normal.round(3))}{along}"])
    if site.shares is not None and np.ptp(site.ranges):
        order = np.argsort(-site.shares, kind="stable")
        own = order[: np.searchsorted(site.shares[order].cumsum(), _MOST_DAMAGE) + 1]
        count = f"{site.counts[own].sum():,.10g} of {_cycles(site.counts.sum())}"
        sizes = " to ".join(dict.fromkeys(map(number, (site.ranges[own].min(), site.ranges[own].max()))))
        done = "would be done, but for the fatigue limit," if verdict.cycles == np.inf else "is done"
        rows.append(["Damage", f"{site.shares[own].sum():.0%} of it {done} by {count}, with ranges of {sizes} MPa"])
    return Section(f"At {verdict.name}", rows)


def load_figures(result: CaseResult, site: LocalLoad | None) -> Iterator[CaseFigure]:
    work = result.workings
    if work.histories:
        yield chart("The load as given", "in_time", work.histories, "Point of the history", "Load")
    if work.load and not work.load.is_constant:
        yield chart("The load as counted", "spectrum", work.load)
    if site and site.traces:
        is_cycle = (
            work.loading is not None
            and work.loading.load_model.is_constant_amplitude
            and not (work.histories or work.case.tables.load.steps)
        )
        label, note = (
            "Phase, degrees" if is_cycle else "Point of the history",
            ", drawn about zero" * bool(np.isnan(site.means).any()),
        )
        yield chart(
            f"The stress at the verdict's spot{note}", "in_time", site.traces, label, "Stress, MPa", 360 * is_cycle
        )
    if site and site.shares is not None and np.ptp(site.ranges):
        yield chart("Which cycles do the damage there", "damage", site)
