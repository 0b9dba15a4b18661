"""The critical-plane criteria under histories of tension and torsion, on a uniformly stressed block."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from tools.multiaxial import MATERIAL, uniform

ROTATION = Rotation.random(3, rng=1).as_matrix()[1]
XX = 0
XY = 3
CRITERIA = ["normal-stress", "findley", "mwcm"]

# Whichever test comes first waits for the rainflow counter to be compiled or loaded.
pytestmark = pytest.mark.slow


def verdict_under_histories(normal_stress, shear_stress, criterion, **options):
    """Return the verdict of a turned block under repeated histories of a normal and a shear stress."""
    channels = [
        fepost.Channel(uniform(XX, ROTATION), history=normal_stress),
        fepost.Channel(uniform(XY, ROTATION), history=shear_stress),
    ]
    return fepost.surface_map(channels, material=MATERIAL, criterion=criterion, repeated=True, **options).verdict


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("life", [None, 1e5])
def test_a_sampled_sine_is_a_constant_amplitude(criterion, life):
    three_cycles = np.linspace(0, 6 * np.pi, 1080, endpoint=False)
    normal_stress = 80 + 300 * np.sin(three_cycles)
    shear_stress = 180 * np.sin(three_cycles - np.pi / 3)
    sampled = verdict_under_histories(normal_stress, shear_stress, criterion, life=life)

    sines = [fepost.Channel(uniform(XX), 600, mean=80), fepost.Channel(uniform(XY), 360, phase=60)]
    constant = fepost.surface_map(sines, material=MATERIAL, criterion=criterion, life=life).verdict

    assert sampled.safety_factor == approx(constant.safety_factor, rel=0.002)
    assert sampled.cycles == approx(constant.cycles, rel=0.02)
    assert sampled.repeats == approx(constant.cycles / 3, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_normal_stress_agrees_with_a_loop_over_planes(seed):
    random = np.random.default_rng(seed)
    normal_stress = random.normal(100, 130, 1500)
    shear_stress = random.normal(40, 90, 1500)
    correction = fepost.Goodman(900)

    repeats_by_plane = []
    for angle in np.radians(np.arange(0, 180, 0.5)):
        on_plane = normal_stress * np.cos(angle) ** 2 + shear_stress * np.sin(2 * angle)
        load = fepost.Load.history(on_plane, repeated=True)
        repeats_by_plane.append(MATERIAL.curve.life_under(load, 1, correction) / load.cycles)

    verdict = verdict_under_histories(normal_stress, shear_stress, "normal-stress", correction=correction)
    assert verdict.repeats == approx(min(repeats_by_plane), rel=0.003)


def test_findley_counts_each_cycle_with_its_own_peak():
    normal_stress = np.r_[0.0, 450, -450, np.tile([330, -330], 20), 0]
    ripple = 0.5 * np.sin(np.arange(len(normal_stress)))  # It keeps the two channels from being reduced to one.
    verdict = verdict_under_histories(normal_stress, ripple, "findley")
    damage_on_tension_curve = ((450 / 300) ** 8 + 20 * (330 / 300) ** 8) / 2e6
    assert 1 / verdict.repeats == approx(damage_on_tension_curve, rel=0.02)


MANY_SMALL_BENDS = np.r_[np.tile([150, -150], 18), 0, 0, 0, 0]
ONE_LARGE_TWIST = np.r_[np.zeros(37), 280, -280, 0]


def test_one_large_twist_among_many_small_bends_is_not_overlooked():
    verdict = verdict_under_histories(MANY_SMALL_BENDS, ONE_LARGE_TWIST, criterion=None)
    assert verdict.safety_factor == approx(200 / 280, rel=0.005)
    assert verdict.repeats == approx(2e6 * (200 / 280) ** 12, rel=0.005)


@pytest.mark.parametrize(("bending_factor", "misses_twist"), [(1, True), (0.01, False)])
def test_the_mwcm_warns_where_its_plane_misses_the_twist(unsafe, bending_factor, misses_twist):
    with fepost.collect_warnings() as warnings:
        verdict_under_histories(bending_factor * MANY_SMALL_BENDS, ONE_LARGE_TWIST, "mwcm")
    assert ("rare-cycles" in unsafe(warnings)) == misses_twist


@pytest.mark.parametrize(
    ("shear_extremes", "shear_range", "shear_mean"),
    [((0, 0), None, 0), ((150, -50), 200, 50)],
    ids=["tension alone", "with torsion"],
)
@pytest.mark.parametrize("cycle_count", [1, 3])
def test_a_history_of_turning_points_keeps_the_weight_of_its_mean(shear_extremes, shear_range, shear_mean, cycle_count):
    normal_stress = np.tile([480.0, 20], cycle_count)
    shear_stress = np.tile(shear_extremes, cycle_count)
    of_turning_points = verdict_under_histories(normal_stress, shear_stress, "mwcm")

    sines = [fepost.Channel(uniform(XX), 460, mean=250), fepost.Channel(uniform(XY), shear_range, shear_mean)]
    constant = fepost.surface_map(sines, material=MATERIAL, criterion="mwcm").verdict
    assert of_turning_points.safety_factor == approx(constant.safety_factor, rel=1e-4)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(("peak", "exceeds_limit"), [(330, True), (200, False)])
def test_haibachs_slope_is_told_where_it_is_used(codes, criterion, peak, exceeds_limit):
    steel = fepost.Material.estimated("steel", 600)  # Its limit is an amplitude of 270 MPa.
    channel = fepost.Channel(uniform(XX), history=np.array([peak, -peak, 100, -100.0]))
    with fepost.collect_warnings() as warnings:
        fepost.surface_map([channel], material=steel, criterion=criterion)
    assert ("limit-removed" in codes(warnings)) == exceeds_limit


@pytest.mark.parametrize("criterion", ["normal-stress", "findley"])
@pytest.mark.parametrize(("shear_amplitude", "phase"), [(150, 30), (150, 45), (100, 20), (200, 45)])
def test_a_history_of_a_single_cycle_has_the_life_of_that_cycle(criterion, shear_amplitude, phase):
    one_cycle = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    histories = [
        fepost.Channel(uniform(XX), history=300 * np.sin(one_cycle)),
        fepost.Channel(uniform(XY), history=shear_amplitude * np.sin(one_cycle - np.radians(phase))),
    ]
    sines = [fepost.Channel(uniform(XX), 600), fepost.Channel(uniform(XY), 2 * shear_amplitude, phase=phase)]
    sampled = fepost.surface_map(histories, material=MATERIAL, criterion=criterion, repeated=True).verdict
    constant = fepost.surface_map(sines, material=MATERIAL, criterion=criterion).verdict
    assert sampled.cycles == approx(constant.cycles, rel=0.01)
