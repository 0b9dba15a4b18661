"""A result file, or another library's mesh, to a StressField."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.field import tensors
from fepost.field.stress_field import StressField
from fepost.io.fields.nodal import METHODS
from fepost.io.fields.selection import Selection, known_values
from fepost.io.formats.meshio_bridge import stored_from_meshio
from fepost.io.formats.opening import open_result, reading


@dataclass(frozen=True)
class ResultInfo:
    points: int
    cells: int  # with those set aside
    steps: int
    max_principal: float  # over the values as stored
    max_von_mises: float
    step: int
    times: list[float | None]
    field: str
    location: str
    to_nodes: str  # how stress is brought to the nodes
    components: list[str]
    cell_types: dict[str, int]
    bounds: Array  # (2, 3)


def read(
    path: str | PathLike[str],
    step: int | None = None,
    field: str | None = None,
    *,
    order: str | Sequence[str] | None = None,
    units: str | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
    scale: float = 1.0,
    minus_step: int | None = None,
) -> StressField:
    """Read the stress of a result file.

    step: counted from 1, or from -1 backwards; by default the last one with stress.
    field, order: the stress's name and its components' order ("xx,yy,zz,xy,xz,yz"), where the file leaves doubt.
    units: the file's own, such as "m-Pa", to convert them to mm and MPa. Nothing is converted otherwise.
    symmetry: mirror planes such as {"x": 0}, after that conversion.
    scale, minus_step: the field is `scale` times (the step less `minus_step`).
    """
    stored = open_result(Path(path))
    with reading(Path(path)):
        return Selection(stored, step, field, order, units).stress_field(symmetry, axisymmetric, scale, minus_step)


def from_mesh(
    mesh: Any,
    field: str | None = None,
    *,
    order: str | Sequence[str] | None = None,
    units: str | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
) -> StressField:
    """The stress of a meshio or pyvista mesh. The arguments are those of `read`."""
    if hasattr(mesh, "GetClassName"):
        from fepost.io.formats.vtk import stored_from_pyvista  # loads VTK

        stored = stored_from_pyvista(mesh)
    else:
        stored = stored_from_meshio(mesh)
    return Selection(stored, None, field, order, units).stress_field(symmetry, axisymmetric, 1.0, None)


def describe(
    path: Path,
    step: int | None = None,
    field: str | None = None,
    order: str | None = None,
    units: str | None = None,
    scale: float = 1.0,
    minus_step: int | None = None,
) -> ResultInfo:
    stored = open_result(path)
    with reading(path):
        chosen = Selection(stored, step, field, order, units)
        values = known_values(chosen.combined(scale, minus_step))
        types = stored.other_cells.copy()
        for name, nodes in stored.blocks:
            types[name] += len(nodes)
        quantity, points = chosen.quantity, stored.points * chosen.length_unit
        return ResultInfo(
            len(points),
            types.total(),
            len(stored.steps),
            float(tensors.max_principal(values).max()),
            float(tensors.von_mises(values).max()),
            chosen.index + 1,
            [one.time for one in stored.steps],
            quantity.name,
            quantity.location,
            METHODS[quantity.location],
            list(chosen.labels),
            dict(types),
            np.array([points.min(axis=0), points.max(axis=0)]),
        )
