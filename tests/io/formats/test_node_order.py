"""Mid-side nodes are brought into VTK's order by where they lie."""

import meshio
import numpy as np

import fepost
from tools.sample_meshes import bent, block, linear_stress


def test_mid_side_nodes_in_another_order_are_put_right():
    points, cells = block("hex27")
    shuffled_columns = np.r_[:8, 8 + np.random.default_rng(0).permutation(19)]
    shuffled_nodes = cells["hex27"][:, shuffled_columns]
    mesh = meshio.Mesh(bent(points), [("hexahedron27", shuffled_nodes)], {"stress": linear_stress(points)})
    assert np.array_equal(fepost.from_mesh(mesh).cells["hex27"], cells["hex27"])
