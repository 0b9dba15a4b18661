"""Stress that CalculiX writes in local axes is turned into global ones, or else found out."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.io.formats.calculix.sample_decks import SOLID_SECTION, from_cylindrical, near, pressure_on, symmetry_planes
from tools.decks import STEEL, Boxes, solved, step

CYLINDRICAL_AXES = "*ORIENTATION,NAME=Own,SYSTEM=CYLINDRICAL\n0,0,0,0,0,1\n"
ROTATED_RECTANGULAR_AXES = "*Orientation, Name=Own\n2,1,1,-1,2,0\n1,30.\n"


def pipe_deck(orientation, output):
    """Return a quarter pipe of radii 10 and 20 mm under 100 MPa inside. By Lamé, its mean hoop stress is 100 MPa."""
    pipe = Boxes().add(
        (10, 0, 0), (20, np.pi / 2, 4), (6, 10, 1), shape=lambda points: from_cylindrical(points).round(12)
    )
    section = SOLID_SECTION.replace("\n", ",ORIENTATION=Own\n")
    load = pressure_on(pipe, lambda x, y, z: near(np.hypot(x, y), 10), 100)
    return pipe.mesh() + STEEL + orientation + section + symmetry_planes(pipe) + step(load, output=output)


@pytest.mark.parametrize("orientation", [CYLINDRICAL_AXES, ROTATED_RECTANGULAR_AXES])
@pytest.mark.parametrize("displacement_output", ["", "*NODE FILE\nU\n"])
@pytest.mark.slow
def test_local_axes_are_turned_by_the_deck_and_found_out_without_it(orientation, displacement_output, cli, unsafe):
    local_with_deck, local_alone = solved(pipe_deck(orientation, displacement_output + "*EL FILE,GLOBAL=NO\nS"))
    wall = cli("linearise --from 0,10,2 --to 0,20,2", local_with_deck)
    assert wall["membrane"] == approx(100, rel=0.01)
    assert not unsafe(wall)
    assert "axes" in " ".join(unsafe(cli("hotspots", local_alone)).values())

    global_with_deck, global_alone = solved(pipe_deck(orientation, displacement_output + "*EL FILE\nS"), "global")
    assert not unsafe(cli("hotspots", global_alone))
    global_stress = fepost.read(global_with_deck).stress
    assert fepost.read(local_with_deck).stress == approx(global_stress, abs=1.7)  # 1% of the peak
