"""Channels are reduced to the fewest load cases that give the same stress at every moment."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.loads.channels import combine_channels
from fepost.loads.reduction import LoadCases, fewest_load_cases
from fepost.loads.sinusoidal import SinusoidalLoad
from tools.multiaxial import uniform

TENSION = uniform(0)
SHEAR = uniform(3)


@pytest.mark.parametrize(("phase", "shear_share"), [(0, 0.4), (180, -0.4)])
def test_channels_in_proportion_become_one_load_in_the_unit_of_the_largest(phase, shear_share):
    channels = [fepost.Channel(SHEAR, 40, 50 * shear_share, phase), fepost.Channel(TENSION, 100, mean=50)]
    loaded_field = combine_channels(channels).value
    assert loaded_field.load.ranges == approx([100])
    assert loaded_field.load.means == approx([50])
    assert loaded_field.field.stress[0] == approx([1, 0, 0, shear_share, 0, 0])


def test_channels_on_one_field_add_up_with_their_phases():
    channels = [fepost.Channel(TENSION, 30, mean=5), fepost.Channel(TENSION, 40, mean=7, phase=90)]
    loaded_field = combine_channels(channels).value
    assert loaded_field.load.ranges == approx([50])
    assert loaded_field.load.means == approx([12])
    assert loaded_field.field.stress == approx(TENSION.stress)


@pytest.mark.parametrize("shear_channel", [fepost.Channel(SHEAR, 40, phase=90), fepost.Channel(SHEAR, mean=40)])
def test_a_phase_or_a_steady_load_keeps_two_fields_apart(shear_channel):
    loaded_field = combine_channels([fepost.Channel(TENSION, 100), shear_channel]).value
    assert loaded_field.load is None
    assert isinstance(loaded_field.load_model, SinusoidalLoad)
    assert loaded_field.stresses.shape == (8, 2, 6)


def test_histories_in_proportion_are_counted_once():
    history = np.array([0.0, 100, 40, 60, 0])
    channels = [fepost.Channel(TENSION, history=history), fepost.Channel(SHEAR, history=-history / 2)]
    loaded_field = combine_channels(channels, repeated=True).value
    assert sorted(set(loaded_field.load.ranges.round(6))) == [20, 100]
    assert loaded_field.load.cycles == 2
    assert loaded_field.field.stress[0] == approx([1, 0, 0, -0.5, 0, 0])


@pytest.mark.parametrize(("shear_range", "is_dropped"), [(1e-5, True), (4e-5, False)])
def test_a_part_of_the_load_is_dropped_only_if_it_is_as_small_as_a_files_rounding(shear_range, is_dropped):
    channels = [fepost.Channel(TENSION, 1), fepost.Channel(SHEAR, shear_range, phase=90)]
    assert (combine_channels(channels).value.load is not None) == is_dropped


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_the_reduced_load_gives_the_same_stresses_and_displacements(rank):
    random = np.random.default_rng(rank)
    values = random.normal(size=(20, rank)) @ random.normal(size=(rank, 5))
    given = LoadCases(
        stresses=random.normal(size=(7, 5, 6)), displacements=random.normal(size=(7, 5, 3)), values=values
    )
    reduced = fewest_load_cases(given, values - values.mean(axis=0))
    assert reduced.count == rank
    assert reduced.values @ reduced.stresses == approx(values @ given.stresses)
    assert reduced.values @ reduced.displacements == approx(values @ given.displacements)
