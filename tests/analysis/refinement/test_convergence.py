"""A model is meshed finer where it matters, until its stresses are the true ones."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.analysis.refinement.coarse_results import NOTCHES, SHAFT_POINT_STRESS, SHAFT_SCRIPT, write_model_case
from tools import decks

pytestmark = pytest.mark.slow

CAD_SHAFT_CASE = """
[model]
file = "shaft.step"
[faces]
fixed = "zmin"
load = "zmax"
[load]
range = 1
[tcd]
length = 0.2
"""


@pytest.mark.survey
def test_a_cad_shaft_converges_in_few_nodes_although_its_whole_fillet_is_alike(write, codes):
    script_without_groups = SHAFT_SCRIPT.split("Physical")[0]
    _, geometry = script_without_groups.split("\n", 1)
    decks.step_file(geometry, Path("shaft.step"))
    result = fepost.run(write("shaft.toml", CAD_SHAFT_CASE), converge=True)
    assert result.converge.converged
    assert result.nodes < 60_000
    assert result.kt == approx(2.114, rel=0.01)
    assert result.tcd["point"].stress == approx(SHAFT_POINT_STRESS["tension"], rel=0.01)
    assert codes(result) <= {"search-narrowed"}


def kirsch_area_above(threshold):
    """Return the area around a hole of unit radius in which Kirsch's principal stress is at least the threshold."""
    side = 3
    x, y = np.meshgrid(*[np.linspace(0, side, 1500) + 1e-3] * 2)
    inverse_square = 1 / (x**2 + y**2)  # (a / r)²
    twice_angle = 2 * np.arctan2(x, y)
    radial = (1 - inverse_square + (1 - 4 * inverse_square + 3 * inverse_square**2) * np.cos(twice_angle)) / 2
    hoop = (1 + inverse_square - (1 + 3 * inverse_square**2) * np.cos(twice_angle)) / 2
    shear = (1 + 2 * inverse_square - 3 * inverse_square**2) * np.sin(twice_angle) / 2
    principal = (radial + hoop) / 2 + np.hypot((radial - hoop) / 2, shear)
    is_material = inverse_square <= 1
    return 4 * side**2 * ((principal >= threshold) & is_material).mean()


def test_a_structured_mesh_is_refined_all_over_and_the_control_volume_settles():
    script = NOTCHES["Hole, quad8"].script
    script = script.replace("9 Using Progression 1.7", "45 Using Progression 1.05")
    script = script.replace("7} = 3", "7} = 7")
    result = fepost.run(write_model_case(script, "[volume]\nfraction = 0.6\n"), converge=True)
    assert result.converge.converged
    assert result.converge.refine > 2
    assert result.volume.volume == approx(kirsch_area_above(0.6 * 3), rel=0.03)
