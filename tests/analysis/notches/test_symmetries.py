"""The verdict does not depend on the axes, on the signs, or on how a load is split into channels."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from tests.analysis.result_files import STEEL, TORSION_CURVE, random_fields, scaled_field, turned_field, write_steps
from tools.multiaxial import MATERIAL


def random_channel(random, field, history_length):
    """Return a field under a random history of this length or, for a length of zero, under a random sine."""
    if history_length:
        return fepost.Channel(field, history=random.normal(60, 90, history_length))
    stress_range, mean, phase = random.uniform([200, 0, 0], [400, 90, 360])
    return fepost.Channel(field, stress_range, mean, phase)


def with_scaled_load(channel, factor):
    """Return a channel whose load is multiplied by a factor of either sign."""
    if channel.history is not None:
        return replace(channel, history=factor * channel.history)
    phase = channel.phase + 180 if factor < 0 else channel.phase
    return replace(channel, stress_range=abs(factor) * channel.stress_range, mean=factor * channel.mean, phase=phase)


def with_scaled_field(channel, factor):
    """Return a channel whose stress field is multiplied by a factor."""
    return replace(channel, field=scaled_field(channel.field, factor))


def verdict_under(channels, criterion):
    """Return the verdict of a map with a mean-stress correction and a required life."""
    surface = fepost.surface_map(
        channels, material=MATERIAL, criterion=criterion, correction=fepost.Goodman(1500), repeated=True, life=1e5
    )
    return surface.verdict


@pytest.mark.survey
@pytest.mark.parametrize("criterion", [None, "normal-stress", "findley", "mwcm"])
@pytest.mark.parametrize(("channel_count", "history_length"), [(1, 0), (3, 0), (1, 40), (2, 40)])
def test_the_verdict_has_the_symmetries_of_the_problem(criterion, channel_count, history_length):
    random = np.random.default_rng(channel_count + history_length)
    fields = random_fields(random, channel_count, divisions=(2, 1, 1))
    channels = [random_channel(random, field, history_length) for field in fields]
    rotation = Rotation.random(rng=random).as_matrix()

    reference = verdict_under(channels, criterion)
    assert 0 < reference.cycles < np.inf

    half_load = with_scaled_load(channels[0], 0.5)
    half_field = with_scaled_field(channels[0], 0.5)
    equivalent_channels = {
        "both signs": [with_scaled_load(with_scaled_field(channel, -1), -1) for channel in channels],
        "turned": [replace(channel, field=turned_field(channel.field, rotation)) for channel in channels],
        "reordered": channels[::-1],
        "load in halves": [half_load, *channels[1:], half_load],
        "field in halves": [half_field, *channels[1:], half_field],
    }
    for change, changed_channels in equivalent_channels.items():
        verdict = verdict_under(changed_channels, criterion)
        expected_point = rotation @ reference.point if change == "turned" else reference.point
        assert verdict.safety_factor == approx(reference.safety_factor, rel=0.002), change
        assert verdict.cycles == approx(reference.cycles, rel=0.02), change
        assert verdict.repeats == approx(reference.repeats, rel=0.02), change
        assert verdict.point == approx(expected_point), change


@pytest.mark.survey
@pytest.mark.parametrize(
    "options", ["", "--ratio 0.3", "--ratio 0.3 --correction goodman", "--correction goodman", "--criterion findley"]
)
@pytest.mark.parametrize("command", ["tcd", "map"])
def test_the_two_steps_of_a_range_may_be_swapped(write, cli, command, options):
    write_steps(*random_fields(np.random.default_rng(0), 2))
    write("m.toml", STEEL + TORSION_CURVE)
    assessment = f"{command} a.frd --material m.toml --range 300 {options}"
    forward = cli(f"{assessment} --step 1 --minus-step 2")["verdict"]
    backward = cli(f"{assessment} --step 2 --minus-step 1")["verdict"]
    assert forward["point"] == backward["point"]
    assert forward["cycles"] == approx(backward["cycles"], rel=1e-4)
    assert forward["safety_factor"] == approx(backward["safety_factor"], rel=1e-4)
