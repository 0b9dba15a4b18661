"""Where a model needs smaller cells next, from its last result."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from fepost.arrays import Array
from fepost.case.result import CaseResult
from fepost.field.stress_field import StressField
from fepost.loads.loaded_field import LoadedField
from fepost.locations.regions import Where
from fepost.locations.surface_links import surface_links
from fepost.models.refinement import Refinement, Zone
from fepost.recovery.matrix import under_surface
from fepost.recovery.mesh_error.probes import MAY_GOVERN, Probe, at_surface, rivals

_EDGE = {2: 1.0, 3: 1.2}  # the mean edge at a node, over the size that gmsh was given
_CORE = 2.5  # cells around a place that have its size, and within which its peak is sought
_MOST_PLACES = 4  # of an assessment, at which to look again


class Sizing:
    def __init__(self, result: CaseResult, refinement: Refinement) -> None:
        model = result.workings.model
        assert model is not None
        self.refinement, blank = refinement, np.zeros((len(model.mesh.points), 6))
        # The model's own mesh, of which the result's may be an unfolded image.
        self.meshed = StressField(
            model.mesh.points, model.mesh.cells, blank, symmetry=model.symmetry, axisymmetric=model.axisymmetric
        )

    def sizes(self, points: Array) -> Array:
        """At the corner nearest to each point of the model's mesh."""
        mesh = self.meshed.mesh
        ends = np.vstack([one.nodes[:, np.array(one.type.shape.edges)].reshape(-1, 2) for one in mesh.blocks])
        lengths = np.linalg.norm(mesh.points[ends[:, 0]] - mesh.points[ends[:, 1]], axis=1).repeat(2)
        total, count = (np.bincount(ends.ravel(), own, len(mesh.points))[mesh.corners] for own in (lengths, None))
        return (total / count)[cKDTree(mesh.points[mesh.corners]).query(points)[1]] / _EDGE[mesh.dim]

    def zones(self, result: CaseResult, whole: CaseResult, finer: float, margin: float) -> list[Zone]:
        """At the spots within `margin` of the `result`'s worst, and at the worst one of the `whole` surface."""
        zones: list[Zone] = []
        loading, peak = result.workings.loading, result.hot_spot
        assert loading is not None
        groups = list(zip(result.workings.probes, whole.workings.probes, strict=False))
        if result.kt and peak:
            groups.append(([at_surface("Kt", loading.field, peak.point, peak.direction)], []))
        for probes, unlimited in groups:
            places = rivals(probes, 1 - margin)[:_MOST_PLACES]
            worst, size = places[0][0], float(self._size_for(places[0][0].point[None])[0]) / finer
            for own in places:
                if own[0].roams:
                    self._add(zones, own[0].point, min(size, self._size_for(own[0].point[None])[0] / finer))
                else:
                    points = self.meshed.fold(np.vstack([probe.points for probe in own]))[0]
                    zones += [Zone(*one, 0.0) for one in zip(points, self._size_for(points) / finer, strict=True)]
            if worst.roams:
                for point in (*(own[0].point for own in rivals(unlimited)[:1]), _crest(loading, worst)):
                    self._add(zones, point, size)
        return zones

    def region(self, zones: list[Zone]) -> Where:
        def holds(points: Array) -> Array:
            folded = self.meshed.fold(points)[0]
            return np.any([np.linalg.norm(folded - zone.point, axis=1) <= zone.core for zone in zones], axis=0)

        return Where(holds)

    def _size_for(self, points: Array) -> Array:
        folded = self.meshed.fold(points)[0]
        return np.minimum(self.sizes(folded), self.refinement.size_at(folded))

    def _add(self, zones: list[Zone], point: Array, size: float) -> None:
        folded = self.meshed.fold(point[None])[0][0]
        if not any(np.linalg.norm(folded - zone.point) < zone.core / 2 and zone.size <= size for zone in zones):
            zones.append(Zone(folded, size, _CORE * size))


def _crest(loading: LoadedField, probe: Probe) -> Array:
    """Where the stress at a probe's depth is highest along its notch, once the mesh's noise is averaged out."""
    field, surface = loading.field, loading.field.surface
    start = surface.nodes[
        np.linalg.norm(field.points[surface.nodes] - field.fold(probe.point[None])[0], axis=1).argmin()
    ]
    nodes = np.union1d(surface.nodes[~surface.support[surface.nodes]], start)
    distances = np.full(len(nodes), 2 * probe.depths.mean())
    read = under_surface(field, field.points[nodes], surface.inward[nodes], field.mesh.home[nodes], "point", distances)
    values, links = np.nan_to_num(loading.amplitudes(read(loading.stresses))), surface_links(field)[nodes][:, nodes]
    high = np.flatnonzero(values >= MAY_GOVERN * values[nodes == start])
    labels = connected_components(links[high][:, high], directed=False)[1]
    own = high[labels == labels[nodes[high] == start]]
    return field.points[nodes[own[(links @ values / np.maximum(links.sum(axis=1), 1))[own].argmax()]]]
