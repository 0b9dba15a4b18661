"""Finds the seams of a model of shells.

Shells have no notch to look for, so every line that may be welded gets a toe on each face of each plate. A T-joint thus
has six. There are three kinds of place:

- *junctions*, where plates share nodes and meet or fold, or where a shell enters a solid;
- *ties*, where a free edge ends on another body;
- *re-entrant corners* between free edges in one plane, such as at the end of a gusset on a flange's edge.
"""

from dataclasses import replace

import numpy as np

from fepost.arrays import Array, dot
from fepost.diagnostics import Diagnosed
from fepost.field.assembly import indices_by_label
from fepost.field.mesh import MAX_FACES
from fepost.field.shells import FIRST_RIM_SIDE, Shells
from fepost.field.stress_field import StressField
from fepost.locations.seams.cells import assessed_cells
from fepost.locations.seams.seam_line import SeamLine, even_out_thickness, sort_seams
from fepost.locations.seams.shell_edges import (
    END,
    FAN_STEP,
    MIN_CORNER_ANGLE,
    START,
    ShellEdges,
    chain_edges,
    collect_shell_edges,
    seam_along_chain,
)
from fepost.locations.seams.shell_faces import MIN_PLATE_OVERHANG, locate_on_shell_faces
from fepost.locations.seams.shell_ties import check_shell_ties, find_edge_hosts, seams_at_ties
from fepost.locations.seams.stations import Stations

# The directions of the fan at the open end of a junction, from square to the seam round to straight ahead.
_END_FAN_ANGLES = np.arange(FAN_STEP, np.pi / 2 + FAN_STEP / 2, FAN_STEP)

# At a corner of a plate's outline, two sides meet, and each has an edge on both faces.
_EDGES_AT_CORNER = 4


def find_shell_seams(field: StressField) -> Diagnosed[list[SeamLine]]:
    """Return the toes of a field's shells, in the parts that are assessed. A field without shells has none."""
    shells = field.assembly.shells
    if shells is None:
        return Diagnosed([])
    junction_edges, free_edges = _collect_junctions_and_free_edges(field, shells)
    hosts = find_edge_hosts(field, shells, free_edges)

    seams = _seams_at_junctions(field, junction_edges)
    seams += _seams_at_reentrant_corners(shells, free_edges, np.flatnonzero(hosts.cells < 0))
    seams += seams_at_ties(field, shells, free_edges, hosts)

    is_assessed = assessed_cells(field)
    seams = [seam.select(is_assessed[seam.stations.shell_cells]) for seam in seams]
    seams = [even_out_thickness(seam) for seam in seams if len(seam.stations)]
    return Diagnosed(sort_seams(seams), check_shell_ties(free_edges, hosts))


def _collect_junctions_and_free_edges(field: StressField, shells: Shells) -> tuple[ShellEdges, ShellEdges]:
    """Return the edges at which shells meet another plate or enter a solid, and the edges that are free."""
    mesh = field.mesh
    # A shell within a solid only coats it, or passes a moment on to it. It is no plate, and has no toes.
    is_buried = shells.in_solids(field.locator)
    is_plate = (shells.cells & ~is_buried)[:, None]

    enters_solid = (mesh.neighbours >= 0) & is_buried[mesh.neighbours]
    is_junction = shells.junction_sides(mesh) | enters_solid

    is_free = np.zeros((mesh.cell_count, MAX_FACES), dtype=bool)
    for faces in field.surface.faces:
        is_free[faces.cells, faces.sides] = faces.sides >= FIRST_RIM_SIDE

    junction_edges = collect_shell_edges(field, is_plate & is_junction)
    free_edges = collect_shell_edges(field, is_plate & is_free & ~is_junction)
    return junction_edges, free_edges


