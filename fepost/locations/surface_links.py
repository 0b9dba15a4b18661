"""Which nodes of the free surface are neighbours."""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from fepost.arrays import Array, dot, unit
from fepost.field.boundary import faces_where, unpacked
from fepost.field.incidences import pairs
from fepost.field.mesh import node_links
from fepost.field.shells import PARALLEL
from fepost.field.stress_field import StressField

_NEAREST = 16  # enough to get past a rim node's own neighbours


def surface_links(field: StressField) -> sparse.csr_array:
    """(n, n): nodes that share a face, and those that face each other over a joint within one medium."""
    return node_links(
        [*(group.nodes for group in field.surface.faces), *_over_joints(field), *_past_ribs(field)], len(field.points)
    )


def _past_ribs(field: StressField) -> list[Array]:
    """A sheet's two halves have nodes of their own where another plate meets them."""
    if (shells := field.assembly.shells) is None:
        return []
    nodes = field.surface.nodes[shells.middles[field.surface.nodes] >= 0]
    ways = unit(shells.offsets[nodes])
    first, second = pairs(np.unique(shells.middles[nodes], return_inverse=True)[1]) if nodes.size else (nodes, nodes)
    return [np.c_[nodes[first], nodes[second]][(first < second) & (dot(ways[first], ways[second]) > PARALLEL)]]


def _over_joints(field: StressField) -> list[Array]:
    mesh, assembly, nodes = field.mesh, field.assembly, field.surface.nodes
    rim = np.zeros(len(mesh.points), dtype=bool)
    if mesh.twins is not None:
        rim |= mesh.twins != np.arange(len(rim))
    if assembly.joined is not None:
        for faces in faces_where(mesh, unpacked(assembly.joined)):
            rim[faces.nodes] = True
    own = nodes[rim[nodes]]
    if not own.size:
        return []
    distances, near = cKDTree(mesh.points[nodes]).query(mesh.points[own], min(_NEAREST, len(nodes)))
    here, there = mesh.home[own][:, None], mesh.home[nodes[near]]
    fits = (field.pieces[here] != field.pieces[there]) & (distances <= mesh.edge_lengths(here[:, 0])[1][:, None] / 2)
    if assembly.media is not None:
        fits &= assembly.media[here] == assembly.media[there]
    return [np.c_[own, nodes[near[np.arange(len(own)), fits.argmax(axis=1)]]][fits.any(axis=1)]]


def neighbourhood(links: sparse.csr_array, node: int) -> Array:
    return links.indices[links.indptr[node] : links.indptr[node + 1]]
