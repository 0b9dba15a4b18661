"""The ECF15 paper: aluminium T-joints."""

import fepost
from tools.papers.comparison import Comparison, rows_of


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
