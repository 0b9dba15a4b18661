"""Bending with torsion on a uniformly stressed block, through the public interface."""

import csv
from pathlib import Path

import numpy as np

import fepost
from fepost.arrays import Array
from fepost.engine.verdict import Spot
from fepost.field.tensors import rotated
from tools.sample_meshes import block

Load = tuple[float, float, float, float, float]  # σa, σm, τa, τm in MPa, and the phase in degrees


def material(f: float, t: float) -> fepost.Material:
    """From the fully reversed limits in tension and torsion, as amplitudes."""
    curve, shear = (fepost.SNCurve(2 * limit, 2e6, slope, 2e6, ratio=-1) for limit, slope in ((f, 8), (t, 12)))
    return fepost.Material(curve, 0.1, shear_curve=shear)


MATERIAL = material(300, 200)
# The indices by the normal stress, Findley and the MWCM, as worked out for the multiaxial fact sheet.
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
PAPADOPOULOS = Path(__file__).parents[2] / "shared" / "multiaxial" / "data" / "plain_limits_papadopoulos.csv"
# The same sheet's mean, standard deviation and lowest of 100 (index - 1) on those tests.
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
