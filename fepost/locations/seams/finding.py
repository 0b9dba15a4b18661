"""Finds the toes and roots of a mesh of solid or 2-D cells. The package's docstring explains the steps."""

from fepost.field.stress_field import StressField
from fepost.locations.seams.cells import assessed_cells, cells_containing
from fepost.locations.seams.concave_edges import ConcaveEdges, find_concave_edges
from fepost.locations.seams.linking import link_into_seams, seams_of_plane_section
from fepost.locations.seams.notch_sections import measure_notches
from fepost.locations.seams.roots import find_roots
from fepost.locations.seams.seam_line import SeamLine, refine_thickness, sort_seams
from fepost.locations.seams.stations import Stations
from fepost.locations.seams.surface_triangles import SurfaceTriangles
from fepost.locations.seams.toes import find_toes


def find_solid_seams(field: StressField, surface: SurfaceTriangles) -> list[SeamLine]:
    """Return the toes and then the roots of a field's solid or 2-D cells, in the parts that are assessed."""
    if surface.unmirrored_count == 0:
        return []
    edges = find_concave_edges(surface, field.mesh.normal)
    if not len(edges):
        return []

    stations = _drop_unassessed(field, _find_stations(field, surface, edges))
    seams = seams_of_plane_section(stations) if field.mesh.dim == 2 else link_into_seams(stations, edges.neighbours)
    return sort_seams([refine_thickness(field, seam) for seam in seams])


def _find_stations(field: StressField, surface: SurfaceTriangles, edges: ConcaveEdges) -> Stations:
    """Return the stations of all toes and roots on the concave edges."""
    notches = measure_notches(surface, edges)
    return Stations.concatenate([find_toes(field, notches), find_roots(field, notches)])


def _drop_unassessed(field: StressField, stations: Stations) -> Stations:
    """Return the stations whose material belongs to a selected part, and has a stress."""
    cells = cells_containing(field, stations.inner_points)
    return stations[(cells >= 0) & assessed_cells(field)[cells]]
