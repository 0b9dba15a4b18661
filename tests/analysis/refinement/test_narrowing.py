"""The verdict is kept to the refined places only where the others exceed them by no more than coarse cells can."""

from types import SimpleNamespace

import numpy as np
import pytest

from fepost.analysis.refinement.narrowing import narrow_to_refined_region
from fepost.analysis.result import AnalysisResult
from fepost.analysis.verdict import Spot
from fepost.locations.regions import RegionByTest

REFINED_REGION = RegionByTest(lambda points: points[:, 0] < 1)


def result_with_one_spot(stress, x):
    """Return the result of a search whose only spot has this stress, and lies at this x."""
    spot = Spot(cycles=None, repeats=None, safety_factor=None, point=(x, 0, 0), part=None, stress=stress)
    return AnalysisResult(
        source=None,
        loaded_field=None,
        load=None,
        results={},
        details={},
        spots=[spot],
        verdict=spot,
        local_load=None,
        assessed_stresses=np.array([stress]),
        probes=[[SimpleNamespace(was_searched_for=True)]],
        nodes=None,
        seconds={},
        diagnostics=[],
    )


@pytest.mark.parametrize(("coarse_stress", "is_noise"), [(100.2, False), (100.4, True), (111, True), (113, False)])
def test_only_a_modest_excess_in_coarse_cells_is_taken_as_noise(coarse_stress, is_noise, codes):
    whole = result_with_one_spot(coarse_stress, x=5)
    refined = result_with_one_spot(100, x=0)
    analysis = SimpleNamespace(run=lambda refined_field, within: refined)
    result = narrow_to_refined_region(whole, analysis, REFINED_REGION)
    assert [spot.stress for spot in result.spots] == [100 if is_noise else coarse_stress]
    assert ("search-narrowed" in codes(result.diagnostics)) == is_noise
