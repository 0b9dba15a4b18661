"""The length of a seam, the distances to it, and the evening out of its thickness."""

import numpy as np
from pytest import approx

from fepost.locations.seams.seam_line import SeamLine, even_out_thickness
from fepost.locations.seams.stations import Stations

SQUARE = np.array([[0.0, 0, 0], [10, 0, 0], [10, 0, 10], [0, 0, 10]])


def square_seam(is_closed, thickness=(10, 10, 10, 10)):
    """Return a seam with a station at each corner of a square of 10 mm."""
    stations = Stations.sharp_toes(
        points=SQUARE,
        away=np.tile([1.0, 0, 0], (4, 1)),
        normal=np.tile([0.0, 1, 0], (4, 1)),
        thickness=np.array(thickness, dtype=float),
    )
    return SeamLine(stations, is_closed)


def test_only_a_closed_seam_runs_from_its_last_station_to_its_first():
    open_seam = square_seam(is_closed=False)
    closed_seam = square_seam(is_closed=True)
    assert (open_seam.length, closed_seam.length) == (30, 40)
    beside_last_side = np.array([[-3.0, 0, 4]])
    assert open_seam.distances_from(beside_last_side)[0] == approx([5])
    assert closed_seam.distances_from(beside_last_side)[0] == approx([3])


def test_a_seam_that_loses_a_station_is_no_longer_closed():
    seam = square_seam(is_closed=True)
    assert seam.select(np.array([True, True, True, True])).is_closed
    assert not seam.select(np.array([True, True, True, False])).is_closed


def test_a_thickness_within_4_percent_of_the_median_is_taken_for_it():
    seam = even_out_thickness(square_seam(is_closed=False, thickness=[9.7, 10, 10, 10.5]))
    assert seam.stations.thickness.tolist() == [10, 10, 10, 10.5]
