"""The three load models give the same cycles for the same load."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.loads.histories import LoadHistories
from fepost.loads.proportional import ProportionalLoad
from fepost.loads.sinusoidal import SinusoidalLoad

ONE_CYCLE = np.linspace(0, 2 * np.pi, 720, endpoint=False)
# Histories wait for the rainflow counter to be compiled or loaded.
KINDS = ["proportional", "sinusoidal", pytest.param("histories", marks=pytest.mark.slow)]


def one_sine(kind):
    """Return the load 30 + 50 sin ωt as one kind of load model."""
    if kind == "proportional":
        return ProportionalLoad(fepost.Load.spectrum(ranges=[100], counts=[1], means=[30]))
    if kind == "sinusoidal":
        return SinusoidalLoad(means=np.array([30.0]), amplitudes=np.array([[50.0, 0]]))
    return LoadHistories.from_values(30 + 50 * np.sin(ONE_CYCLE)[:, None], repeated=True)


def sine_and_cosine(kind):
    """Return the two load cases 10 + 30 sin ωt and -5 + 40 cos ωt as one kind of load model."""
    if kind == "sinusoidal":
        return SinusoidalLoad(means=np.array([10.0, -5]), amplitudes=np.array([[30.0, 0], [0, 40]]))
    values = np.c_[10 + 30 * np.sin(ONE_CYCLE), -5 + 40 * np.cos(ONE_CYCLE)]
    return LoadHistories.from_values(values, repeated=True)


def cycle_table(load_model, weights, companion_weights=None):
    """Return a row of range, mean and count for each distinct cycle of one stress, with the smallest range first."""
    companions = None if companion_weights is None else np.array([companion_weights], dtype=float)
    load = load_model.exact.cycles(np.array([weights], dtype=float), companions).first_as_load()
    cycles, kind_of_cycle = np.unique(np.c_[load.ranges, load.means].round(6), axis=0, return_inverse=True)
    return np.c_[cycles, np.bincount(kind_of_cycle.ravel(), load.counts)]


@pytest.mark.parametrize("kind", KINDS)
def test_a_weight_scales_the_range_by_its_size_and_the_mean_by_its_sign(kind):
    assert cycle_table(one_sine(kind), [2]) == approx(np.array([[200, 60, 1]]))
    assert cycle_table(one_sine(kind), [-0.5]) == approx(np.array([[50, -15, 1]]))


@pytest.mark.parametrize("kind", KINDS)
def test_a_companions_peak_takes_the_place_of_the_mean(kind):
    assert cycle_table(one_sine(kind), [1], companion_weights=[2]) == approx(np.array([[100, 160, 1]]))
    assert cycle_table(one_sine(kind), [1], companion_weights=[-1]) == approx(np.array([[100, 20, 1]]))


@pytest.mark.parametrize("kind", KINDS)
def test_the_extremes_and_the_statistics_of_a_sine(kind):
    load_model = one_sine(kind)
    assert load_model.load_states().min() == approx(-20)
    assert load_model.load_states().max() == approx(80)
    assert load_model.load_range(np.array([-2.0])) == approx([-100])
    assert np.ptp(load_model.time_series(np.array([2.0]))) == approx(200)
    assert load_model.largest_ranges(np.array([[-2.0], [np.nan]])) == approx([200, np.nan], nan_ok=True)
    assert load_model.statistics.mean == approx([30])
    assert np.linalg.norm(load_model.statistics.covariance_factor) == approx(50)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_loads_a_quarter_cycle_apart_add_by_pythagoras(kind):
    # Half a degree between the samples misses the peak by 1e-5 of it at most.
    assert cycle_table(sine_and_cosine(kind), [1, 1]) == approx(np.array([[100, 5, 1]]), rel=1e-4)


@pytest.mark.parametrize("kind", ["proportional", pytest.param("histories", marks=pytest.mark.slow)])
def test_the_rainflow_example_of_astm_e1049(kind):
    history = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])
    if kind == "proportional":
        load_model = ProportionalLoad(fepost.Load.history(history), history)
    else:
        load_model = LoadHistories.from_values(history[:, None], repeated=False)
    counted_by_hand = [[3, -0.5, 0.5], [4, -1, 0.5], [4, 1, 1], [6, 1, 0.5], [8, 0, 0.5], [8, 1, 0.5], [9, 0.5, 0.5]]
    assert cycle_table(load_model, [1]) == approx(np.array(counted_by_hand))


def test_a_harmonic_stress_has_the_amplitude_of_its_two_parts():
    vibration = ProportionalLoad(fepost.Load.constant(10, ratio=-1))
    assert cycle_table(vibration, [3, -4]) == approx(np.array([[50, 0, 1]]))


def test_the_envelope_drops_only_the_cycles_that_lie_within_a_larger_one():
    load = fepost.Load.spectrum(ranges=[100, 40, 30, 20], counts=[1, 1, 1, 1], means=[0, 10, 45, -45])
    assert ProportionalLoad(load).envelope.load.ranges.tolist() == [100, 30, 20]
