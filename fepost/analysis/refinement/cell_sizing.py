"""Chooses where a model's next mesh needs smaller cells, and how small, from the result on its last mesh."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from fepost.analysis.result import AnalysisResult
from fepost.arrays import Array
from fepost.field.stress_field import StressField
from fepost.loads.loaded_field import LoadedField
from fepost.locations.regions import RegionByTest
from fepost.locations.surface_links import surface_links
from fepost.models.refinement import Refinement, Zone
from fepost.recovery.mesh_error.probes import MAY_GOVERN, Probe, group_by_place, surface_probe
from fepost.recovery.surface_tensors import mean_tensors_under_surface

# The mean length of the edges at a node, over the size that gmsh was asked for, by the dimension of the mesh. It turns
# a measured size into one to ask for. If it is off, a step refines a little more or less than it was meant to.
_EDGE_LENGTH_PER_SIZE = {2: 1.0, 3: 1.2}

# The radius of a zone's core, in cells. The core has the zone's size throughout, and the peak is sought within it. If
# it were too small, the true peak could lie outside the fine cells. The value is a judgement.
_CORE_RADIUS_IN_CELLS = 2.5

_MOST_PLACES = 4  # The number of an assessment's places that are refined in one step.


class CellSizing:
    """Measures the cells of a model's mesh, and plans the zones of smaller cells for its next one.

    Parameters
    ----------
    result
        The result that stands for the mesh.
    refinement
        The refinement with which the mesh was made.
    """

    def __init__(self, result: AnalysisResult, refinement: Refinement) -> None:
        assert result.source is not None and result.source.model is not None and result.loaded_field is not None
        model = result.source.model
        self._result = result
        self._loaded_field = result.loaded_field
        self._refinement = refinement
        # The result's mesh may be an unfolded image of the model's. This field has the model's own mesh and no
        # stress, and serves to fold points back into the part that gmsh meshes.
        self._model_field = StressField(
            model.mesh.points,
            model.mesh.cells,
            np.zeros((len(model.mesh.points), 6)),
            symmetry=model.symmetry,
            axisymmetric=model.axisymmetric,
        )

    @property
    def dimension(self) -> int:
        """The dimension of the model's mesh, 2 or 3."""
        return self._model_field.mesh.dim

    def cell_sizes(self, points: Array) -> Array:
        """Return the cells' size in mm, as gmsh counts it, at the corner node nearest to each of the (n, 3) points."""
        mesh = self._model_field.mesh
        edges = np.vstack([block.nodes[:, np.array(block.type.shape.edges)].reshape(-1, 2) for block in mesh.blocks])
        edge_lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1)
        length_sums = np.bincount(edges.ravel(), weights=edge_lengths.repeat(2), minlength=len(mesh.points))
        edge_counts = np.bincount(edges.ravel(), minlength=len(mesh.points))
        mean_lengths = length_sums[mesh.corners] / edge_counts[mesh.corners]
        _, nearest_corners = cKDTree(mesh.points[mesh.corners]).query(points)
        return mean_lengths[nearest_corners] / _EDGE_LENGTH_PER_SIZE[mesh.dim]

    def zones(self, whole_result: AnalysisResult, size_factor: float, margin: float) -> list[Zone]:
        """Return zones of smaller cells at the places that may govern.

        Parameters
        ----------
        whole_result
            The result of searching the whole surface of the same mesh. Its worst place gets a zone too, since the
            result that stands for the mesh may have been narrowed to the places that were refined before.
        size_factor
            The factor by which the cells are to shrink.
        margin
            A place gets a zone if it is within this share of its assessment's worst.
        """
        zones: list[Zone] = []
        for probes, whole_probes in zip(self._result.probes, whole_result.probes, strict=False):
            self._add_assessment_zones(zones, probes, whole_probes, size_factor, margin)
        peak = self._result.hot_spot
        if self._result.kt and peak:
            kt_probe = surface_probe("Kt", self._loaded_field.field, peak.point, peak.direction)
            self._add_assessment_zones(zones, [kt_probe], [], size_factor, margin)
        return zones

    def region(self, zones: list[Zone]) -> RegionByTest:
        """Return the region that the cores of the zones cover, with their images in the whole part."""

        def is_in_a_core(points: Array) -> Array:
            folded = self._fold(points)
            return np.any([np.linalg.norm(folded - zone.point, axis=1) <= zone.core for zone in zones], axis=0)

        return RegionByTest(is_in_a_core)

    def _add_assessment_zones(
        self,
        zones: list[Zone],
        probes: Sequence[Probe],
        whole_probes: Sequence[Probe],
        size_factor: float,
        margin: float,
    ) -> None:
        """Add zones for the places that may govern one assessment."""
        places = group_by_place(probes, 1 - margin)[:_MOST_PLACES]
        worst = places[0][0]
        size_at_worst = self._size_at(worst.point) / size_factor
        for place in places:
            if place[0].was_searched_for:
                # A search found this place. On a finer mesh its peak may lie beside it, so it needs a core.
                size = min(size_at_worst, self._size_at(place[0].point) / size_factor)
                self._add_zone(zones, place[0].point, size)
            else:
                zones.extend(self._zones_along(place, size_factor))
        if not worst.was_searched_for:
            return
        if whole_probes:
            worst_of_whole = group_by_place(whole_probes)[0][0]
            self._add_zone(zones, worst_of_whole.point, size_at_worst)
        self._add_zone(zones, _smoothed_peak(self._loaded_field, worst), size_at_worst)

    def _zones_along(self, probes: Sequence[Probe], size_factor: float) -> list[Zone]:
        """Return a zone with no core at each point that some probes read. They suit a ray that the user has fixed."""
        points = self._fold(np.vstack([probe.points for probe in probes]))
        sizes = self._sizes_at(points) / size_factor
        return [Zone(point=point, size=size, core=0.0) for point, size in zip(points, sizes, strict=True)]

    def _add_zone(self, zones: list[Zone], point: Array, size: float) -> None:
        """Add a zone with a core, unless the point is near the centre of one that is as fine."""
        centre = self._fold(point[None])[0]
        for zone in zones:
            if np.linalg.norm(centre - zone.point) < zone.core / 2 and zone.size <= size:
                return
        zones.append(Zone(point=centre, size=size, core=_CORE_RADIUS_IN_CELLS * size))

    def _sizes_at(self, points: Array) -> Array:
        """Return the smaller of the cells' size and the size that was asked for, at (n, 3) points of the whole part."""
        folded = self._fold(points)
        return np.minimum(self.cell_sizes(folded), self._refinement.size_at(folded))

    def _size_at(self, point: Array) -> float:
        """Return the same at one point."""
        return float(self._sizes_at(point[None])[0])

    def _fold(self, points: Array) -> Array:
        """Return the images of (n, 3) points of the whole part in the model's own mesh."""
        return self._model_field.fold(points)[0]


