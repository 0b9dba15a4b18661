"""Critical planes on a uniformly stressed block, against values worked out apart."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.damage.range_norms import RangeNormTable
from fepost.damage.worst_of_models import WorstOfModels
from fepost.diagnostics import collect_warnings
from fepost.loads.histories import LoadHistories
from tools.multiaxial import (
    CHECKS,
    LIVES,
    MATERIAL,
    PAPADOPOULOS,
    SCORES,
    STRAIGHT,
    material,
    papadopoulos_errors,
    uniform,
    verdict_under,
)
from tools.sample_meshes import kirsch_field

TURNS = [np.eye(3), *Rotation.random(3, rng=1).as_matrix()]


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize(("load", "indices"), CHECKS.items())
def test_the_index_at_the_fatigue_limit(load, indices, turn):
    found = [
        1 / verdict_under(load, MATERIAL, criterion, turn).safety_factor
        for criterion in ("normal-stress", "findley", "mwcm")
    ]
    assert found == approx(indices, rel=0.002)  # they have three or four digits


@pytest.mark.parametrize(("load", "cycles"), LIVES.items())
def test_the_life_by_the_mwcm(load, cycles):
    assert verdict_under(load, STRAIGHT, "mwcm", TURNS[1]).cycles == approx(cycles, rel=0.005)


@pytest.mark.parametrize("criterion", ["findley", "mwcm", None])
def test_a_criterion_gives_back_the_curves_that_calibrate_it(criterion):
    assert verdict_under((400, 0, 0, 0, 0), MATERIAL, criterion).cycles == approx(2e6 * 0.75**8, rel=0.002)
    if criterion:
        assert verdict_under((0, 0, 250, 0, 0), MATERIAL, criterion).cycles == approx(2e6 * 0.8**12, rel=0.002)


@pytest.mark.parametrize(("poisson", "limit"), [(0, 123.065), (0.3, 126.267)])
def test_the_mwcm_at_kirschs_hole(poisson, limit):
    hole = kirsch_field(counts=(30, 32))
    hole.stress[:, 2] = poisson * hole.stress[:, :2].sum(axis=1)
    found = fepost.surface_map(hole, 0.2, MATERIAL, 2, -1, criterion="mwcm")
    assert found.verdict.safety_factor == approx(limit, rel=0.002)


@pytest.mark.parametrize(
    ("family", "uts", "f", "t", "rough", "sensitivity", "pulsating"),
    [
        ("steel", 600, 270, 155.79, 0.85326, 0.11, 243.24),
        ("ductile-iron", 500, 170, 110.5, 0.91099, 0.255, 135.46),
        ("grey-iron", 250, 85, 85, 0.94137, 0.5, 56.67),
        ("wrought-aluminium", 400, 120, 69.24, 0.76035, 0.36, 88.24),
    ],
)
def test_the_estimates_from_the_tensile_strength(family, uts, f, t, rough, sensitivity, pulsating):
    metal = fepost.Material.estimated(family, uts)
    assert (metal.curve.stress_range / 2, metal.shear_curve.stress_range / 2, metal.sensitivity) == approx(
        (f, t, sensitivity)
    )
    assert fepost.Material.estimated(family, uts, 25).curve.stress_range == approx(2 * f * rough, rel=1e-4)
    assert verdict_under((1, 1, 0, 0, 0), metal, None).safety_factor == approx(pulsating, rel=1e-4)


def test_the_scores_on_papadopoulos_tests():
    if not PAPADOPOULOS.is_file():
        pytest.skip("the tests of ../shared/multiaxial are absent")
    for criterion, errors in papadopoulos_errors().items():
        assert (errors.mean(), errors.std(ddof=1), errors.min()) == approx(SCORES[criterion], abs=0.6)


def history_verdict(normal, shear, criterion, metal=MATERIAL, **options):
    channels = [
        fepost.Channel(uniform(0, TURNS[2]), history=normal),
        fepost.Channel(uniform(3, TURNS[2]), history=shear),
    ]
    return fepost.surface_map(channels, material=metal, criterion=criterion, repeated=True, **options).verdict


@pytest.mark.parametrize("criterion", ["normal-stress", "findley", "mwcm"])
@pytest.mark.parametrize("life", [None, 1e5])
def test_a_sampled_sine_is_a_constant_amplitude(criterion, life):
    time = np.linspace(0, 6 * np.pi, 1080, endpoint=False)
    found = history_verdict(80 + 300 * np.sin(time), 180 * np.sin(time - np.pi / 3), criterion, life=life)
    sines = [fepost.Channel(uniform(0), 600, 80), fepost.Channel(uniform(3), 360, 0, 60)]
    constant = fepost.surface_map(sines, material=MATERIAL, criterion=criterion, life=life).verdict
    assert found.safety_factor == approx(constant.safety_factor, rel=0.002)
    assert (found.cycles, found.repeats) == approx((constant.cycles, constant.cycles / 3), rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_normal_stress_agrees_with_a_loop_over_planes(seed):
    normal, shear = np.random.default_rng(seed).normal([[100], [40]], [[130], [90]], (2, 1500))
    correction, lives = fepost.Goodman(900), []
    for angle in np.radians(np.arange(0, 180, 0.5)):
        load = fepost.Load.history(normal * np.cos(angle) ** 2 + shear * np.sin(2 * angle), repeated=True)
        lives.append(MATERIAL.curve.life_under(load, 1, correction) / load.cycles)
    assert history_verdict(normal, shear, "normal-stress", correction=correction).repeats == approx(
        min(lives), rel=0.003
    )


def test_findley_counts_each_cycle_with_its_own_peak():
    normal = np.array([0, 450, -450, *[330, -330] * 20, 0.0])
    found = history_verdict(
        normal, 0.5 * np.sin(np.arange(len(normal))), "findley"
    )  # a ripple, so as to be two channels
    assert 1 / found.repeats == approx(((450 / 300) ** 8 + 20 * (330 / 300) ** 8) / 2e6, rel=0.02)


@pytest.mark.parametrize("repeated", [False, True])
@pytest.mark.parametrize("digits", [0, 6])
def test_the_compiled_counters_agree_with_the_library(repeated, digits):
    values = np.random.default_rng(digits).normal(0, 3, (3000, 2)).round(digits)
    histories = LoadHistories(np.zeros(2), np.eye(2), values.T.copy(), repeated, 1.0)
    load, mix = fepost.Load.history(values[:, 0], repeated), np.array([[1.0, 0]])
    plain, peaked = histories.exact.cycles(mix), histories.exact.cycles(mix, mix)
    for cycles, level in ((plain, load.means), (peaked, load.means + load.ranges / 2)):
        assert (cycles.counts * cycles.ranges**3 * np.exp(cycles.means / 4)).sum() == approx(
            load.counts @ (load.ranges**3 * np.exp(level / 4))
        )
    classes = histories.cycles(mix)
    assert (classes.counts * classes.ranges**5).sum() == approx(load.counts @ load.ranges**5, rel=0.002)


@pytest.mark.parametrize("seed", range(8))
def test_no_site_is_worse_than_its_bound(seed):
    random = np.random.default_rng(seed)
    count = 2 + seed % 4
    values = random.normal(size=(300, count)) * random.uniform(20, 80, count) + random.normal(size=count) * 40
    values[:, 0] = np.cumsum(values[:, 0] - values[:, 0].mean()) / 5  # a slow channel beside quick ones
    histories, tensors = LoadHistories.from_values(values, bool(seed % 2)), random.normal(size=(8, count, 6)) * 0.6
    histories = replace(histories, block_cycles=100.0)
    metal = fepost.Material.estimated("wrought-aluminium", 500) if seed % 3 else MATERIAL
    correction = metal.correction_under([None, fepost.Goodman(1500), fepost.Walker(0.6), None][seed % 4])
    table = RangeNormTable(histories)
    for name in ("normal-stress", "findley", "mwcm", "shear-stress"):
        model = WorstOfModels(histories, [None, 1e6][seed // 4], metal, correction, model_names=[name])
        exact = model.evaluate(tensors, exact=True)
        bound = replace(model, range_norms=table).as_bounds().evaluate(tensors)
        assert (bound.damage >= exact.damage).all(), name
        assert (bound.utilisation >= exact.utilisation).all(), name
        assert (
            name in ("findley", "shear-stress")
            or correction
            or count > 3
            or (bound.utilisation < 1.1 * exact.utilisation).all()
        )


@pytest.mark.parametrize(("criterion", "t"), [("findley", 150), ("findley", 300), ("mwcm", 140), ("mwcm", 320)])
def test_a_torsion_strength_out_of_range_is_refused(criterion, t):
    with pytest.raises(fepost.FepostError, match="torsion strength between 0.5 and 1"):
        verdict_under((1, 0, 1, 0, 0), material(300, t), criterion)


def test_one_large_twist_among_many_small_bends_is_not_overlooked(unsafe):
    normal, shear = np.r_[[150, -150] * 18, 0, 0, 0, 0], np.r_[np.zeros(37), 280, -280, 0]
    default = history_verdict(normal, shear, None)
    assert (default.safety_factor, default.repeats) == approx((200 / 280, 2e6 * (200 / 280) ** 12), rel=0.005)
    for bending, missed in ((normal, True), (normal / 100, False)):
        with fepost.collect_warnings() as notices:
            history_verdict(bending, shear, "mwcm")
        assert ("rare-cycles" in unsafe(notices)) == missed


@pytest.mark.parametrize(("component", "mean", "told"), [(0, -900, True), (3, 400, True), (3, 300, False)])
def test_a_steady_overload_of_any_kind_is_unsafe(unsafe, component, mean, told):
    channels = [fepost.Channel(uniform(1), 50), fepost.Channel(uniform(component), mean=mean)]
    with fepost.collect_warnings() as notices:
        fepost.surface_map(channels, material=fepost.Material.estimated("steel", 600))
    assert ("static-strength" in unsafe(notices)) == told
    assert told or "reached at 1.15" in str(notices)  # 600 over 300 times the root of 3


@pytest.mark.parametrize("twist", [(0, 0), (150, -50)], ids=["proportional", "two loads"])
@pytest.mark.parametrize("turns", [1, 3])
def test_a_history_of_turns_alone_keeps_the_weight_of_its_mean(twist, turns):
    found = history_verdict(np.tile([480.0, 20], turns), np.tile(twist, turns), "mwcm")
    sines = [fepost.Channel(uniform(0), 460, 250), fepost.Channel(uniform(3), np.ptp(twist) or None, np.mean(twist))]
    constant = fepost.surface_map(sines, material=MATERIAL, criterion="mwcm").verdict
    assert found.safety_factor == approx(constant.safety_factor, rel=1e-4)


@pytest.mark.parametrize("criterion", ["normal-stress", "findley", "mwcm"])
@pytest.mark.parametrize(("peak", "told"), [(330, True), (200, False)])
def test_haibachs_slope_is_told_where_it_is_used(criterion, peak, told):
    steel, load = fepost.Material.estimated("steel", 600), np.array([peak, -peak, 100, -100.0])
    with collect_warnings() as notices:
        fepost.surface_map([fepost.Channel(uniform(0), history=load)], material=steel, criterion=criterion)
    assert ("limit-removed" in [one.code for one in notices]) == told
