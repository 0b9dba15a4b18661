"""Under long histories, bounding the locations before counting them leaves the verdict as it is."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.analysis.result_files import random_fields
from tools.multiaxial import MATERIAL

QUICK_COUNT = "fepost.analysis.notches.search.QUICK_COUNT"
COUNT_BUDGET = "fepost.analysis.notches.surface_map._COUNT_BUDGET"
MAX_COUNTED = "fepost.analysis.notches.screening.MAX_COUNTED"


def map_under_three_histories(criterion, correction):
    """Return the map of a block under three random fields, each with a random history."""
    random = np.random.default_rng(3)
    channels = [fepost.Channel(field, history=random.normal(20, 60, 300)) for field in random_fields(random, 3)]
    return fepost.surface_map(channels, material=MATERIAL, criterion=criterion, correction=correction, repeated=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("criterion", "correction"), [("normal-stress", None), ("normal-stress", fepost.Goodman(1500)), (None, None)]
)
def test_screening_keeps_the_worst_location_and_marks_its_bounds(monkeypatch, criterion, correction):
    monkeypatch.setattr(COUNT_BUDGET, 0)
    monkeypatch.setattr(QUICK_COUNT, 10**9)
    counted = map_under_three_histories(criterion, correction)
    monkeypatch.setattr(QUICK_COUNT, 0)
    screened = map_under_three_histories(criterion, correction)

    assert screened.verdict.point == counted.verdict.point
    assert screened.verdict.repeats == approx(counted.verdict.repeats, rel=0.002)
    assert screened.verdict.safety_factor == approx(counted.verdict.safety_factor, rel=0.002)

    is_bound = screened.arrays["bound"] == 1
    assert is_bound.mean() > 0.2
    assert not counted.arrays["bound"].any()
    assert (screened.arrays["damage"][is_bound] >= counted.arrays["damage"][is_bound]).all()


@pytest.mark.slow
def test_a_job_with_too_much_left_to_count_is_refused(monkeypatch):
    monkeypatch.setattr(COUNT_BUDGET, 0)
    monkeypatch.setattr(QUICK_COUNT, 0)
    monkeypatch.setattr(MAX_COUNTED, 100)
    with pytest.raises(fepost.FepostError, match="too large"):
        map_under_three_histories("normal-stress", fepost.Goodman(1500))
