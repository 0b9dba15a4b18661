"""Meshes to and from meshio."""

from collections import Counter
from typing import Any

import meshio
import numpy as np

from fepost.arrays import Array, as_points
from fepost.errors import FepostError
from fepost.field.assembly import Part
from fepost.field.cells import BY_MESHIO_NAME, CELL_TYPES
from fepost.field.stress_field import StressField
from fepost.io.formats.raw_result import Quantity, RawResult, Step, Values, in_memory
from fepost.io.formats.tags import add_tagged

# meshio 5.3.5 reads and writes these types, but leaves them out of the table that its Mesh consults.
for _cell_type in CELL_TYPES.values():
    meshio._mesh.topological_dimension.setdefault(_cell_type.meshio_name, _cell_type.dim)


def mesh_of(points: Array, blocks: list[tuple[str, Array]], point_data: dict[str, Array]) -> meshio.Mesh:
    return meshio.Mesh(points, [(CELL_TYPES[name].meshio_name, nodes) for name, nodes in blocks], point_data=point_data)


def to_meshio(field: StressField) -> meshio.Mesh:
    """A meshio mesh with the point data "stress" (xx yy zz xy yz xz)."""
    return mesh_of(field.points, list(field.cells.items()), {"stress": field.stress})


def stored_from_meshio(mesh: Any) -> RawResult:
    stored = RawResult(as_points(mesh.points), [], [Step(None, [])], Counter(), usual_order=True)
    kept = {}
    for index, block in enumerate(mesh.cells):
        if block.type in BY_MESHIO_NAME:
            kept[index] = len(stored.blocks)
            stored.blocks.append((BY_MESHIO_NAME[block.type].name, np.asarray(block.data)))
        elif block.dim < 2:
            stored.other_cells[block.type] += len(block.data)
        else:
            raise FepostError(f"cells of the type {block.type} are not supported")

    def values(block: int | None, array: Any) -> Values:
        return Values(block, np.asarray(array, dtype=float).reshape(len(array), 1, -1))

    quantities = stored.steps[0].quantities
    for name, array in mesh.point_data.items():
        part = values(None, array)
        quantities.append(Quantity(name, "point", part.data.shape[2], in_memory(part)))
    for name, arrays in mesh.cell_data.items():
        if parts := [values(block, arrays[index]) for index, block in kept.items()]:
            quantities.append(Quantity(name, "cell", parts[0].data.shape[2], in_memory(*parts)))
    for name, by_block in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and kept:
            members = [
                stored.starts[block] + np.asarray([] if by_block[index] is None else by_block[index], dtype=np.int64)
                for index, block in kept.items()
            ]
            stored.parts.append(Part(name, "group", np.unique(np.concatenate(members))))
    dim = max(block.dim for block in mesh.cells) if mesh.cells else 0
    # gmsh's physical groups, each a number and a dimension
    names = {int(v[0]): name for name, v in mesh.field_data.items() if np.shape(v) == (2,) and v[1] == dim}
    names |= {tag: "+".join(groups) for tag, groups in getattr(mesh, "cell_tags", {}).items()}  # MED's families
    add_tagged(stored, quantities, names)
    return stored
