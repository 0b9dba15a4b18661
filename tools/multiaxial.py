"""Checks the multiaxial criteria on a uniformly stressed cube under tension with torsion.

The references are worked values, and the fatigue limits that Papadopoulos et al. (1997) gathered. A criterion's index
is the load over the load at the fatigue limit, so it is the inverse of the safety factor. MWCM is the Modified Wöhler
Curve Method.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

import fepost
from fepost.arrays import Array
from fepost.field.tensors import rotated
from tools.folders import SHARED
from tools.papers.comparison import Comparison, read_csv
from tools.sample_meshes import block

# The amplitude and the mean of the normal stress, those of the shear stress, all in MPa, and their phase in degrees.
Load = tuple[float, float, float, float, float]

CRITERIA = ("normal-stress", "findley", "mwcm")

_NORMAL_COMPONENT = 0  # xx
_SHEAR_COMPONENT = 3  # xy
_KNEE_CYCLES = 2e6


def material(tension_limit: float, torsion_limit: float) -> fepost.Material:
    """Return a material with these fully reversed fatigue limits, as amplitudes in MPa, and the slopes 8 and 12."""
    tension_curve = fepost.SNCurve(2 * tension_limit, _KNEE_CYCLES, slope=8, knee=_KNEE_CYCLES, ratio=-1)
    shear_curve = fepost.SNCurve(2 * torsion_limit, _KNEE_CYCLES, slope=12, knee=_KNEE_CYCLES, ratio=-1)
    return fepost.Material(tension_curve, 0.1, shear_curve=shear_curve)


MATERIAL = material(300, 200)

# The index of MATERIAL by each of the CRITERIA, worked out apart from fepost.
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

# The same material with straight S-N lines, which have no knee.
STRAIGHT = replace(MATERIAL, curve=replace(MATERIAL.curve, knee=None), shear_curve=fepost.SNCurve(400, 2e6, 12))

# The cycles that STRAIGHT lasts by the MWCM.
LIVES: dict[Load, float] = {
    (0, 0, 160, 0, 0): 29_103_830,
    (320, 0, 0, 0, 0): 1_193_439,
    (320, 160, 0, 0, 0): 454_747,
    (320, 400, 0, 0, 0): 305_176,
}

# Papadopoulos' tests. The columns are f_MPa and t_MPa, the limits in tension and in torsion, and then sigma_a_MPa,
# sigma_m_MPa, tau_a_MPa, tau_m_MPa and phase_deg.
PAPADOPOULOS = SHARED / "multiaxial" / "data" / "plain_limits_papadopoulos.csv"
_HOW_TO_GET_TESTS = (
    "The tests are not shipped. Take Zhang and Yao's table from `tests/data/papers` of Chiocca, Sgamma and Grossi's "
    "repository andreachiocca/multiaxial-fatigue, and save it as `tools/multiaxial.py` says."
)

# The mean, the standard deviation and the lowest of `papadopoulos_errors`, also worked out apart from fepost.
SCORES = {"normal-stress": (-18.2, 11.3, -40.0), "findley": (5.6, 8.9, -16.0), "mwcm": (9.3, 11.6, -19.0)}


def uniform(component: int, rotation: Array | None = None) -> fepost.StressField:
    """Return a cube with 1 MPa in one of the six components of stress, and rotated as a whole by a matrix."""
    if rotation is None:
        rotation = np.eye(3)
    points, cells = block("hex8", (1, 1, 1))
    stress = rotated(np.eye(6)[component], rotation)
    return fepost.StressField(points @ rotation.T, cells, np.tile(stress, (len(points), 1)), held=[])


def verdict_under(
    load: Load, material: fepost.Material, criterion: str | None, rotation: Array | None = None
) -> fepost.Spot:
    """Return fepost's verdict on the cube under a load."""
    normal_amplitude, normal_mean, shear_amplitude, shear_mean, phase = load
    # A channel that does not vary has no range at all.
    normal_range = 2 * normal_amplitude or None
    shear_range = 2 * shear_amplitude or None
    channels = [
        fepost.Channel(uniform(_NORMAL_COMPONENT, rotation), normal_range, normal_mean),
        fepost.Channel(uniform(_SHEAR_COMPONENT, rotation), shear_range, shear_mean, phase),
    ]
    with fepost.collect_warnings():
        return fepost.surface_map(channels, material=material, criterion=criterion).verdict


def _fatigue_index(load: Load, material: fepost.Material, criterion: str) -> float:
    """Return a criterion's index of a load, or NaN if there is no safety factor."""
    safety_factor = verdict_under(load, material, criterion).safety_factor
    return 1 / safety_factor if safety_factor else np.nan


def papadopoulos_errors() -> dict[str, Array]:
    """Return each criterion's error on each test, as 100 (index - 1). The tests are at their fatigue limits."""
    errors: dict[str, list[float]] = {criterion: [] for criterion in CRITERIA}
    for test in read_csv(PAPADOPOULOS):
        test_material = material(float(test["f_MPa"]), float(test["t_MPa"]))
        load = (
            float(test["sigma_a_MPa"]),
            float(test["sigma_m_MPa"]),
            float(test["tau_a_MPa"]),
            float(test["tau_m_MPa"]),
            float(test["phase_deg"]),
        )
        for criterion in CRITERIA:
            errors[criterion].append(100 * (_fatigue_index(load, test_material, criterion) - 1))
    return {criterion: np.array(percentages) for criterion, percentages in errors.items()}


def comparison() -> Comparison:
    """Return the table of the worked values and, if the tests are at hand, of the criteria's errors on those."""
    table = Comparison("Multiaxial criteria: worked values for f = 300 and t = 200, and Papadopoulos et al. (1997)")
    remark = "Worked out apart from fepost; Chiocca's guides print some too."
    for load, expected_indices in CHECKS.items():
        indices = [_fatigue_index(load, MATERIAL, criterion) for criterion in CRITERIA]
        quantity = "Index by normal stress, Findley, MWCM: σa {}, σm {}, τa {}, τm {}, phase {}°".format(*load)
        table.add(quantity, _format_indices(expected_indices), _format_indices(indices), remark)
        remark = ""  # It is said only once.

    for load, expected_cycles in LIVES.items():
        quantity = "MWCM life, slopes 8 and 12 and no knee: σa {}, σm {}, τa {}".format(*load)
        table.add(quantity, expected_cycles, verdict_under(load, STRAIGHT, "mwcm").cycles)

    if not PAPADOPOULOS.is_file():
        table.add("Papadopoulos' 43 tests", "", "not run", _HOW_TO_GET_TESTS)
        return table
    for criterion, errors in papadopoulos_errors().items():
        quantity = f"Papadopoulos' 43 tests, {criterion}: error in % as mean ± deviation, lowest; negative is unsafe"
        computed = _format_errors(errors.mean(), errors.std(ddof=1), errors.min())
        table.add(quantity, _format_errors(*SCORES[criterion]), computed, _HOW_TO_GET_TESTS)
    return table


def _format_indices(indices: Iterable[float]) -> str:
    """Return the indices of the criteria as one cell of the table."""
    return ", ".join(f"{index:.4g}" for index in indices)


def _format_errors(mean: float, deviation: float, lowest: float) -> str:
    """Return the statistics of a criterion's errors as one cell of the table."""
    return f"{mean:.1f} ± {deviation:.1f}, {lowest:.0f}"
