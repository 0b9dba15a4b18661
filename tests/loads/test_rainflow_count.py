"""The rainflow count of a history."""

import numpy as np
import pytest
import rainflow
from pytest import approx

from fepost import Load

ASTM_HISTORY = [-2, 1, -3, 5, -1, 3, -4, 4, -2]  # ASTM E1049, Fig. 6


def cycles_by_range(load):
    """Return the number of cycles that a load has of each stress range."""
    return {stress_range: load.counts[load.ranges == stress_range].sum() for stress_range in load.ranges}


def test_rainflow_counts_the_astm_example():
    assert cycles_by_range(Load.history(ASTM_HISTORY)) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


def test_rainflow_counts_the_astm_example_as_a_repeating_history():
    assert cycles_by_range(Load.history(ASTM_HISTORY, repeated=True)) == {3: 1, 4: 1, 7: 1, 9: 1}  # its Fig. 7


def test_one_ramp_is_half_a_cycle():
    load = Load.history([0, 5])
    assert load.ranges.tolist() == [5]
    assert load.counts.tolist() == [0.5]


@pytest.mark.parametrize("seed", range(5))
def test_rainflow_keeps_the_path_length_and_ignores_points_between_turns(seed):
    history = np.random.default_rng(seed).integers(-9, 9, 300).astype(float)
    load = Load.history(history)
    assert 2 * load.counts @ load.ranges == approx(np.abs(np.diff(history)).sum())
    finer_history = np.interp(np.arange(0, 299.1, 0.25), np.arange(300), history)
    assert np.array_equal(Load.history(finer_history).ranges, load.ranges)


@pytest.mark.parametrize("digits", [0, 6])
def test_a_long_history_is_counted_as_the_library_counts_it(digits):
    history = np.random.default_rng(digits).normal(0, 5, 30_000).round(digits)  # whole numbers make many ties
    load = Load.history(history)
    library_cycles = np.array(list(rainflow.extract_cycles(history)))
    ranges, means, counts = library_cycles[:, :3].T
    # The order of the cycles may differ, so sums that depend on every range and every mean are compared.
    for power in (0, 1, 5):
        expected = counts @ (ranges**power * np.exp(means / 5))
        assert load.counts @ (load.ranges**power * np.exp(load.means / 5)) == approx(expected)
