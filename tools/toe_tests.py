"""Deng et al.'s tests on transverse attachments, by four stresses; and the toe's curve for the 1 mm stress."""

import csv
import tempfile
from contextlib import chdir
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import fepost
from fepost.arrays import Array
from fepost.materials.weld_bands import TOE_BAND as TOE
from tools.papers import Comparison

TITLE = "Weld toes: 833 tests on transverse attachments, gathered by Deng et al. (2025)"
# transverse_toe_points.csv has the columns series, thickness, load, stress_range, cycles and runout, and
# transverse_toe_series.csv has series and doi.
FOLDER = Path(__file__).parents[2] / "shared" / "welds" / "data"
_GETTING = "The tests are not shipped. Take them from doi:10.6084/m9.figshare.29254265, as `tools/toe_tests.py` says."
CURVES = {"nominal": "iiw-80", "hot_spot": "iiw-100", "notch": "iiw-225", "one_mm": "one-mm-toe"}


@dataclass(frozen=True, eq=False)
class Tests:
    thickness: Array
    is_bent: Array
    ranges: Array  # nominal
    cycles: Array
    ran_out: Array
    papers: Array

    @property
    def counted(self) -> Array:
        return ~self.ran_out & (self.cycles >= 1e4) & (self.cycles <= 1e7)

    @property
    def fitted(self) -> Array:
        return self.counted & (self.thickness >= 6) & (self.thickness <= 40)

    def strengths(self, stress: str) -> Array:
        """log10 of each test's range at 2e6 cycles, by slope 3."""
        pairs = zip(self.thickness.tolist(), self.is_bent.tolist(), strict=True)
        factors = np.array([factor(*pair, stress) for pair in pairs])
        return np.log10(factors * self.ranges) + np.log10(self.cycles / 2e6) / 3


def tests() -> Tests:
    points, series = (
        list(csv.DictReader((FOLDER / f"transverse_toe_{name}.csv").read_text(encoding="utf-8").splitlines()))
        for name in ("points", "series")
    )
    papers = {row["series"]: row["doi"] for row in series}
    thickness, ranges, cycles, out = (
        np.array([float(row[key]) for row in points]) for key in ("thickness", "stress_range", "cycles", "runout")
    )
    is_bent = np.array([row["load"] == "bending" for row in points])
    return Tests(thickness, is_bent, ranges, cycles, out > 0, np.array([papers[row["series"]] for row in points]))


def factor(thickness: float, is_bent: bool, stress: str) -> float:
    """Over the nominal stress. IIW's correction for thickness goes with the two stresses that do not feel it."""
    size = max(thickness / 25, 1) ** 0.3 if stress in ("nominal", "hot_spot") else 1
    return size * (1 if stress == "nominal" else getattr(_toe(thickness, is_bent, stress == "notch"), stress))


@cache
def _toe(thickness: float, is_bent: bool, is_rounded: bool) -> object:
    """The data give no sizes: attachments as thick as the plate, on both faces, with legs of min(0.6 t, 10) at 45°."""
    sizes = {
        "thickness": thickness,
        "cross_thickness": thickness,
        "leg": min(0.6 * thickness, 10),
        "toe_radius": int(is_rounded),
    }
    settings = {f"model.{key}": value for key, value in sizes.items()} | {
        "load.mode": "bending" if is_bent else "tension"
    }
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("a.toml").write_text('[model]\nscript = "attachment"\n[load]\nrange = 1\n[welds]\n')
        return next(seam for seam in fepost.run("a.toml", settings).seams or () if seam.away[0] > 0.9)


def band(strengths: Array) -> tuple[float, float, float]:
    """The mean range at 2e6 cycles, that less two deviations, and the deviation of log N."""
    mean, deviation = strengths.mean(), strengths.std(ddof=1)
    return float(10**mean), float(10 ** (mean - 2 * deviation)), float(3 * deviation)


def comparison() -> Comparison:
    found = Comparison(TITLE)
    if not FOLDER.is_dir():
        found.add("833 tests", "", "not run", _GETTING)
        return found
    data, note = tests(), _GETTING
    counted, fitted = data.counted, data.fitted
    found.add(
        "Tests; those that failed from 1e4 to 1e7 cycles; and of those, in plates of 6 to 40 mm",
        "833; -; 639",
        f"{len(counted)}; {counted.sum()}; {fitted.sum()}",
        note,
    )
    for stress, name in CURVES.items():
        own, limit = data.strengths(stress), np.log10(fepost.design_curve(name).stress_range)
        shares = (np.mean(own[counted & rows] < limit) for rows in (True, ~data.is_bent, data.is_bent))
        what = f"By {stress.replace('_', ' ').replace('one mm', '1 mm')} stress: the mean at 2e6 cycles; "
        what += f"s of log N; the share below `{name}` of all, of the pulled and of the bent"
        found.add(
            what, "", "{0:.0f}; {2:.2f}; ".format(*band(own[counted])) + ", ".join(f"{one:.1%}" for one in shares)
        )
    own = data.strengths("one_mm")
    source = "A fit apart from fepost. The shipped curves are these."
    found.add(
        "The 1 mm curve from the 639: mean, mean - 2s, s of log N",
        "114, 75, 0.27",
        "{:.1f}, {:.1f}, {:.3f}".format(*band(own[fitted])),
        source,
    )
    below = [
        own[fitted & (data.papers == paper)] < np.log10(band(own[fitted & (data.papers != paper)])[1])
        for paper in np.unique(data.papers[fitted])
    ]
    found.add(
        "The share of each paper's tests below the mean - 2s of all other papers",
        "2.3% by design",
        f"{np.concatenate(below).mean():.1%}",
    )
    for name, rows in (("thinner", counted & (data.thickness < 6)), ("thicker", counted & (data.thickness > 40))):
        share = np.mean(own[rows] < np.log10(TOE.lower.stress_range))
        found.add(
            f"{rows.sum()} tests on {name} plates, not fitted to: the mean; the share below `one-mm-toe`",
            "",
            f"{band(own[rows])[0]:.0f}; {share:.1%}",
        )
    return found
