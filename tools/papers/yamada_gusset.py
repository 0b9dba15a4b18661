"""Yamada et al. (1980): a crack at a gusset's end."""

from typing import Any

import fepost
from tools.papers.comparison import Comparison, rows_of, text

KGF = 9.80665  # MPa in a kgf/mm²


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
