"""Bending with torsion on a uniformly stressed block, through the public interface."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

import fepost
from fepost.analysis.verdict import Spot
from fepost.arrays import Array
from fepost.field.tensors import rotated
from tools.papers import Comparison
from tools.sample_meshes import block

Load = tuple[float, float, float, float, float]  # σa, σm, τa, τm in MPa, and the phase in degrees


def material(f: float, t: float) -> fepost.Material:
    """From the fully reversed limits in tension and torsion, as amplitudes."""
    curve, shear = (fepost.SNCurve(2 * limit, 2e6, slope, 2e6, ratio=-1) for limit, slope in ((f, 8), (t, 12)))
    return fepost.Material(curve, 0.1, shear_curve=shear)


MATERIAL = material(300, 200)
# The indices by the normal stress, Findley and the MWCM, worked out apart from fepost.
CHECKS: dict[Load, tuple[float, float, float]] = {
    (300, 0, 0, 0, 0): (1, 1, 1),
    (0, 0, 200, 0, 0): (0.6667, 1, 1),
    (200, 100, 0, 0, 0): (0.6667, 0.7836, 0.8),
    (100, 300, 0, 0, 0): (0.3333, 0.7416, 0.5),
    (0, 0, 150, 150, 0): (0.5, 0.8660, 0.75),
    (200, 0, 120, 0, 0): (0.8540, 0.9477, 0.930),
    (200, 0, 120, 0, 60): (0.7516, 0.9230, 0.963),
    (200, 0, 120, 0, 90): (0.6667, 0.8990, 1.0286),
    (200, 0, 100, 0, 90): (0.6667, 0.8047, 1),
}
STRAIGHT = replace(MATERIAL, curve=replace(MATERIAL.curve, knee=None), shear_curve=fepost.SNCurve(400, 2e6, 12))
LIVES: dict[Load, float] = {
    (0, 0, 160, 0, 0): 29_103_830,
    (320, 0, 0, 0, 0): 1_193_439,
    (320, 160, 0, 0, 0): 454_747,
    (320, 400, 0, 0, 0): 305_176,
}
TITLE = "Multiaxial criteria: worked values for f = 300 and t = 200, and Papadopoulos et al. (1997)"
_GETTING = (
    "The tests are not shipped. Take Zhang and Yao's table from `tests/data/papers` of Chiocca, Sgamma and Grossi's "
    "repository andreachiocca/multiaxial-fatigue, and save it as `tools/multiaxial.py` says."
)
# With the columns f_MPa, t_MPa, sigma_a_MPa, sigma_m_MPa, tau_a_MPa, tau_m_MPa and phase_deg.
PAPADOPOULOS = Path(__file__).parents[2] / "shared" / "multiaxial" / "data" / "plain_limits_papadopoulos.csv"
# Likewise the mean, standard deviation and lowest of 100 (index - 1) on those tests.
SCORES = {"normal-stress": (-18.2, 11.3, -40.0), "findley": (5.6, 8.9, -16.0), "mwcm": (9.3, 11.6, -19.0)}


def uniform(component: int, turn: Array | None = None) -> fepost.StressField:
    """A cube with one component of stress, of 1 MPa."""
    points, cells = block("hex8", (1, 1, 1))
    turn = np.eye(3) if turn is None else turn
    return fepost.StressField(points @ turn.T, cells, np.tile(rotated(np.eye(6)[component], turn), (8, 1)), held=[])


def verdict_under(load: Load, metal: fepost.Material, criterion: str | None, turn: Array | None = None) -> Spot:
    normal, normal_mean, shear, shear_mean, phase = load
    channels = [
        fepost.Channel(uniform(0, turn), 2 * normal or None, normal_mean),
        fepost.Channel(uniform(3, turn), 2 * shear or None, shear_mean, phase),
    ]
    with fepost.collect_warnings():
        return fepost.surface_map(channels, material=metal, criterion=criterion).verdict


def papadopoulos_errors() -> dict[str, Array]:
    """By criterion, 100 (index - 1) for each test at its fatigue limit."""
    errors: dict[str, list[float]] = {criterion: [] for criterion in SCORES}
    for row in csv.DictReader(PAPADOPOULOS.read_text(encoding="utf-8").splitlines()):
        f, t, a, b, c, d = (float(row[f"{key}_MPa"]) for key in ("f", "t", "sigma_a", "sigma_m", "tau_a", "tau_m"))
        for criterion, found in errors.items():
            margin = verdict_under((a, b, c, d, float(row["phase_deg"])), material(f, t), criterion).safety_factor
            found.append(100 * (1 / (margin or np.nan) - 1))
    return {criterion: np.array(found) for criterion, found in errors.items()}


def comparison() -> Comparison:
    found = Comparison(TITLE)
    source = "Worked out apart from fepost; Chiocca's guides print some too."
    for load, indices in CHECKS.items():
        ours = [1 / (verdict_under(load, MATERIAL, criterion).safety_factor or np.nan) for criterion in SCORES]
        what = "Index by normal stress, Findley, MWCM: σa {}, σm {}, τa {}, τm {}, phase {}°".format(*load)
        found.add(what, ", ".join(f"{one:.4g}" for one in indices), ", ".join(f"{one:.4g}" for one in ours), source)
        source = ""
    for load, cycles in LIVES.items():
        what = "MWCM life, slopes 8 and 12 and no knee: σa {}, σm {}, τa {}".format(*load)
        found.add(what, cycles, verdict_under(load, STRAIGHT, "mwcm").cycles)
    if not PAPADOPOULOS.is_file():
        found.add("Papadopoulos' 43 tests", "", "not run", _GETTING)
        return found
    for criterion, errors in papadopoulos_errors().items():
        scores = SCORES[criterion], (errors.mean(), errors.std(ddof=1), errors.min())
        what = f"Papadopoulos' 43 tests, {criterion}: error in % as mean ± deviation, lowest; negative is unsafe"
        theirs, own = ("{:.1f} ± {:.1f}, {:.0f}".format(*one) for one in scores)
        found.add(what, theirs, own, _GETTING)
    return found
