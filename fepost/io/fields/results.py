"""A result file, or another library's mesh, to a StressField."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import Diagnosed, collect_warnings, repeat_warnings
from fepost.errors import FepostError
from fepost.field import tensors
from fepost.field.stress_field import StressField
from fepost.io.fields import result_checks as fitness
from fepost.io.fields.field_builder import Builder
from fepost.io.fields.named_shell_faces import with_named_faces
from fepost.io.fields.nodal_values import METHODS
from fepost.io.fields.selection import Selection, index_of, largest_principal, stressed_steps
from fepost.io.fields.shell_extrusion import with_walls
from fepost.io.formats.opening import open_result, reading
from fepost.io.formats.raw_result import Analysis, RawResult

MAX_STEP_POINTS = 40_000_000  # steps times points: 2 GB for each copy of their stresses


@dataclass(frozen=True)
class PartInfo:
    name: str
    kind: str
    cells: int


@dataclass(frozen=True)
class ResultInfo:
    points: int
    cells: int  # with those set aside
    steps: int
    max_principal: float  # over the values as stored; of a harmonic step, the amplitude
    max_von_mises: float
    step: int
    times: list[float | None]
    field: str
    location: str
    to_nodes: str  # how stress is brought to the nodes
    components: list[str]
    cell_types: dict[str, int]
    bounds: Array  # (2, 3)
    analysis: Analysis | None  # of the step used
    analyses: list[Analysis | None]
    parts: list[PartInfo]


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
    part: str | Sequence[str] | None = None,
) -> StressField:
    """Read the stress of a result file.

    step: counted from 1, or from -1 backwards; by default the last static or transient one with stress.
    field, order: the stress's name and its components' order ("xx,yy,zz,xy,xz,yz"), where the file leaves doubt.
    units: the file's own, such as "m-Pa", to convert them to mm and MPa. Nothing is converted otherwise.
    symmetry: mirror planes such as {"x": 0}, after that conversion.
    scale, minus_step: the field is `scale` times (the step less `minus_step`).
    part: the names of the parts to assess, of those in the field's `parts`. By default all are.
    """
    stored = open_result(Path(path))
    with reading(Path(path)):
        chosen = Selection(_as_solids(stored, field), step, field, order, part, minus_step)
        return _field(Builder(chosen, units, symmetry, axisymmetric), scale)


def read_steps(
    path: Path,
    steps: Sequence[int | None] | None,
    field: str | None = None,
    order: str | None = None,
    units: str | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
    scale: float = 1.0,
    part: Sequence[str] | None = None,
) -> list[StressField]:
    """A field for each of the `steps` or, without them, for every static or transient one. The rest is as in `read`."""
    stored = open_result(path)
    with reading(path):
        stored = _as_solids(stored, field)
        stressed, kinds = stressed_steps(stored, field), [fitness.analysis_of(step) for step in stored.steps]
        if steps is None:
            steps = [index + 1 for index in stressed if kinds[index] in ("static", "transient", None)]
            if len(steps) < 2:
                raise FepostError("its steps are no history: fewer than two of them are static or transient")
        numbers = [None if step is None else index_of(stored, stressed, step) + 1 for step in steps]
        if (size := len(set(numbers)) * len(stored.points)) > MAX_STEP_POINTS:
            raise FepostError(
                f"the job is too large: its steps have {size:,} points in all, past the limit of {MAX_STEP_POINTS:,}"
            )
        plain = [number for number in dict.fromkeys(numbers) if number and kinds[number - 1] != "harmonic"]
        groups: list[tuple[int | None, list[int]]] = [(plain[0], plain[1:])] if plain else []
        groups += [(number, []) for number in dict.fromkeys(numbers) if number not in plain]
        fields: dict[int | None, StressField] = {}
        for first, more in groups:
            builder = Builder(Selection(stored, first, field, order, part, None, more), units, symmetry, axisymmetric)
            fitness.enforce(builder.chosen.obstacles(builder.axisymmetric))
            fields |= dict(zip([first, *more], builder.stress_fields(scale), strict=True))
    return [fields[number] for number in numbers]


def from_mesh(
    mesh: Any,
    field: str | None = None,
    *,
    order: str | Sequence[str] | None = None,
    units: str | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
    part: str | Sequence[str] | None = None,
) -> StressField:
    """The stress of a meshio or pyvista mesh. The arguments are those of `read`."""
    if hasattr(mesh, "GetClassName"):
        from fepost.io.formats.vtk.reader import stored_from_pyvista  # loads VTK

        stored = stored_from_pyvista(mesh)
    else:
        from fepost.io.formats.meshio_bridge import stored_from_meshio

        stored = stored_from_meshio(mesh)
    return _field(
        Builder(Selection(_as_solids(stored, field), None, field, order, part), units, symmetry, axisymmetric), 1.0
    )


def _as_solids(stored: RawResult, field: str | None) -> RawResult:
    return with_walls(with_named_faces(stored, field))


def _field(builder: Builder, scale: float) -> StressField:
    fitness.enforce(builder.chosen.obstacles(builder.axisymmetric))
    return builder.stress_fields(scale)[0]


def describe(
    path: Path,
    step: int | None = None,
    field: str | None = None,
    order: str | None = None,
    units: str | None = None,
    scale: float = 1.0,
    minus_step: int | None = None,
    part: Sequence[str] | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
) -> ResultInfo:
    """What `read` would refuse is an unsafe warning here, so that any file can be looked into."""
    stored = open_result(path)
    with reading(path):
        chosen = Selection(_as_solids(stored, field), step, field, order, part, minus_step)
        builder = Builder(chosen, units, symmetry, axisymmetric)
        obstacles = chosen.obstacles(builder.axisymmetric)
        repeat_warnings(obstacle.notice for obstacle in obstacles)
        if not any(obstacle.bars for obstacle in obstacles):
            builder.stress_fields(scale)  # for its warnings
        values = chosen.stored_values() * (scale * builder.stress_unit)
        types = stored.other_cells.copy()
        for name, nodes in stored.blocks:
            types[name] += len(nodes)
        quantity, points = chosen.quantity, stored.points * builder.length_unit
        return ResultInfo(
            len(points) - stored.made_points,
            types.total(),
            len(stored.steps),
            largest_principal(values),
            _largest_von_mises(values),
            chosen.index + 1,
            [one.time for one in stored.steps],
            quantity.name,
            quantity.location,
            METHODS[quantity.location] + "; on shells, by plate and face" * bool(chosen.stored.thickness),
            list(chosen.labels),
            dict(types),
            np.array([points.min(axis=0), points.max(axis=0)]),
            chosen.analysis,
            [fitness.analysis_of(one) for one in stored.steps],
            [PartInfo(one.name, one.kind, len(one.cells)) for one in chosen.parts],
        )


def _largest_von_mises(values: Array) -> float:
    if values.shape[1] == 6:
        return float(tensors.von_mises(values).max())
    # Its square is a sinusoid in twice the phase, which three phases fix.
    first, between, second = (tensors.von_mises(tensors.at_phase(values, np.pi * k / 4)) ** 2 for k in range(3))
    mean = (first + second) / 2
    return float(np.sqrt(mean + np.hypot(first - mean, between - mean)).max())


def read_field(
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
    part: str | Sequence[str] | None = None,
) -> Diagnosed[StressField]:
    """Return the stress of a result file with its diagnostics. The arguments are those of `read`."""
    with collect_warnings() as diagnostics:
        stress_field = read(
            path,
            step,
            field,
            order=order,
            units=units,
            symmetry=symmetry,
            axisymmetric=axisymmetric,
            scale=scale,
            minus_step=minus_step,
            part=part,
        )
    return Diagnosed(stress_field, diagnostics)


def read_fields(
    path: Path,
    steps: Sequence[int | None] | None,
    field: str | None = None,
    order: str | None = None,
    units: str | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
    scale: float = 1.0,
    part: Sequence[str] | None = None,
) -> Diagnosed[list[StressField]]:
    """Return a field for each of the `steps` or, without them, for every static or transient step."""
    with collect_warnings() as diagnostics:
        fields = read_steps(path, steps, field, order, units, symmetry, axisymmetric, scale, part)
    return Diagnosed(fields, diagnostics)


def field_from_mesh(
    mesh: Any,
    field: str | None = None,
    *,
    order: str | Sequence[str] | None = None,
    units: str | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
    part: str | Sequence[str] | None = None,
) -> Diagnosed[StressField]:
    """Return the stress of a meshio or pyvista mesh with its diagnostics. The arguments are those of `read`."""
    with collect_warnings() as diagnostics:
        stress_field = from_mesh(
            mesh, field, order=order, units=units, symmetry=symmetry, axisymmetric=axisymmetric, part=part
        )
    return Diagnosed(stress_field, diagnostics)


def describe_result(
    path: Path,
    step: int | None = None,
    field: str | None = None,
    order: str | None = None,
    units: str | None = None,
    scale: float = 1.0,
    minus_step: int | None = None,
    part: Sequence[str] | None = None,
    symmetry: Mapping[str, float] | None = None,
    axisymmetric: bool = False,
) -> Diagnosed[ResultInfo]:
    """Return what a result file holds, and how it would be read."""
    with collect_warnings() as diagnostics:
        info = describe(path, step, field, order, units, scale, minus_step, part, symmetry, axisymmetric)
    return Diagnosed(info, diagnostics)
