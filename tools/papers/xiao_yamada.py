"""Xiao and Yamada (2003): the stress 1 mm ahead of a weld's root. It is only plotted there, so trends are compared."""

import math

import fepost
from tools.papers.comparison import Comparison, read_paper_table

# For each parameter of the shipped `lop`, a butt weld with a lack of penetration, its column in the paper's table.
_COLUMNS = {"thickness": "t_mm", "gap": "lop_width_g_mm", "height": "lop_depth_h_mm", "tip_angle": "tip_angle_deg"}


def comparison() -> Comparison:
    """Return the table of the paper's models, and of the trends that it reports."""
    table = Comparison("Xiao and Yamada (2003): the 1 mm stress at weld roots")
    throat_factors = _add_butt_welds(table)

    by_tip_angle = [factor for model, factor in throat_factors.items() if model.startswith("G1D4")]
    spread = max(by_tip_angle) / min(by_tip_angle) - 1
    remark = (
        "Not negligible here, with the flat tip the highest. The paper's drawing of the tips is not at "
        "hand, so ours may differ."
    )
    table.add("Spread over the five tip angles", "little", f"{spread:.0%}", remark)

    rise_with_thickness = throat_factors["B20G1D4"] / throat_factors["B12G1D4"] - 1
    table.add("Trend from t = 12 to 20", "rises", f"{rise_with_thickness:+.0%}")

    straight_factor = _cruciform_root_factor(fan_angle=0)
    rise_with_angle = _cruciform_root_factor(fan_angle=15) / straight_factor - 1
    remark = "The paper's joints are dimensioned in a figure only; ours is 14, 14 with a leg of 6."
    table.add("Cruciform root, from 0° to 15°", "a slight rise", f"{rise_with_angle:+.0%}", remark)

    table.add("Test points on the S-N band", "plotted only", "not checked", "The band is shipped as published.")
    return table


def _add_butt_welds(table: Comparison) -> dict[str, float]:
    """Add the 1 mm stress over the throat stress of each of the paper's models, and return those by its names."""
    throat_factors = {}
    for row in read_paper_table("xiao_lop_models"):
        sizes = {name: row[column] for name, column in _COLUMNS.items()}
        result = fepost.run("lop", {f"model.{name}": size for name, size in sizes.items()})
        assert result.one_mm is not None
        factor = result.one_mm["root"].throat_factor or math.nan
        throat_factors[row["model"]] = factor

        geometry = "t {thickness:g}, gap {gap:g}, tip {tip_angle:g}°".format(**sizes)
        table.add(f"{row['model']}: {geometry}; 1 mm stress / throat stress", "plotted only", f"{factor:.3f}")
    return throat_factors


def _cruciform_root_factor(fan_angle: float) -> float:
    """Return the highest 1 mm factor at the root of the shipped `cruciform`, within a fan of directions."""
    result = fepost.run("cruciform", {"one_mm.root.fan": fan_angle})
    assert result.one_mm is not None
    return result.one_mm["root"].factor
