"""The ECF15 paper: crack growth lives of aluminium T-joints with residual stress, against Tveiten's tests."""

import fepost
from tools.papers.comparison import Comparison, LifePair, read_paper_table

# The paper's Paris law: one exponent, and the coefficient C at each load ratio.
_PARIS_EXPONENT = 3.8
_PARIS_COEFFICIENTS = {0.1: 3.17e-11, 0.8: 6.34e-11}


def comparison() -> Comparison:
    """Return the table of the T-joints' lives, and of Walker's exponent."""
    table = Comparison("The ECF15 paper on aluminium T-joints, with Tveiten's (2003) tests")
    _add_lives(table)
    remark = "The paper then discards this value for 0.5."
    table.add("Walker's exponent from C at R = 0.1 and 0.8", 0.88, _fit_walker_exponent(), remark)
    return table


def _add_lives(table: Comparison) -> None:
    """Add the life of each batch at each stress range, beside the life on the S-N line of the batch's tests."""
    basquin_fits = read_paper_table("mann_basquin")
    for index, row in enumerate(read_paper_table("mann_local_ratios")):
        fit = basquin_fits[int(row["batch"]) - 1]
        stress_range = row["stress_range_mpa"]
        residual_stress = row["residual_mpa"]
        crack = fepost.run("t_joint", {"load.range": stress_range, "crack.residual": residual_stress}).crack
        assert crack is not None
        life = LifePair(tested=fit["a_mpa_cycles"] * stress_range ** -fit["m"], predicted=crack.cycles)

        quantity = (
            f"Life of batch {row['batch']:g} (residual {residual_stress:+g} MPa) at {stress_range:g} "
            "MPa, from the fit to the tests"
        )
        remark = f"{life.ratio:.2f} of the tests."
        if index == 0:
            remark += " The paper only plots its predictions. Like ours, they do worst for batch 1 at low stress."
        table.add(quantity, life.tested, life.predicted, remark)
        table.lives.setdefault("T-joints", []).append(life)


def _fit_walker_exponent() -> float | None:
    """Return Walker's exponent from the two ranges of stress intensity at which the paper's laws give one rate."""
    rate = 1e-8  # m per cycle
    intensity_ranges = [(rate / coefficient) ** (1 / _PARIS_EXPONENT) for coefficient in _PARIS_COEFFICIENTS.values()]
    load_ratios = list(_PARIS_COEFFICIENTS)
    return fepost.fit_growth_law(intensity_ranges, [rate, rate], load_ratios).walker
