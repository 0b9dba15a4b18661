import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import fepost
from fepost.models.script import SHIPPED
from tests.folders import ROOT
from tools.shell_models import Plates

HOSTILE = '<script>document.body.innerHTML = "broken"</script> $a_$ & Brücke'
PAPERS = ROOT / "data" / "papers"


def chromium(*arguments):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    flags = "--headless --disable-gpu --disable-quic --no-first-run "
    flags += "--disable-background-networking --disable-component-update --disable-sync"
    command = [
        "chromium",
        *flags.split(),
        *["--no-sandbox"] * (os.geteuid() == 0),
        f"--user-data-dir={Path.cwd() / 'profile'}",
    ]
    return subprocess.run([*command, *arguments], capture_output=True, text=True, timeout=120, check=True).stdout


@pytest.mark.parametrize(("case", "figures"), [("groove", 5), ("cruciform", 7), ("cast", 3), ("t_joint", 1)])
def test_the_report_is_whole_and_self_contained(case, figures):
    result = fepost.run(case)
    fepost.save(result, "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    sources = re.findall(r'(?:src|href)="(.{11})', page)
    assert sources == ["data:image/"] * figures
    assert page.index('id="verdict"') < page.index("<h2>")
    assert hashlib.sha256((SHIPPED / f"{case}.toml").read_bytes()).hexdigest() in page
    assert all(notice.code in page for notice in result.warnings)


def test_the_report_in_a_browser_shows_its_pictures_keeps_text_as_text_and_prints():
    result = fepost.run("pit", {"title": HOSTILE})
    fepost.save(result, "out")
    url = Path("out/report.html").absolute().as_uri()
    document = chromium("--dump-dom", url)
    assert "<h1>&lt;script&gt;" in document and "<script" not in document
    assert f"Notch: {round(result.tcd['point'].cycles, -3):,.0f} cycles" in document
    chromium("--screenshot=shot.png", "--window-size=1000,2200", url)
    pixels = matplotlib.image.imread("shot.png")[..., :3]
    assert (np.ptp(pixels, axis=-1) > 0.4).mean() > 0.02  # the contour picture is there, in colour
    chromium("--print-to-pdf=report.pdf", url)
    assert 2 <= len(re.findall(rb"/Type /Page\b", Path("report.pdf").read_bytes())) <= 5  # by the fonts at hand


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
    life = fepost.grow_crack(fepost.Crack(10, 1, 2, 8), fepost.GrowthLaw(1e-11, 3), 100)
    assert life.plot(ax) is ax
    assert ax.lines[0].get_xydata()[-1] == approx([life.cycles, 8])


def test_the_report_shows_the_load_and_its_sign_at_the_spot_and_no_folders(hole, write, cli, tmp_path):
    write("secret/load.csv", "stress\n0\n-100\n-20\n-60\n0\n")
    cli("tcd --material wire --length 0.001 --repeated --out out --history", tmp_path / "secret/load.csv", hole)
    page = re.sub(r"data:image[^\"]*|<[^>]*>", " ", Path("out/report.html").read_text(encoding="utf-8"))
    assert (
        "load.csv: 5 points from -100 to 0" in page
        and "2 cycles; the largest has a range of 100 and a mean of -50" in page
    )
    # Kirsch's hole has three times the load, so the spot is pressed.
    size, mean = map(float, re.search(r"Largest cycle\s+a range of (\S+) and a mean of (\S+),", page).groups())
    assert (size, mean) == approx((300, -150), rel=0.02) and "done by 1 of 2 cycles" in page
    assert page.index("Verdict") < page.index("Spots, worst first") < page.index("The load") < page.index("Inputs")
    for name in ("report.html", "model.html"):
        text = Path("out", name).read_text(encoding="utf-8")
        assert str(tmp_path) not in text and "secret/" not in text


def text_of(path):
    return " ".join(re.sub(r"data:image[^\"]*|<[^>]*>", " ", Path(path).read_text(encoding="utf-8")).split())


def test_the_report_names_the_cycles_that_do_the_damage_and_the_miner_sum_of_a_seam(write, cli):
    write("spectrum.csv", "range,count\n4,10\n3,1000\n2,100000\n")
    x, y, z = np.eye(3)
    plates = Plates("S4").add((-50, 0, 0), [100 * x, 40 * z], (20, 8), 6).add((0, 0, 0), [30 * y, 40 * z], (6, 8), 6)
    plates.vtu("a.vtu", lambda points, plate: np.outer(np.full(len(points), 50.0) * (plate == 0), np.eye(6)[0]))
    cli("welds a.vtu --curve iiw-90 --spectrum spectrum.csv --out out")
    page, share = text_of("out/report.html"), 8e5 / (8e5 + 27e3 + 640)
    assert f"{share:.0%} of it is done by 100,000 of 101,010 cycles, with ranges of 100 MPa" in page
    assert "a damage sum of 0.5 at seams" in page and "at a Miner sum of 0.5" in page
