"""Shells that coat solids. Users add them to read a surface's stress, which would then outrank every notch's own."""

from dataclasses import replace

import numpy as np

from fepost.diagnostics import warn
from fepost.field.assembly import Part
from fepost.field.stress_field import StressField
from fepost.field.tensors import magnitude

_COVERED = 0.95  # of a plate's cells
_HIGHER = 1.1  # a coat with more than this times the stress of all else bears load of its own


def uncoated(field: StressField) -> tuple[Part, ...]:
    """The parts to assess where the user has named none: without the coats, if there are any."""
    shells = field.assembly.shells
    if shells is None or shells.cells.all():
        return ()
    coats = (np.bincount(field.pieces, shells.in_solids(field.locator)) >= _COVERED * np.bincount(field.pieces))[
        field.pieces
    ]
    sizes = np.nan_to_num(magnitude(field.stress))
    own, other = (sizes[field.mesh.nodes_of(cells)].max(initial=0) for cells in (coats, ~coats))
    if not coats.any() or not other:
        return ()
    names = " ".join(
        f"--part {one.name}" for one in field.parts if coats[one.cells].mean() >= _COVERED and not one.helper
    )
    message = (
        f"shells that coat the solids are not assessed. Their stress reaches {own:.4g}, against {other:.4g} elsewhere: "
        f"to assess them, select them with {names or '--part'}"
    )
    warn("shells", message, "unsafe" if own > _HIGHER * other else "note")
    return tuple(replace(one, cells=cells) for one in field.parts if (cells := one.cells[~coats[one.cells]]).size)
