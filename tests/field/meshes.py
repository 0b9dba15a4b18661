"""Builders and measures of small meshes, which the tests of fepost.field share."""

import numpy as np

import fepost
from fepost.field.assembly import Assembly
from fepost.field.boundary import boundary_faces
from fepost.field.mesh import Mesh
from tools.sample_meshes import block


def uniform_field(points, cells, xx=0.0, yy=0.0, zz=0.0, xy=0.0, **options):
    """Return a field that has the same stress at every node."""
    stress = np.tile([xx, yy, zz, xy, 0.0, 0.0], (len(points), 1))
    return fepost.StressField(points, cells, stress, **options)


def block_mesh(name, divisions):
    """Return a mesh of the unit square or cube."""
    points, cells = block(name, divisions)
    return Mesh(points, cells)


def two_materials(shear=0.0):
    """Return a square of 2 x 2 cells, with the stress xx = 100 left of x = 0.5 and 200 right of it.

    The two halves are different media that meet at twin nodes. Each node is moved along x by `shear` times its y.
    """
    points, cells = block("quad4", (2, 2))
    nodes = cells["quad4"]
    is_right_cell = points[nodes, 0].mean(axis=1) > 0.5
    interface = np.flatnonzero(points[:, 0] == 0.5)
    twins = np.concatenate([np.arange(len(points)), interface])
    right_numbers = np.arange(len(points))
    right_numbers[interface] = np.arange(len(points), len(twins))
    nodes[is_right_cell] = right_numbers[nodes[is_right_cell]]

    stress = np.zeros((len(twins), 6))
    stress[nodes[~is_right_cell], 0] = 100
    stress[nodes[is_right_cell], 0] = 200
    points[:, 0] += shear * points[:, 1]
    assembly = Assembly(twins=twins, media=is_right_cell.astype(int))
    return fepost.StressField(points[twins], {"quad4": nodes}, stress, held=[], assembly=assembly)


def node_at(points, place):
    """Return the number of the first node at a place, which may be given without its z."""
    distances = np.linalg.norm(points[:, : len(place)] - place, axis=1)
    assert distances.min() < 1e-9
    return int(distances.argmin())


def volume(mesh):
    """Return the volume of a solid mesh, or the area of a 2-D one."""
    total = 0.0
    for cells in mesh.blocks:
        local, weights = cells.type.shape.gauss(5)
        determinants = mesh.determinants(cells.type, cells.nodes, local)
        total += (np.abs(determinants) @ weights).sum()
    return total


def outer_area(mesh):
    """Return the area of the faces that have no neighbour or, in a 2-D mesh, the length of such edges."""
    total = 0.0
    for faces in boundary_faces(mesh):
        local, weights = faces.type.shape.gauss(5)
        area_scales = np.linalg.norm(faces.area_vectors(local), axis=-1)
        total += (area_scales @ weights).sum()
    return total
