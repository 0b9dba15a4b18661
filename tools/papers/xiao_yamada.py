"""Xiao and Yamada (2003): weld roots."""

import math

import fepost
from tools.papers.comparison import Comparison, rows_of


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
