"""Views in .msh files that gmsh itself writes."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.field.tensors import to_matrices
from tools.sample_meshes import linear_stress

GMSH_TET10 = 11


def mesh_a_box(gmsh):
    """Mesh a box, which is the physical group "the body", with a few quadratic tetrahedra."""
    gmsh.model.occ.addBox(0, 0, 0, 9, 6, 4)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [1], name="the body")
    gmsh.option.setNumber("Mesh.MeshSizeMin", 5)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)


def write_view(gmsh, section, row_tags, stress):
    """Write a file, named after its kind of section, whose view has the stress and then twice the stress."""
    view = gmsh.view.add("stress")
    for step in (0, 1):
        gmsh.view.addHomogeneousModelData(view, step, "", section, row_tags, (1 + step) * np.ravel(stress), step, 9)
    gmsh.view.write(view, f"{section}.msh")


@pytest.mark.parametrize(("version", "is_binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_views_follow_their_tags_and_steps(version, is_binary):
    gmsh = pytest.importorskip("gmsh", reason="gmsh's Python module is not installed")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Verbosity", 0)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", is_binary)
        mesh_a_box(gmsh)
        node_tags, coordinates, _ = gmsh.model.mesh.getNodes()
        element_tags, element_nodes = gmsh.model.mesh.getElementsByType(GMSH_TET10)
        stress_by_tag = dict(zip(node_tags, to_matrices(linear_stress(coordinates.reshape(-1, 3))), strict=True))
        reversed_tags = node_tags[::-1]
        write_view(gmsh, "NodeData", reversed_tags, [stress_by_tag[tag] for tag in reversed_tags])
        write_view(gmsh, "ElementNodeData", element_tags, [stress_by_tag[tag] for tag in element_nodes])
    finally:
        gmsh.finalize()

    for section in ("NodeData", "ElementNodeData"):
        field = fepost.read(f"{section}.msh", part="the body")
        assert field.stress == approx(2 * linear_stress(field.points))
        assert field.mesh.quality().min() > 0.99
