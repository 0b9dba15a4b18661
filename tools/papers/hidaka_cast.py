"""Hidaka et al. (2020): cast joints."""

import math

import fepost
from tools.papers.comparison import Comparison, rows_of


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
