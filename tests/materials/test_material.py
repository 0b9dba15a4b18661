"""A material's critical distance."""

from pytest import approx

import fepost


def test_the_wire_steel_calibrates_as_in_jie_and_susmel():
    wire = fepost.Material.named("wire")
    assert wire.critical_distance == approx(0.07106, rel=1e-4)
    assert wire.static_cycles == approx(17778, rel=1e-4)
    assert wire.exponent == approx(-0.37007, rel=1e-4)
    assert wire.distance_at([wire.static_cycles, 1e5, 1, 1e8]) == approx([0.4080, 0.2153, 15.257, 0.07106], rel=3e-4)
