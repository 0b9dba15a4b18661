"""Takes back the assembly that fepost wrote into a field's own .vtu file."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Array
from fepost.field.assembly import Assembly, Part, Supports
from fepost.field.shells import Shells
from fepost.io.fields.continuum_mesh import Body
from fepost.io.formats.raw_result import Step
from fepost.io.formats.vtk import vtu_writer as names


def is_own(body: Body) -> bool:
    return names.PARTS in body.stored.conditions


def own_parts(body: Body, step: Step) -> tuple[tuple[Part, ...], tuple[Part, ...]] | None:
    """The named parts, and those of them that are selected."""
    if (family := _by_cell(body, step, names.FAMILY)) is None or not is_own(body):
        return None
    entries = body.stored.conditions[names.PARTS]
    parts = [Part(e["name"], e["kind"], np.flatnonzero(np.isin(family, e["families"])), e["helper"]) for e in entries]
    return tuple(parts), tuple(part for part, entry in zip(parts, entries, strict=True) if entry["selected"])


def own_assembly(body: Body, step: Step, assembly: Assembly, length_unit: float) -> Assembly:
    twins, axes, rounding = (at_points(step, name) for name in (names.TWIN, names.SUPPORTS, names.ROUNDING))
    held = np.zeros(0, dtype=np.int64) if axes is None else np.flatnonzero(axes[:, :9].any(axis=1))
    return replace(
        assembly,
        twins=None if twins is None else twins[:, 0].astype(np.int64),
        media=_by_cell(body, step, names.MEDIUM),
        joined=_by_cell(body, step, names.JOINED),
        supports=None if axes is None else Supports(held, axes[held, :9].reshape(-1, 3, 3), np.flatnonzero(axes[:, 9])),
        rounding=None if rounding is None else rounding[:, 0],
        shells=_shells(body, step, length_unit),
    )


def _shells(body: Body, step: Step, length_unit: float) -> Shells | None:
    kinds, middles, offsets = (
        _by_cell(body, step, names.SHELL),
        *(at_points(step, n) for n in (names.MIDDLE, names.OFFSET)),
    )
    if kinds is None or middles is None or offsets is None:
        return None
    return Shells(kinds > 0, middles[:, 0].astype(np.int64), offsets * length_unit, bool(kinds.max() == 1))


def at_points(step: Step, name: str) -> Array | None:
    return next((quantity.load()[0].data[:, 0] for quantity in step.quantities if quantity.name == name), None)


def _by_cell(body: Body, step: Step, name: str) -> Array | None:
    return next((body.by_cell(q.load()).astype(np.int64) for q in step.quantities if q.name == name), None)
