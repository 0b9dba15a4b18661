"""The .vtu files that fepost writes."""

import meshio
from pytest import approx

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tools.sample_meshes import kirsch_field


def test_a_fields_file_keeps_its_conditions_and_opens_in_meshio(write):
    field = kirsch_field(span=(0, 90), symmetry={"y": 0}, axisymmetric=True, held=[3, 4])
    path = write("field.vtu", field_vtu(field))
    read_back = fepost.read(path)
    assert read_back.symmetry == {"y": 0}
    assert read_back.axisymmetric is True
    assert list(read_back.held) == [3, 4]
    assert meshio.read(path).point_data["stress"] == approx(field.stress)
