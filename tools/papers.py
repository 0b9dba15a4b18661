"""Reruns each paper through fepost's public interface."""

import csv
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import fepost

DATA = Path(__file__).parent.parent / "data" / "papers"
WIRE = fepost.Material.named("wire")
KGF = 9.80665  # MPa in a kgf/mm²

Lives = list[tuple[float, float]]  # tested and predicted


@dataclass
class Comparison:
    """One paper's table. A row is a quantity, the published value, ours, and the reason for a difference."""

    title: str
    rows: list[tuple[str, str, str, str]] = field(default_factory=list)
    lives: dict[str, Lives] = field(default_factory=dict)

    def add(self, quantity: str, published: Any, ours: Any, reason: str = "") -> None:
        first, second = (text(value) for value in (published, ours))
        self.rows.append((quantity, first, second, reason))


def text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{float(f'{value:.4g}'):,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def rows_of(name: str) -> list[dict[str, Any]]:
    def typed(cell: str) -> Any:
        try:
            return float(cell)
        except ValueError:
            return cell or None

    with (DATA / f"{name}.csv").open(encoding="utf-8") as file:
        return [{key: typed(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def tally(lives: Lives) -> tuple[int, int]:
    """How many are within a factor of 3, and how many miss that on the unsafe side."""
    ratios = [predicted / tested for tested, predicted in lives]
    return sum(1 / 3 <= ratio <= 3 for ratio in ratios), sum(ratio > 3 for ratio in ratios)


def describe(lives: Lives) -> str:
    within, unsafe = tally(lives)
    ratios = [predicted / tested for tested, predicted in lives]
    return f"{within} of {len(lives)}; {unsafe} unsafe misses; predicted/tested {min(ratios):.2f} to {max(ratios):.2f}"


def swept(case: str, points: list[dict[str, Any]], out: Path) -> list[dict[str, Any]]:
    done = fepost.sweep(case, points, out)
    if done.failed:
        raise SystemExit(f"{done.failed} runs failed: see {out}")
    return done.rows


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


def xiao_and_yamada() -> Comparison:
    found, factors = Comparison("Xiao and Yamada (2003): the 1 mm stress at weld roots"), {}
    columns = {"thickness": "t_mm", "gap": "lop_width_g_mm", "height": "lop_depth_h_mm", "tip_angle": "tip_angle_deg"}
    for row in rows_of("xiao_lop_models"):
        sizes = {name: row[column] for name, column in columns.items()}
        root = (fepost.run("lop", {f"model.{name}": value for name, value in sizes.items()}).one_mm or {})["root"]
        factors[row["model"]] = root.throat_factor or math.nan
        name = "{}: t {thickness:g}, gap {gap:g}, tip {tip_angle:g}°; 1 mm stress / throat stress".format(
            row["model"], **sizes
        )
        found.add(name, "plotted only", f"{factors[row['model']]:.3f}")
    tips = [value for name, value in factors.items() if name.startswith("G1D4")]
    found.add(
        "Spread over the five tip angles",
        "little",
        f"{max(tips) / min(tips) - 1:.0%}",
        "Not negligible here, with the flat tip the highest. The paper's drawing of the tips is not at "
        "hand, so ours may differ.",
    )
    found.add("Trend from t = 12 to 20", "rises", f"{factors['B20G1D4'] / factors['B12G1D4'] - 1:+.0%}")
    straight, fan = ((fepost.run("cruciform", {"one_mm.root.fan": angle}).one_mm or {})["root"] for angle in (0, 15))
    reason = "The paper's joints are dimensioned in a figure only; ours is 14, 14 with a leg of 6."
    found.add("Cruciform root, from 0° to 15°", "a slight rise", f"{fan.factor / straight.factor - 1:+.0%}", reason)
    found.add("Test points on the S-N band", "plotted only", "not checked", "The band is shipped as published.")
    return found


def hidaka() -> Comparison:
    found, tests = Comparison("Hidaka et al. (2020): cast joints"), rows_of("hidaka_tests")
    for row in rows_of("hidaka_sif"):
        kt = fepost.run("cast", {"model.thickness": row["t1_mm"]}).kt or math.nan
        found.add(
            f"Kt, t = {row['t1_mm']:g}",
            row["kt_a"],
            kt,
            f"{kt / row['kt_a'] - 1:+.1%}. The 6 mm radius is inferred from these three values, so this is "
            "no independent check of it.",
        )
        found.add(
            f"K at the fillet, t = {row['t1_mm']:g}, MPa√m",
            row["k_a_mpa_sqrt_m"],
            fepost.defect_intensity(row["sqrt_area_a_um"], row["stress_mpa"], kt),
            "With our Kt.",
        )
    for row in rows_of("hidaka_fatigue_limits"):
        sizes = [
            t["sqrt_area_um"] or t["sqrt_area_inferred_um"]
            for t in tests
            if t["t1_mm"] == row["t1_mm"] and t["in_gumbel_fit"]
        ]
        size, name = fepost.largest_defect(sizes, 467).sqrt_area_um, f"t = {row['t1_mm']:g}"
        reason = (
            "Not reproduced. The listed sizes also miss the mean in the paper's Table 6, so its inputs may "
            "have differed."
        )
        agrees = abs(size / row["sqrt_area_max_um"] - 1) < 0.005
        found.add(
            f"Largest √area, {name}, µm",
            row["sqrt_area_max_um"],
            size,
            "One illegible size is inferred from Table 6's mean." if agrees else reason,
        )
        limit = fepost.defect_limit(
            row["sqrt_area_max_um"],
            row["vickers_hv"],
            row["R"],
            alpha=row["alpha"],
            uts=row["uts_mpa"],
            threshold=row["dkth_mpa_sqrt_m"],
            notch_factor=row["notch_factor"],
        )
        own = (limit.region_ranges or {})[row["region"]]
        reason = (
            "Rounding."
            if limit.region == row["region"]
            else f"fepost takes the lowest region; the paper's gives {own:.1f}."
        )
        found.add(
            f"Fatigue limit at the paper's size, {name}, MPa",
            f"{row['lowest_limit_range_mpa']:g} ({row['region']})",
            f"{limit.fatigue_limit_range:.1f} ({limit.region})",
            reason,
        )
    everything = [t["sqrt_area_um"] or t["sqrt_area_inferred_um"] for t in tests if t["t1_mm"] == 24]
    found.add("Largest √area, t = 24, all sites, µm", 2840, fepost.largest_defect(everything, 467).sqrt_area_um)
    return found


def yamada() -> Comparison:
    found = Comparison("Yamada et al. (1980): a crack at a gusset's end")
    work = fepost.run("gusset").workings
    assert work.crack is not None
    profile, law = work.crack.profile, fepost.GrowthLaw(4.795e-12, 3, threshold=6.202, cut_off=False)

    def bounds(depth: float, stress_range: float) -> list[Any]:
        shapes = (("flat", 10 * min(depth, depth**0.3)), ("fixed", 2 * depth))
        cracks = [
            fepost.Crack(10, depth, half, 10, solution="yamada", shape=shape, profile=profile) for shape, half in shapes
        ]
        return [fepost.grow_crack(crack, law, stress_range * KGF) for crack in cracks]

    assumed = (
        "The paper's F_G is only plotted. Ours comes from a sharp toe, with an assumed gusset 10 thick "
        "and 50 high and a leg of 6, and is higher near the surface."
    )
    for row in rows_of("yamada_lives"):
        published, (short, long) = (
            row["nf_cycles"] - row["nc_computed_cycles"],
            bounds(0.2, row["stress_range_kgf_mm2"]),
        )
        mean = (short.cycles + long.cycles) / 2
        ours = f"{text(mean)}, the mean of {text(short.cycles)} and {text(long.cycles)}"
        found.add(
            f"Growth life from 0.2 mm at {row['stress_range_kgf_mm2'] * KGF:.0f} MPa",
            published,
            ours,
            f"{published / mean:.2f} times shorter. {assumed}",
        )
        assumed = "As above; the paper's two lives also depart from its own cube law by 14%."
    for row in rows_of("yamada_fatigue_limits"):
        limits = " to ".join(f"{one.fatigue_limit:.0f}" for one in bounds(row["a0_mm"], 25))
        found.add(
            f"Fatigue limit for a {row['a0_mm']:g} mm crack, MPa",
            f"{row['limit_range_kgf_mm2'] * KGF:.0f}",
            limits,
            "Not reproduced: lower, through the higher F_G.",
        )
    for row in rows_of("yamada_marked_cracks"):
        tested = row["cycles_to_failure"] - row["cycles_at_marking"]
        short, long = bounds((row["depth_min_mm"] + row["depth_max_mm"]) / 2, row["stress_range_kgf_mm2"])
        found.add(
            f"Life left in the marked crack of Fig. {row['figure']} (a test)",
            tested,
            f"{text(short.cycles)} to {text(long.cycles)}",
            "Shorter, on the safe side, with the same assumed F_G.",
        )
        found.lives.setdefault("marked cracks", []).append((tested, (short.cycles + long.cycles) / 2))
    return found


def t_joints() -> Comparison:
    found, fits = (
        Comparison("The ECF15 paper on aluminium T-joints, with Tveiten's (2003) tests"),
        rows_of("mann_basquin"),
    )
    reason = "The paper only plots its predictions. Like ours, they do worst for batch 1 at low stress."
    for row in rows_of("mann_local_ratios"):
        fit, stress_range = fits[int(row["batch"]) - 1], row["stress_range_mpa"]
        tested = fit["a_mpa_cycles"] * stress_range ** -fit["m"]
        crack = fepost.run("t_joint", {"load.range": stress_range, "crack.residual": row["residual_mpa"]}).crack
        assert crack is not None
        name = (
            f"Life of batch {row['batch']:g} (residual {row['residual_mpa']:+g} MPa) at {stress_range:g} "
            "MPa, from the fit to the tests"
        )
        found.add(name, tested, crack.cycles, f"{crack.cycles / tested:.2f} of the tests. {reason}".strip())
        found.lives.setdefault("T-joints", []).append((tested, crack.cycles))
        reason = ""
    walker = fepost.fit_growth_law(
        [(1e-8 / c) ** (1 / 3.8) for c in (3.17e-11, 6.34e-11)], [1e-8, 1e-8], [0.1, 0.8]
    ).walker
    found.add(
        "Walker's exponent from C at R = 0.1 and 0.8", 0.88, walker, "The paper then discards this value for 0.5."
    )
    return found