def _smoothed_peak(loaded_field: LoadedField, probe: Probe) -> Array:
    """Return the surface point where the stress along a probe's notch is highest, once the mesh's noise is smoothed.

    The highest single node of a coarse mesh lies where the error adds most, which need not be near the true peak.
    """
    field = loaded_field.field
    surface = field.surface
    folded_start = field.fold(probe.point[None])[0]
    start_node = surface.nodes[np.linalg.norm(field.points[surface.nodes] - folded_start, axis=1).argmin()]
    nodes = np.union1d(surface.nodes[~surface.support[surface.nodes]], start_node)
    amplitudes = _amplitudes_at_depth(loaded_field, nodes, probe.depths.mean())
    links = surface_links(field)[nodes][:, nodes]

    # The notch is the connected patch of highly stressed nodes that holds the probe's start.
    high = np.flatnonzero(amplitudes >= MAY_GOVERN * amplitudes[nodes == start_node])
    _, patch_labels = connected_components(links[high][:, high], directed=False)
    notch = high[patch_labels == patch_labels[nodes[high] == start_node]]

    neighbourhood_means = links @ amplitudes / np.maximum(links.sum(axis=1), 1)
    best = notch[neighbourhood_means[notch].argmax()]
    return field.points[nodes[best]]


def _amplitudes_at_depth(loaded_field: LoadedField, nodes: Array, depth: float) -> Array:
    """Return the stress amplitude at a depth (mm) below each of some surface nodes, or zero where there is none."""
    field = loaded_field.field
    critical_distances = np.full(len(nodes), 2 * depth)  # The point method reads at half the critical distance.
    tensors, _ = mean_tensors_under_surface(
        loaded_field,
        field.points[nodes],
        field.surface.inward[nodes],
        field.mesh.home[nodes],
        "point",
        critical_distances,
    )
    return np.nan_to_num(loaded_field.amplitudes(tensors))
