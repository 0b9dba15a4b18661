"""Jie and Susmel (2020): pitted and cracked wires."""

import math
from pathlib import Path
from typing import Any

import fepost
from tools.papers.comparison import Comparison, Lives, describe, rows_of, swept

WIRE = fepost.Material.named("wire")


def pit_of(test: dict[str, Any]) -> dict[str, Any]:
    """Where the paper lists no width, the pit is taken as round."""
    return {
        "diameter": test["D_mm"],
        "depth": test["d_mm"],
        "length": test["l_mm"],
        "width": test["w_mm"] or test["l_mm"],
    }


def wires_by_fe(tests: list[dict[str, Any]], out: Path, papers_spots: bool) -> dict[str, Lives]:
    points = [
        pit_of(test) | {"load.range": test["stress_range_mpa"], "tcd.methods": ["point", "line"]} for test in tests
    ]
    if papers_spots:
        for point, test in zip(points, tests, strict=True):
            point["tcd.spot"] = "mouth" if test["shape"] == "hemisphere" else "bottom"
    rows = swept("pit", points, out)
    return {
        method: [
            (test["cycles"], row[f"tcd.{method}.cycles"] or math.inf) for test, row in zip(tests, rows, strict=True)
        ]
        for method in ("point", "line")
    }


def wires_by_formula(method: str) -> Lives:
    lives = []
    for test in rows_of("jie_wire_tests"):
        notch = fepost.FormulaNotch.pit(test["D_mm"], test["d_mm"], test["l_mm"], extrapolate=True)
        lives.append((test["cycles"], fepost.tcd_life(notch, WIRE, test["stress_range_mpa"], method).cycles))
    return lives


def cracked_wires() -> Lives:
    return [
        (
            test["cycles"],
            fepost.tcd_life(
                fepost.CrackedWire(test["D_mm"], test["a_mm"], test["b_mm"]), WIRE, test["stress_range_mpa"], "point"
            ).cycles,
        )
        for test in rows_of("jie_cracked_wire_tests")
    ]


def jie_and_susmel(out: Path) -> Comparison:
    found, tests = Comparison("Jie and Susmel (2020): pitted wires"), rows_of("jie_wire_tests")
    found.add("L at the fatigue limit, mm", 0.07, WIRE.critical_distance, "Rounding.")
    found.add("L at static failure, mm", 0.41, float(WIRE.distance_at(WIRE.static_cycles)), "Rounding.")
    scatter = (
        "The constants for R = 0.5 serve every test, as in the paper. Series A1-3 outlasts the same "
        "pits in A1-2 by up to 16 times, so no one curve holds both."
    )
    for papers_spots, label in ((True, "the paper's spots"), (False, "worst spot")):
        for method, lives in wires_by_fe(tests, out / f"wires_{papers_spots}.csv", papers_spots).items():
            found.add(
                f"82 pitted wires within a factor of 3: FE, {method} method, {label}", "all", describe(lives), scatter
            )
            scatter = "As above." if papers_spots else "fepost's default. As above."
            if papers_spots:
                found.lives[f"pits, FE, {method}"] = lives
    for method in ("point", "line"):
        lives = found.lives[f"pits, formula, {method}"] = wires_by_formula(method)
        reason = (
            "The formula ignores width, so Yan's 17 narrow pits all miss on the safe side. The root radius, "
            "which the paper does not give, is taken as (length/2)²/depth."
        )
        found.add(
            f"The same by formula, {method} method",
            "most",
            describe(lives),
            reason if method == "point" else "As above.",
        )
    lives = found.lives["cracks, point"] = cracked_wires()
    found.add(
        "15 cracked wires within a factor of 3",
        "all, on the unsafe side",
        describe(lives),
        "The paper prints no shape factor; Newman and Raju's is used.",
    )

    table = rows_of("jie_kt_table5")
    pits = [
        pit_of(next(t for t in tests if all(t[key] == row[key] for key in ("d_mm", "l_mm", "D_mm")))) for row in table
    ]
    grooves = [{key: value for key, value in pit.items() if key != "width"} for pit in pits]
    for row, size, pit, groove in zip(
        table, pits, swept("pit", pits, out / "pits.csv"), swept("groove", grooves, out / "grooves.csv"), strict=True
    ):
        pit_error, groove_error = (row["kt_fe"] / one["kt"] - 1 for one in (pit, groove))
        reason = (
            "Matches the pit."
            if abs(pit_error) < 0.015
            else "Matches a groove, not the pit."
            if abs(groove_error) < 0.015
            else f"Not reproduced: {groove_error:+.0%} on even the groove."
        )
        name = "Table 5 Kt: D {diameter:g}, depth {depth:g}, length {length:g}, width {width:g}".format(**size)
        found.add(name, row["kt_fe"], f"pit {pit['kt']:.3f}, groove {groove['kt']:.3f}", reason)
    return found
