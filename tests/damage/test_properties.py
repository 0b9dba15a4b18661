"""What every damage model must do, on seeded random stresses and loads."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.damage.weld_code import WeldCode
from fepost.damage.worst_of_models import NOTCH_MODELS
from fepost.loads.proportional import ProportionalLoad
from fepost.loads.sinusoidal import SinusoidalLoad
from tools.multiaxial import MATERIAL

LOCATION_COUNT = 4
# It is short of every curve's knee. A longer life may fall within the jump at a fatigue limit, where no load gives it.
REQUIRED_LIFE = 1e5
TWO_SLOPES = replace(MATERIAL, curve=replace(MATERIAL.curve, second_slope=15))


def random_spectrum(random):
    """Return one load with six kinds of cycle, of which the largest has a range near 1."""
    ranges = random.uniform(0.3, 1, 6)
    return ProportionalLoad(fepost.Load.spectrum(ranges, random.integers(1, 4, 6), random.uniform(-0.2, 0.3, 6)))


def random_sines(random):
    """Return two load cases with random means and phases, and ranges near 1."""
    return SinusoidalLoad(means=random.uniform(-0.2, 0.3, 2), amplitudes=random.normal(0, 0.3, (2, 2)))


def notch_model(name, material=MATERIAL, correction=None):
    """Return a function that gives a notch's damage model for a load."""
    return lambda load_model: NOTCH_MODELS[name](load_model, REQUIRED_LIFE, material, correction)


def weld_model(curve_name, shear_curve_name=None, **options):
    """Return a function that gives a weld's damage model for a load."""

    def build(load_model):
        """Take the codes' curves for this kind of load."""
        is_constant = load_model.is_constant_amplitude
        curve = fepost.design_curve(curve_name).sn_curve(is_constant)
        shear_curve = None if shear_curve_name is None else fepost.design_curve(shear_curve_name).sn_curve(is_constant)
        return WeldCode(load_model, REQUIRED_LIFE, curve, shear_curve, **options)

    return build


GOUGH_POLLARD = weld_model("iiw-100", "en1993-shear-100", allowed_miner_sum=0.5)
EUROCODE = weld_model("en1993-71", "en1993-shear-80", adds_damages=True, partial_factor=1.35)
MODELS = {
    "principal": (notch_model("principal"), random_spectrum),
    "principal, Goodman": (notch_model("principal", correction=fepost.Goodman(1500)), random_spectrum),
    "principal, Walker, two slopes": (notch_model("principal", TWO_SLOPES, fepost.Walker(0.6)), random_spectrum),
    "normal stress, Goodman": (notch_model("normal-stress", correction=fepost.Goodman(1500)), random_sines),
    "Findley": (notch_model("findley"), random_sines),
    "MWCM": (notch_model("mwcm"), random_sines),
    "IIW": (weld_model("iiw-90", allowed_miner_sum=0.5), random_spectrum),
    "DNV": (weld_model("dnv-d-cp"), random_spectrum),
    "Eurocode, spectrum": (EUROCODE, random_spectrum),
    "Eurocode, sines": (EUROCODE, random_sines),
    "Gough and Pollard, spectrum": (GOUGH_POLLARD, random_spectrum),
    "Gough and Pollard, sines": (GOUGH_POLLARD, random_sines),
}


def random_problem(name, seed):
    """Return one of the `MODELS` under a random load, and random tensors (locations, k, 6) of about 300 MPa."""
    random = np.random.default_rng(seed)
    build_model, build_load = MODELS[name]
    load_model = build_load(random)
    case_count = len(load_model.statistics.mean)
    return build_model(load_model), random.normal(0, 300, (LOCATION_COUNT, case_count, 6))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", MODELS)
def test_a_life_never_grows_with_the_load(name, seed):
    model, tensors = random_problem(name, seed)
    load_factors = np.geomspace(0.02, 4, 25)
    scaled_tensors = np.concatenate([factor * tensors for factor in load_factors])
    lives = model.evaluate(scaled_tensors).blocks.reshape(len(load_factors), LOCATION_COUNT)
    assert (lives[1:] <= lives[:-1]).all()
    assert (lives[-1] < lives[0]).all()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", MODELS)
def test_the_load_times_its_safety_factor_gives_the_required_life(name, seed):
    model, tensors = random_problem(name, seed)
    safety_factors = model.evaluate(tensors).safety_factor
    at_allowed_load = model.evaluate(safety_factors[:, None, None] * tensors)
    # The tolerances are for the search for a critical plane. The life takes its error to the power of the slope.
    assert at_allowed_load.safety_factor == approx(1, rel=5e-4)
    assert at_allowed_load.blocks * model.load_model.cycles_per_block == approx(REQUIRED_LIFE, rel=5e-3)
