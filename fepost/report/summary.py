"""A case's result in words and small tables, for the terminal and the report alike."""

from fepost.arrays import show
from fepost.case.result import CaseResult
from fepost.report.assessments import views
from fepost.report.model_tables import model_sections
from fepost.report.spots import estimate_sections, spot_sections, verdict_lines
from fepost.report.words import Section, number


def verdict(result: CaseResult) -> list[str]:
    """The worst spot with its margin, and then what each assessment has to add."""
    lines = verdict_lines(result.verdict) if result.verdict else []
    lines += [line for view in views(result) for line in view.verdict()]
    lines += ["No weld seam was found."] * (result.seams == [])
    return lines or [f"Kt is {number(result.kt)}." if result.kt else "The case asks for no assessment."]


def sections(result: CaseResult) -> list[Section]:
    found = [_field_section(result)] if result.hot_spot else []
    found += model_sections(result) + _submodel_sections(result)
    found += [section for view in views(result) for section in view.sections()]
    listed = [] if len(result.spots) == len(result.seams or ()) else result.spots  # or else the seams' table has them
    return found + estimate_sections(result.estimated) + spot_sections(listed, result.supports)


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
            "Given point" if (tcd := result.workings.case.tables.tcd) and tcd.at else "Peak in tension",
            (f"{number(spot.stress * load.largest_range)} MPa " if load and not spot.singular else "")
            + f"at {show(spot.point)}"
            + (f", in {spot.part}" if result.stress_field and len(result.stress_field.parts) > 1 else ""),
        ]
    )
    if len(result.modes or ()) > 1:
        del rows[0]  # each mode has its own Kt
    if load is None and (result.tcd or result.one_mm) or (result.seams and not result.kt):
        rows = []  # several channels have no one peak, and a seam has no use for one
    if load and not load.is_constant:
        rows.append(["Load block", f"{number(load.cycles, 7)} cycles, ranges to {number(load.largest_range)}"])
    elif load is None and (loading := result.workings.loading) and loading.load_model.cycles_per_block != 1:
        rows.append(
            ["Load block", f"{number(loading.load_model.cycles_per_block, 7)} cycles, in the channel with the most"]
        )
    rows.append(["Nodes", f"{result.nodes:,}"])
    if result.converge:
        change = "not known" if result.converge.change is None else f"{result.converge.change:.2%}"
        rows.append(["Last change", f"{change}, at refine = {result.converge.refine:.3g}"])
    if error := result.mesh_error:
        rows.append(
            [
                "Mesh error",
                f"about {error.error:+.1%} in {error.stress}, and a factor of {error.life_factor:.2f} in life",
            ]
        )
    rows.append(["Seconds", ", ".join(f"{step} {value:.1f}" for step, value in result.seconds.items() if value)])
    return Section("Stress field", rows)


def _submodel_sections(result: CaseResult) -> list[Section]:
    if result.refine is None:
        return []
    rows = [
        [
            show(one.point),
            ", ".join(f"{change:+.1%}" for change in one.changes) or ("not refined" if one.doubt else "none needed"),
        ]
        for one in result.refine.spots
    ]
    title = f"Submodels, which change the assessed stress by {result.refine.change:+.1%}"
    return [Section(title, rows, ["Spot", "Change with each halving"])]
