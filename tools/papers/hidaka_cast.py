"""Hidaka et al. (2020): the fatigue limit of cast joints of three thicknesses, from their largest defects."""

import math

import fepost
from tools.papers.comparison import Comparison, Record, read_paper_table

_RETURN_PERIOD = 467  # the paper's, for the largest defect
_SIZE_TOLERANCE = 0.005  # A defect size that is this close to the paper's counts as reproduced.


def comparison() -> Comparison:
    """Return the table of Kt, the stress intensity, the largest defect and the fatigue limit of each joint."""
    table = Comparison("Hidaka et al. (2020): cast joints")
    tests = read_paper_table("hidaka_tests")
    for joint in read_paper_table("hidaka_sif"):
        _add_fillet(table, joint)
    for joint in read_paper_table("hidaka_fatigue_limits"):
        fitted_tests = [test for test in tests if test["t1_mm"] == joint["t1_mm"] and test["in_gumbel_fit"]]
        _add_largest_defect(table, joint, fitted_tests)
        _add_fatigue_limit(table, joint)
    thickest_tests = [test for test in tests if test["t1_mm"] == 24]
    table.add("Largest √area, t = 24, all sites, µm", 2840, _largest_defect(thickest_tests))
    return table


def _add_fillet(table: Comparison, joint: Record) -> None:
    """Add Kt of a joint's fillet, and the stress intensity of a defect there."""
    thickness = joint["t1_mm"]
    kt = fepost.run("cast", {"model.thickness": thickness}).kt or math.nan
    remark = (
        f"{kt / joint['kt_a'] - 1:+.1%}. The 6 mm radius is inferred from these three values, so this is "
        "no independent check of it."
    )
    table.add(f"Kt, t = {thickness:g}", joint["kt_a"], kt, remark)

    intensity = fepost.defect_intensity(joint["sqrt_area_a_um"], joint["stress_mpa"], kt)
    table.add(f"K at the fillet, t = {thickness:g}, MPa√m", joint["k_a_mpa_sqrt_m"], intensity, "With our Kt.")


def _largest_defect(tests: list[Record]) -> float:
    """Return the largest √area to be expected, in µm, from the defects at which some specimens broke."""
    sizes = [test["sqrt_area_um"] or test["sqrt_area_inferred_um"] for test in tests]
    return fepost.largest_defect(sizes, _RETURN_PERIOD).sqrt_area_um


def _add_largest_defect(table: Comparison, joint: Record, tests: list[Record]) -> None:
    """Add the largest defect of a joint, by the statistics of extremes."""
    published_size = joint["sqrt_area_max_um"]
    size = _largest_defect(tests)
    if abs(size / published_size - 1) < _SIZE_TOLERANCE:
        remark = "One illegible size is inferred from Table 6's mean."
    else:
        remark = (
            "Not reproduced. The listed sizes also miss the mean in the paper's Table 6, so its inputs may "
            "have differed."
        )
    table.add(f"Largest √area, t = {joint['t1_mm']:g}, µm", published_size, size, remark)


def _add_fatigue_limit(table: Comparison, joint: Record) -> None:
    """Add the fatigue limit of a joint, for the paper's own largest defect."""
    limit = fepost.defect_limit(
        joint["sqrt_area_max_um"],
        joint["vickers_hv"],
        joint["R"],
        alpha=joint["alpha"],
        uts=joint["uts_mpa"],
        threshold=joint["dkth_mpa_sqrt_m"],
        notch_factor=joint["notch_factor"],
    )
    published_region = joint["region"]
    if limit.region == published_region:
        remark = "Rounding."
    else:
        assert limit.region_ranges is not None
        remark = f"fepost takes the lowest region; the paper's gives {limit.region_ranges[published_region]:.1f}."
    table.add(
        f"Fatigue limit at the paper's size, t = {joint['t1_mm']:g}, MPa",
        f"{joint['lowest_limit_range_mpa']:g} ({published_region})",
        f"{limit.fatigue_limit_range:.1f} ({limit.region})",
        remark,
    )
