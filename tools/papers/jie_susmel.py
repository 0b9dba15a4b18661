"""Jie and Susmel (2020): the lives of pitted and cracked steel wires, by the theory of critical distances."""

import math
from pathlib import Path

import fepost
from tools.papers.comparison import Comparison, LifePair, Lives, Record, read_paper_table, run_sweep, summarise_lives

WIRE = fepost.Material.named("wire")

_METHODS = ("point", "line")
_KT_TOLERANCE = 0.015  # A published Kt that is this close to fepost's counts as reproduced.


def comparison(folder: Path = Path()) -> Comparison:
    """Return the table of the critical distances, the lives and Kt. The sweeps write their files into `folder`."""
    table = Comparison("Jie and Susmel (2020): pitted wires")
    tests = read_paper_table("jie_wire_tests")
    table.add("L at the fatigue limit, mm", 0.07, WIRE.critical_distance, "Rounding.")
    table.add("L at static failure, mm", 0.41, float(WIRE.distance_at(WIRE.static_cycles)), "Rounding.")
    _add_lives_by_fe(table, tests, folder)
    _add_lives_by_formula(table)
    _add_cracked_wires(table)
    _add_published_kt(table, tests, folder)
    return table


def pit_lives_by_fe(tests: list[Record], out: Path, at_papers_spots: bool) -> dict[str, Lives]:
    """Return the lives of pitted wires by each method, from a finite-element model of each pit.

    The paper assesses a hemisphere at its mouth, and any other pit at its bottom. fepost's default is the worst spot.
    """
    settings = []
    for test in tests:
        setting = _pit_sizes(test) | {"load.range": test["stress_range_mpa"], "tcd.methods": list(_METHODS)}
        if at_papers_spots:
            setting["tcd.spot"] = "mouth" if test["shape"] == "hemisphere" else "bottom"
        settings.append(setting)

    lives: dict[str, Lives] = {method: [] for method in _METHODS}
    for test, result in zip(tests, run_sweep("pit", settings, out), strict=True):
        for method in _METHODS:
            predicted = result[f"tcd.{method}.cycles"] or math.inf
            lives[method].append(LifePair(tested=test["cycles"], predicted=predicted))
    return lives


def pit_lives_by_formula(method: str) -> Lives:
    """Return the lives of all the pitted wires, from the paper's formulas for the stress."""
    lives = []
    for test in read_paper_table("jie_wire_tests"):
        notch = fepost.FormulaNotch.pit(test["D_mm"], test["d_mm"], test["l_mm"], extrapolate=True)
        life = fepost.tcd_life(notch, WIRE, test["stress_range_mpa"], method)
        lives.append(LifePair(tested=test["cycles"], predicted=life.cycles))
    return lives


def cracked_wire_lives() -> Lives:
    """Return the lives of the cracked wires, by the point method."""
    lives = []
    for test in read_paper_table("jie_cracked_wire_tests"):
        wire = fepost.CrackedWire(test["D_mm"], test["a_mm"], test["b_mm"])
        life = fepost.tcd_life(wire, WIRE, test["stress_range_mpa"], "point")
        lives.append(LifePair(tested=test["cycles"], predicted=life.cycles))
    return lives


def _pit_sizes(test: Record) -> Record:
    """Return the parameters of the shipped `pit` for a test. Where the paper lists no width, the pit is round."""
    return {
        "diameter": test["D_mm"],
        "depth": test["d_mm"],
        "length": test["l_mm"],
        "width": test["w_mm"] or test["l_mm"],
    }


def _add_lives_by_fe(table: Comparison, tests: list[Record], folder: Path) -> None:
    """Add the scores of the finite-element lives, at the paper's spots and at the worst ones."""
    quantity = "82 pitted wires within a factor of 3: FE, {} method, {}"
    remarks = {
        "point": (
            "The constants for R = 0.5 serve every test, as in the paper. Series A1-3 outlasts the same "
            "pits in A1-2 by up to 16 times, so no one curve holds both."
        ),
        "line": "As above.",
    }
    for method, lives in pit_lives_by_fe(tests, folder / "papers_spots.csv", at_papers_spots=True).items():
        table.add(quantity.format(method, "the paper's spots"), "all", summarise_lives(lives), remarks[method])
        table.lives[f"pits, FE, {method}"] = lives

    remarks = {"point": "As above.", "line": "fepost's default. As above."}
    for method, lives in pit_lives_by_fe(tests, folder / "worst_spots.csv", at_papers_spots=False).items():
        table.add(quantity.format(method, "worst spot"), "all", summarise_lives(lives), remarks[method])


def _add_lives_by_formula(table: Comparison) -> None:
    """Add the scores of the lives by formula."""
    remarks = {
        "point": (
            "The formula ignores width, so Yan's 17 narrow pits all miss on the safe side. The root radius, "
            "which the paper does not give, is taken as (length/2)²/depth."
        ),
        "line": "As above.",
    }
    for method in _METHODS:
        lives = pit_lives_by_formula(method)
        table.add(f"The same by formula, {method} method", "most", summarise_lives(lives), remarks[method])
        table.lives[f"pits, formula, {method}"] = lives


def _add_cracked_wires(table: Comparison) -> None:
    """Add the score of the cracked wires."""
    lives = cracked_wire_lives()
    remark = "The paper prints no shape factor; Newman and Raju's is used."
    table.add("15 cracked wires within a factor of 3", "all, on the unsafe side", summarise_lives(lives), remark)
    table.lives["cracks, point"] = lives


def _add_published_kt(table: Comparison, tests: list[Record], folder: Path) -> None:
    """Add each Kt of the paper's Table 5, beside that of the pit, and that of a groove with the same section."""
    published_rows = read_paper_table("jie_kt_table5")
    pits = [_pit_sizes(_find_test(tests, row)) for row in published_rows]
    grooves = [{name: pit[name] for name in ("diameter", "depth", "length")} for pit in pits]
    pit_kts = [result["kt"] for result in run_sweep("pit", pits, folder / "pits.csv")]
    groove_kts = [result["kt"] for result in run_sweep("groove", grooves, folder / "grooves.csv")]

    for row, pit, pit_kt, groove_kt in zip(published_rows, pits, pit_kts, groove_kts, strict=True):
        published_kt = row["kt_fe"]
        excess_over_groove = published_kt / groove_kt - 1
        if abs(published_kt / pit_kt - 1) < _KT_TOLERANCE:
            remark = "Matches the pit."
        elif abs(excess_over_groove) < _KT_TOLERANCE:
            remark = "Matches a groove, not the pit."
        else:
            remark = f"Not reproduced: {excess_over_groove:+.0%} on even the groove."
        quantity = "Table 5 Kt: D {diameter:g}, depth {depth:g}, length {length:g}, width {width:g}".format(**pit)
        table.add(quantity, published_kt, f"pit {pit_kt:.3f}, groove {groove_kt:.3f}", remark)


def _find_test(tests: list[Record], row: Record) -> Record:
    """Return the first test that has the sizes of a row of Table 5, which itself gives no widths."""
    for test in tests:
        if all(test[column] == row[column] for column in ("d_mm", "l_mm", "D_mm")):
            return test
    raise LookupError(f"no test has the sizes of {row}")
