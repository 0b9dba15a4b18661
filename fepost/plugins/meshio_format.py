"""Teaches `meshio.read` the .frd format."""

from pathlib import Path

import meshio

from fepost.field.cells import CELL_TYPES
from fepost.io.formats.meshio_bridge import mesh_of
from fepost.io.formats.node_order import vtk_order
from fepost.io.formats.opening import open_result, reading


def read_frd(filename: str) -> meshio.Mesh:
    """All cells, and the latest values of each result (STRESS, DISP, ...); NaN at nodes that have none."""
    stored = open_result(Path(filename))
    with reading(filename):
        blocks = [(name, nodes[:, vtk_order(CELL_TYPES[name], stored.points, nodes)]) for name, nodes in stored.blocks]
        latest = {quantity.name: quantity for step in stored.steps for quantity in step.quantities}
        values = {name: quantity.load()[0].data[:, 0] for name, quantity in latest.items()}
    return mesh_of(
        stored.points, blocks, {name: data[:, 0] if data.shape[1] == 1 else data for name, data in values.items()}
    )


meshio.register_format("frd", [".frd"], read_frd, {})
