"""Brings stored values to the nodes of the solid (or 2-D) cells."""

import numpy as np

from fepost.arrays import Array, show
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.field.mesh import average_at_nodes, fit_to_nodes
from fepost.io.fields.continuum_mesh import Body, Kept, Layout
from fepost.io.fields.shell_face_stress import add_face_stress
from fepost.io.formats.raw_result import Location, Values

_JUMP = 0.2  # of the peak stress
METHODS: dict[Location, str] = {
    "point": "as stored at the nodes",
    "element-node": "the mean over the cells of one material that share each node",
    "gauss-point": "a linear fit to each cell's Gauss points, then the mean over one material's cells at each node",
    "cell": "the mean of the cells of one material around each node, which understates a peak at the surface",
}


def point_values(body: Body, layout: Layout, parts: list[Values]) -> Array:
    """(n, c) from values at the file's points; NaN at a node for which it has none."""
    if body.first is not None:
        pairs = [(layout.blocks[i], part.data[kept.nodes, 0]) for i, kept in body.blocks.items() for part in parts]
        return average_at_nodes(len(layout.source), pairs)
    values = parts[0].data[:, 0]
    if len(parts) > 1:
        values = average_at_nodes(len(values), [(np.arange(len(values))[:, None], part.data) for part in parts])
    return values[layout.source]


def nodal_stress(body: Body, layout: Layout, parts: list[Values], location: Location) -> Array:
    """(n, 6) from tensors at any location; NaN at a node for which the file has none."""
    on_faces = [part for part in parts if part.block in body.stored.thickness and part.block in body.blocks]
    if not on_faces:
        return _in_solids(body, layout, parts, location)
    others = [p for p in parts if p.block not in body.stored.thickness and (p.block is None or p.block in body.blocks)]
    has_solids = others and not body.shells.all()
    stress = _in_solids(body, layout, others, location) if has_solids else np.full((len(layout.source), 6), np.nan)
    add_face_stress(stress, body, layout, on_faces)
    return stress


def _in_solids(body: Body, layout: Layout, parts: list[Values], location: Location) -> Array:
    if location == "point":
        stress = point_values(body, layout, parts)
        if body.first is not None:
            _warn_of_jump(body, layout, parts[0].data[:, 0], stress)
        return _with_mid_sides(layout, stress)
    pairs = [
        (layout.blocks[part.block], _at_cell_nodes(body.blocks[part.block], part, location))
        for part in parts
        if part.block in body.blocks
    ]
    if not pairs:
        raise FepostError("the solid or 2-D cells have no stress")
    if location == "gauss-point" and any(part.data.shape[1] == 1 for part in parts if part.block in body.blocks):
        location = "cell"
    message = f"stress is stored per {location}; at a node it is {METHODS[location]}"
    warn("stress-averaged", message, "warning" if location == "cell" else "note")
    return _with_mid_sides(layout, average_at_nodes(len(layout.source), pairs))


def _warn_of_jump(body: Body, layout: Layout, own: Array, merged: Array) -> None:
    """Where a file repeats nodes, their copies show what the mean hides."""
    peak = np.abs(np.nan_to_num(own)).max()
    for index, kept in body.blocks.items():
        gaps = np.nan_to_num(np.abs(own[kept.nodes] - merged[layout.blocks[index]])).max(axis=2)
        if gaps.max() > _JUMP * peak:
            warn(
                "stress-averaged",
                f"cells that meet at {show(body.stored.points[kept.nodes.flat[gaps.argmax()]])} differ from their mean "
                f"by {gaps.max() / peak:.0%} of the peak stress. If materials meet there, add a cell array "
                "'MaterialIDs'; otherwise the mesh is coarse",
            )
            return


def _at_cell_nodes(kept: Kept, part: Values, location: Location) -> Array:
    data = part.data[kept.rows]
    if location == "element-node" and data.shape[1] == kept.nodes.shape[1]:
        return data[:, kept.order]
    if part.local is not None:
        return fit_to_nodes(CELL_TYPES[kept.name], part.local) @ data
    if data.shape[1] > 1:
        warn(
            "stress-averaged",
            f"the file does not say where in a {kept.name} its values lie, so each cell's mean is used",
        )
    return np.broadcast_to(data.mean(axis=1, keepdims=True), (*kept.nodes.shape, 6))


def _with_mid_sides(layout: Layout, stress: Array) -> Array:
    """Some solvers give stress at the corners alone, and leave the other nodes empty or zero."""
    given = np.abs(stress) @ np.ones(6) > 0
    quadratic = [(CELL_TYPES[name], nodes) for name, nodes in layout.cells.items()]
    quadratic = [(kind, nodes) for kind, nodes in quadratic if kind is not kind.linear]
    if all(given[nodes[[0, -1], kind.corner_count :]].all() for kind, nodes in quadratic):
        return stress
    # A collapsed edge's middle node is a corner too, and so is one at which a finer cell ends.
    is_corner = np.zeros(len(stress), dtype=bool)
    for name, nodes in layout.cells.items():
        is_corner[nodes[:, : CELL_TYPES[name].corner_count]] = True
    for kind, nodes in quadratic:
        corners, others = nodes[:, : kind.corner_count], nodes[:, kind.corner_count :]
        if given[corners].any() and not given[others[~is_corner[others]]].any():
            weights = kind.linear.functions(kind.nodes[kind.corner_count :])
            for column, row in enumerate(weights):  # from its own edge alone, since the cell's far side may have none
                own = ~is_corner[others[:, column]]
                stress[others[own, column]] = row[row > 1e-9] @ stress[corners[own][:, row > 1e-9]]
            warn(
                "stress-averaged",
                "stress is stored at the corner nodes only, and is interpolated linearly between them",
                "note",
            )
    return stress
