"""Linearised and extrapolated stresses, on fields that the cells hold exactly."""

import pytest
from pytest import approx

import fepost
from tools.sample_meshes import plate


def test_linearising_splits_membrane_bending_and_peak():
    def stress(x, y, z):
        height = y / 2 - 1  # from -1 to 1 through the wall
        # The quadratic Legendre polynomial carries neither force nor moment.
        return 100 + 40 * height + 15 * (1.5 * height**2 - 0.5)

    section = fepost.linearise(plate(stress, "hex20"), (5, 4, 1), (5, 0, 1))
    assert (section.membrane, section.bending, section.peak) == approx((100, 40, 15))


@pytest.mark.parametrize(("short_by", "expected"), [(0.04, set()), (0.12, {"part-of-wall"})])
def test_a_line_that_stops_over_two_percent_short_spans_only_part_of_the_wall(short_by, expected, codes):
    field = plate(lambda x, y, z: 100 + y)
    with fepost.collect_warnings() as warnings:
        fepost.linearise(field, (5, 4, 0), (5, short_by, 0))
    assert codes(warnings) == expected


def test_the_hot_spot_stress_is_extrapolated_from_two_points():
    field = plate(lambda x, y, z: 100 + (8 - x) ** 2)
    near_stress = 100 + 4.4**2
    far_stress = 100 + 2**2
    hot_spot = fepost.extrapolate(field, toe=(2, 4, 0), along=(1, 0, 0), thickness=4)
    assert hot_spot.stress == approx(5 / 3 * near_stress - 2 / 3 * far_stress)
    with pytest.raises(fepost.FepostError, match="not on the plate's surface"):
        fepost.extrapolate(field, toe=(2, 4, 0), along=(0, -1, 0), thickness=4)
