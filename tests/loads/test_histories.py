"""The compiled rainflow counters of `LoadHistories`, against the count of `Load.history`."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.loads.histories import LoadHistories


def checksum(counts, ranges, levels):
    """Return a sum over some cycles that changes if any count, range or level of the stress does."""
    return (counts * ranges**3 * np.exp(levels / 4)).sum()


@pytest.mark.slow
@pytest.mark.parametrize("repeated", [False, True])
@pytest.mark.parametrize("decimals", [0, 6])  # Whole numbers give many repeated points and equal ranges.
def test_the_compiled_counters_agree_with_the_library(repeated, decimals):
    values = np.random.default_rng(decimals).normal(0, 3, (3000, 2)).round(decimals)
    histories = LoadHistories(mean=np.zeros(2), covariance_factor=np.eye(2), series=values.T.copy(), repeated=repeated)
    first_channel = np.array([[1.0, 0]])
    load = fepost.Load.history(values[:, 0], repeated)

    with_means = histories.exact.cycles(first_channel)
    expected = checksum(load.counts, load.ranges, load.means)
    assert checksum(with_means.counts, with_means.ranges, with_means.means) == approx(expected)

    with_peaks = histories.exact.cycles(first_channel, companion_weights=first_channel)
    expected = checksum(load.counts, load.ranges, load.means + load.ranges / 2)
    assert checksum(with_peaks.counts, with_peaks.ranges, with_peaks.means) == approx(expected)

    in_classes = histories.cycles(first_channel)
    assert (in_classes.counts * in_classes.ranges**5).sum() == approx(load.counts @ load.ranges**5, rel=0.002)
