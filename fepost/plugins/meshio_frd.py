"""A .frd file as a meshio mesh."""

from pathlib import Path

import meshio

from fepost.field.assembly import distinct
from fepost.field.cells import CELL_TYPES
from fepost.io.formats.calculix import frd
from fepost.io.formats.meshio_bridge import mesh_of
from fepost.io.formats.node_order import vtk_order
from fepost.io.formats.opening import open_result, reading


def read_frd(filename: str) -> meshio.Mesh:
    """All cells, and the latest static or transient values of each result (STRESS, ...); NaN where there are none."""
    stored = open_result(Path(filename))
    with reading(filename):
        stored = frd.read(Path(filename), expanded=True) if stored.thickness else stored
        blocks = [(name, nodes[:, vtk_order(CELL_TYPES[name], stored.points, nodes)]) for name, nodes in stored.blocks]
        # A mesh cannot say that it holds a mode shape, so a load's values come before those.
        steps = sorted(stored.steps, key=lambda step: step.analysis in ("static", "transient"))
        latest = {quantity.name: quantity for step in steps for quantity in step.quantities}
        values = {name: quantity.load()[0].data[:, 0] for name, quantity in latest.items()}
    mesh = mesh_of(
        stored.points, blocks, {name: data[:, 0] if data.shape[1] == 1 else data for name, data in values.items()}
    )
    spans = list(zip(stored.starts[:-1], stored.starts[1:], strict=True))
    for part in distinct(stored.parts):
        mesh.cell_sets[part.name] = [part.cells[(part.cells >= a) & (part.cells < b)] - a for a, b in spans]
    return mesh
