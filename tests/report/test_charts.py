"""The figures that the commands draw, and the `plot` method of results."""

import math
import shutil
from pathlib import Path

import matplotlib.image
import pytest
from matplotlib.figure import Figure
from pytest import approx

import fepost
from fepost.report.charts import draw_sn_curves, mark_on_curve
from tests.folders import ROOT

PAPERS = ROOT / "data" / "papers"


@pytest.mark.survey
@pytest.mark.parametrize(
    "arguments",
    [
        "path hole.vtu --from 0.5,-2,0 --to 0.5,2,0",
        "hotspots hole.vtu",
        "tcd hole.vtu --material wire --history load.csv",
        "one-mm hole.vtu --at 1,0,0 --toward 1,0,0",
        "volume hole.vtu",
        "map hole.vtu --length 0.2",
        "linearise hole.vtu --from 1,0,0 --to 4,0,0",
        "crack --thickness 10 --depth 1 --half-length 2 --range 10 --paris-c 1e-11 --paris-m 3 --threshold 5",
        "defects tests.csv --return-period 100 --hardness 200",
        "rainflow load.csv",
        "sn-fit wires.csv",
        "fit wires.csv --target cycles --x stress_range_mpa",
    ],
)
def test_every_figure_is_drawn_as_png_and_svg(arguments, hole, write, cli):
    write("load.csv", "stress\n0\n200\n50\n150\n0\n")
    shutil.copy(PAPERS / "hidaka_tests.csv", "tests.csv")
    shutil.copy(PAPERS / "jie_wire_tests.csv", "wires.csv")
    cli(arguments, "--plot", "a.png")
    assert matplotlib.image.imread("a.png").std() > 0.02
    cli(arguments, "--plot", "a.svg")
    assert "<path" in Path("a.svg").read_text()


def test_results_plot_on_a_given_axis():
    ax = Figure().subplots()
    growth = fepost.grow_crack(fepost.Crack(10, 1, 2, 8), fepost.GrowthLaw(1e-11, 3), 100)
    assert growth.plot(ax) is ax
    assert ax.lines[0].get_xydata()[-1] == approx([growth.cycles, 8])


def test_lives_of_zero_and_of_infinity_are_arrows_at_the_edges_of_an_sn_chart():
    ax = Figure().subplots()
    curve = fepost.SNCurve(stress_range=100, cycles=2e6, slope=3)
    marks = [mark_on_curve("life", curve, cycles, range_if_endless=40) for cycles in (0, 250_000, math.inf)]
    draw_sn_curves(ax, {"curve": curve}, marks)
    curve_line, zero_life, finite_life, endless_life = ax.lines
    assert zero_life.get_marker() == "<"
    assert zero_life.get_xdata()[0] == approx(curve_line.get_xdata()[0])
    assert finite_life.get_xydata()[0] == approx([250_000, 200])  # An eighth of the life is at twice the range.
    assert endless_life.get_marker() == ">"
    assert endless_life.get_xydata()[0] == approx([curve_line.get_xdata()[-1], 40])