def _seams_at_junctions(field: StressField, edges: ShellEdges) -> list[SeamLine]:
    """Return a seam along each chain of junction edges, with a fan of stations where the plate goes on past its end.

    A plate does so at an attachment that stands on its edge, or in a plane of symmetry.
    """
    chains = chain_edges(edges, np.arange(len(edges)))
    seams = [seam_along_chain(edges, chain) for chain in chains]
    if not chains:
        return seams

    first_edges = np.array([chain.edges[0] for chain in chains])
    open_starts = np.flatnonzero(~np.isin(edges.nodes[first_edges, 0], edges.nodes[:, 1]))
    starts = edges.stations_at(first_edges[open_starts], START)
    for index, fan in zip(open_starts, _fans_past_ends(field, starts, -starts.along), strict=True):
        if len(fan):
            seams[index] = SeamLine(Stations.concatenate([fan[::-1], seams[index].stations]))

    last_edges = np.array([chain.edges[-1] for chain in chains])
    open_ends = np.flatnonzero(~np.isin(edges.nodes[last_edges, 1], edges.nodes[:, 0]))
    ends = edges.stations_at(last_edges[open_ends], END)
    for index, fan in zip(open_ends, _fans_past_ends(field, ends, ends.along), strict=True):
        if len(fan):
            seams[index] = SeamLine(Stations.concatenate([seams[index].stations, fan]))
    return seams


def _fans_past_ends(field: StressField, ends: Stations, onward: Array) -> list[Stations]:
    """Return for each end of a seam the stations that turn towards `onward` (n, 3), as far as they have a plate."""
    fan_size = len(_END_FAN_ANGLES)
    owners = np.arange(len(ends)).repeat(fan_size)
    stations = ends[owners]
    angles = np.tile(_END_FAN_ANGLES, len(ends))
    away = np.cos(angles)[:, None] * stations.away + np.sin(angles)[:, None] * onward[owners]

    overhang = MIN_PLATE_OVERHANG * stations.thickness[:, None]
    trial_points = stations.mid_surface_points + overhang * away
    has_plate = locate_on_shell_faces(field, trial_points, stations.normal, field.pieces[stations.shell_cells]).exists
    # A seam that runs into a plane of symmetry goes on beyond it, and has no end to turn round.
    points_in_mesh, _ = field.fold(trial_points)
    has_plate &= np.abs(points_in_mesh - trial_points).max(axis=1, initial=0) < field.mesh.tolerance

    # The station that looks straight ahead is of type b if the plate does not go on behind the seam's line.
    has_plate_behind = locate_on_shell_faces(field, trial_points - overhang * stations.away, stations.normal).exists
    fans = replace(stations, away=away, is_edge=~has_plate_behind & (angles == _END_FAN_ANGLES[-1]))

    indices_by_end = np.arange(len(fans)).reshape(-1, fan_size)
    return [fans[indices[has_plate[indices]]] for indices in indices_by_end]


def _seams_at_reentrant_corners(shells: Shells, edges: ShellEdges, selected: Array) -> list[SeamLine]:
    """Return toes of type b, each of one station, where the selected free edges make a concave corner in one plane."""
    if not selected.size:
        return []
    # The starts of all the edges, and then their ends, grouped by the node of the model at which they lie.
    edge_indices = np.tile(selected, 2)
    places = np.repeat([START, END], len(selected))
    model_nodes = shells.middles[edges.nodes[selected].T.ravel()]
    _, node_labels = np.unique(model_nodes, return_inverse=True)
    groups = [group for group in indices_by_label(node_labels) if len(group) == _EDGES_AT_CORNER]
    at_corners = np.array(groups, dtype=int).ravel()

    stations = edges.stations_at(edge_indices[at_corners], places[at_corners])
    # Each toe is read along its free edge, away from the corner.
    leaving = np.where(places[at_corners, None] == START, stations.along, -stations.along)
    toes = replace(stations, away=leaving, is_edge=np.ones(len(stations), dtype=bool))

    is_reentrant = _is_flat_reentrant_corner(stations, leaving).repeat(_EDGES_AT_CORNER)
    return [SeamLine(toes[index : index + 1]) for index in np.flatnonzero(is_reentrant)]


def _is_flat_reentrant_corner(stations: Stations, leaving: Array) -> Array:
    """Return for each group of four stations whether their edges lie in one plane, and make a concave corner."""
    by_corner = (-1, _EDGES_AT_CORNER, 3)
    normals = stations.normal.reshape(by_corner)
    is_flat = np.abs(dot(normals, normals[:, :1])).min(axis=1) > np.cos(MIN_CORNER_ANGLE)

    # At a concave corner, one edge leaves on the side of the other edge on which there is no plate.
    into_plate = np.einsum("nic,njc->nij", leaving.reshape(by_corner), stations.away.reshape(by_corner))
    is_concave = into_plate.min(axis=(1, 2), initial=0) < -np.sin(MIN_CORNER_ANGLE)
    return is_flat & is_concave
