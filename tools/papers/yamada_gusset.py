"""Yamada et al. (1980): the growth of a surface crack at the end of a gusset.

The paper bounds the life by two shapes of crack: a long, flat one, and one that is four times as long as it is deep.
Its F_G is the factor by which the gusset raises the stress intensity. Its stresses are in kgf/mm².
"""

from typing import NamedTuple

import fepost
from tools.papers.comparison import Comparison, LifePair, format_value, read_paper_table

_MPA_PER_KGF_MM2 = 9.80665
_PLATE_THICKNESS = 10  # mm
_FINAL_DEPTH = 10  # mm
_INITIAL_DEPTH = 0.2  # mm
_GROWTH_LAW = fepost.GrowthLaw(4.795e-12, 3, threshold=6.202, cut_off=False)


class _GrowthBounds(NamedTuple):
    """The growth of the two shapes of crack. The flat crack has the shorter life."""

    flat: fepost.CrackLife
    deep: fepost.CrackLife

    @property
    def mean_cycles(self) -> float:
        """The mean of the two lives."""
        return (self.flat.cycles + self.deep.cycles) / 2


def comparison() -> Comparison:
    """Return the table of the growth lives and the fatigue limits, with the stress from the shipped `gusset`."""
    table = Comparison("Yamada et al. (1980): a crack at a gusset's end")
    crack = fepost.run("gusset").workings.crack
    assert crack is not None
    _add_growth_lives(table, crack.profile)
    _add_fatigue_limits(table, crack.profile)
    _add_marked_cracks(table, crack.profile)
    return table


def _grow_both_shapes(profile: fepost.Profile | None, depth: float, range_kgf_mm2: float) -> _GrowthBounds:
    """Grow a crack of each shape from a depth in mm, through the gusset's profile of stress."""

    def grow(shape: str, half_length: float) -> fepost.CrackLife:
        """Grow the crack of one shape."""
        crack = fepost.Crack(
            _PLATE_THICKNESS, depth, half_length, _FINAL_DEPTH, solution="yamada", shape=shape, profile=profile
        )
        return fepost.grow_crack(crack, _GROWTH_LAW, range_kgf_mm2 * _MPA_PER_KGF_MM2)

    return _GrowthBounds(flat=grow("flat", 10 * min(depth, depth**0.3)), deep=grow("fixed", 2 * depth))


def _add_growth_lives(table: Comparison, profile: fepost.Profile | None) -> None:
    """Add the lives from a small crack, beside the paper's total life less its life to start that crack."""
    explanation = (
        "The paper's F_G is only plotted. Ours comes from a sharp toe, with an assumed gusset 10 thick "
        "and 50 high and a leg of 6, and is higher near the surface."
    )
    for row in read_paper_table("yamada_lives"):
        published = row["nf_cycles"] - row["nc_computed_cycles"]
        stress_range = row["stress_range_kgf_mm2"]
        bounds = _grow_both_shapes(profile, _INITIAL_DEPTH, stress_range)
        both_lives = f"{format_value(bounds.flat.cycles)} and {format_value(bounds.deep.cycles)}"
        table.add(
            f"Growth life from 0.2 mm at {stress_range * _MPA_PER_KGF_MM2:.0f} MPa",
            published,
            f"{format_value(bounds.mean_cycles)}, the mean of {both_lives}",
            f"{published / bounds.mean_cycles:.2f} times shorter. {explanation}",
        )
        explanation = "As above; the paper's two lives also depart from its own cube law by 14%."


def _add_fatigue_limits(table: Comparison, profile: fepost.Profile | None) -> None:
    """Add the stress ranges below which cracks of some depths do not grow through the plate."""
    for row in read_paper_table("yamada_fatigue_limits"):
        bounds = _grow_both_shapes(profile, row["a0_mm"], range_kgf_mm2=25)
        table.add(
            f"Fatigue limit for a {row['a0_mm']:g} mm crack, MPa",
            f"{row['limit_range_kgf_mm2'] * _MPA_PER_KGF_MM2:.0f}",
            f"{bounds.flat.fatigue_limit:.0f} to {bounds.deep.fatigue_limit:.0f}",
            "Not reproduced: lower, through the higher F_G.",
        )


def _add_marked_cracks(table: Comparison, profile: fepost.Profile | None) -> None:
    """Add the remaining lives of the cracks whose depth was marked during a test."""
    for row in read_paper_table("yamada_marked_cracks"):
        tested = row["cycles_to_failure"] - row["cycles_at_marking"]
        depth = (row["depth_min_mm"] + row["depth_max_mm"]) / 2
        bounds = _grow_both_shapes(profile, depth, row["stress_range_kgf_mm2"])
        table.add(
            f"Life left in the marked crack of Fig. {row['figure']} (a test)",
            tested,
            f"{format_value(bounds.flat.cycles)} to {format_value(bounds.deep.cycles)}",
            "Shorter, on the safe side, with the same assumed F_G.",
        )
        table.lives.setdefault("marked cracks", []).append(LifePair(tested=tested, predicted=bounds.mean_cycles))
