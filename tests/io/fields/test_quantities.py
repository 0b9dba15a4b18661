"""Which of a step's quantities is taken for the stress, and which for the displacement."""

import numpy as np
import pytest
from pytest import approx

from fepost import FepostError
from tests.io.fields.raw_results import (
    add_step,
    box,
    build,
    cell_stress,
    levels,
    point_data,
    point_stress,
    tensors,
    uniform_stress,
)


def with_stresses(**stress_by_name):
    """Return a box with one step, which holds a uniaxial tensor under each name."""
    raw = box()
    return add_step(raw, *(uniform_stress(raw, stress, name) for name, stress in stress_by_name.items()))


@pytest.mark.parametrize("name", ["S", "Stress", "sigma", "Cauchy", "contrainte", "Spannung", "SIG_1"])
def test_a_stress_is_known_by_its_name(name):
    assert build(with_stresses(strain=1, **{name: 100})).value.stress[0, 0] == 100


@pytest.mark.parametrize("name", ["strain", "stress_deviator", "stress_error", "back_stress", "size"])
def test_another_tensor_is_read_only_on_request(name):
    raw = with_stresses(**{name: 100})
    with pytest.raises(FepostError, match=f"no stress tensor was found.*If one of {name} is a stress"):
        build(raw)
    assert levels(build(raw, field=name), "not-stress") == ["warning"]


def test_a_reader_overrules_the_name():
    raw = box()
    count = len(raw.points)
    declared = point_stress(tensors(count, xx=100), "result", is_stress=True)
    add_step(raw, point_stress(tensors(count, xx=1), is_stress=False), declared)
    assert build(raw).value.stress[0, 0] == 100


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(FepostError, match="Did you mean 'stress'"):
        build(with_stresses(stress=100), field="stres")


def test_two_stresses_need_a_choice_unless_they_are_copies():
    assert build(with_stresses(stress=100, sigma=100.00005)).value.stress[0, 0] == 100
    rivals = with_stresses(stress=100, sigma=100.0002)
    with pytest.raises(FepostError, match="Choices: stress@point, sigma@point"):
        build(rivals)
    assert build(rivals, field="SIGMA").value.stress[0, 0] == 100.0002


def test_two_stresses_of_one_name_are_refused():
    raw = box()
    add_step(raw, uniform_stress(raw, 100), uniform_stress(raw, 200))
    with pytest.raises(FepostError, match="several stresses named 'stress'"):
        build(raw)


def test_point_data_is_preferred_and_the_location_can_be_named():
    raw = box()
    add_step(raw, cell_stress(tensors(8, xx=80)), uniform_stress(raw, 100))
    built = build(raw)
    assert built.value.stress[0, 0] == 100
    assert levels(built, "field-chosen") == ["note"]
    assert build(raw, field="stress@cell").value.stress[0, 0] == 80


def test_scalars_are_gathered_into_a_tensor_and_a_displacement():
    raw = box()
    ones = np.ones((len(raw.points), 1))
    value_by_name = {"tau_xz": 6, "sigma_yy": 2, "sigma_xx": 1, "tau_xy": 4, "sigma_zz": 3, "tau_yz": 5}
    value_by_name |= {"UZ": 0.3, "UX": 0.1, "UY": 0.2}
    field = build(add_step(raw, *(point_data(name, value * ones) for name, value in value_by_name.items()))).value
    assert field.stress[0] == approx([1, 2, 3, 4, 5, 6])
    assert field.displacement[0] == approx([0.1, 0.2, 0.3])


@pytest.mark.parametrize(("components", "is_read"), [(("DX", "DY", "DZ"), True), (("PRES", "DX", "DY"), False)])
def test_a_displacement_must_start_with_its_translations(components, is_read):
    raw = box()
    add_step(raw, uniform_stress(raw), point_data("RESU____DEPL", raw.points * 1e-3, components=components))
    assert (build(raw).value.displacement is not None) == is_read


def test_a_stress_without_values_is_refused():
    with pytest.raises(FepostError, match="'stress' has no values in step 1"):
        build(with_stresses(stress=np.nan))
