"""Makes a file's shells solid, so that they and its solids are one mesh."""

from dataclasses import replace
from functools import partial

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES, swept
from fepost.field.plates import Flat, thickened
from fepost.field.shells import Shells
from fepost.io.fields.continuum_mesh import first_at_each_place
from fepost.io.fields.coordinate_rounding import rounding_of
from fepost.io.formats.raw_result import Load, RawResult, Values, changed

_THIN = 0.01  # of the cells' usual size: the wall that is drawn where the thickness is not known


def with_walls(stored: RawResult) -> RawResult:
    """The cells keep their numbers, and the new nodes follow the file's."""
    if not stored.thickness:
        return stored
    flats, count = flat_blocks(stored), len(stored.points)
    thickness = [
        np.broadcast_to(own[:, : nodes.shape[1]], nodes.shape)
        for own, (_, nodes) in zip(stored.thickness.values(), flats, strict=True)
    ]
    if not (is_known := all((own > 0).all() for own in thickness)):
        sizes = np.concatenate([np.ptp(stored.points[nodes], axis=1).max(axis=1) for _, nodes in flats])
        thickness = [np.where(own > 0, own, _THIN * np.median(sizes)) for own in thickness]
    rounding = rounding_of(stored)
    same = np.arange(count) if stored.same_nodes is None else stored.same_nodes
    walls = thickened(stored.points, flats, thickness, same, 0.0 if rounding is None else 4 * rounding.max())
    blocks, cells = list(stored.blocks), np.zeros(stored.starts[-1], dtype=bool)
    for block, (kind, _), nodes in zip(stored.thickness, flats, walls.blocks, strict=True):
        blocks[block] = swept(kind)[0].name, count + nodes
        cells[stored.starts[block] : stored.starts[block + 1]] = True
    pad = partial(_padded, len(walls.middles))
    steps = [
        replace(step, quantities=[changed(one, pad) if one.location == "point" else one for one in step.quantities])
        for step in stored.steps
    ]
    middles, offsets = np.r_[np.full(count, -1), same[walls.middles]], np.vstack([np.zeros((count, 3)), walls.offsets])
    points = np.vstack([stored.points, stored.points[walls.middles] + walls.offsets])
    return replace(stored, points=points, blocks=blocks, steps=steps, walls=Shells(cells, middles, offsets, is_known))


def flat_blocks(stored: RawResult) -> list[Flat]:
    """The shells, without a quad9's centre, and joined where the file repeats nodes by design."""
    own = [stored.blocks[block] for block in stored.thickness]
    flats = [(CELL_TYPES["quad8" if name == "quad9" else name], nodes[:, :8]) for name, nodes in own]
    used = np.concatenate([nodes.ravel() for _, nodes in flats])
    if used.min() < 0 or used.max() >= len(stored.points) or not np.isfinite(stored.points[used]).all():
        raise FepostError("a shell names a node that the file does not have")
    uses = np.bincount(used)
    is_repeated = stored.in_pieces or (uses.max() == 1 and not stored.solver_nodes)
    first: Array | None = first_at_each_place(stored.points, np.flatnonzero(uses)) if is_repeated else None
    return flats if first is None else [(kind, first[nodes]) for kind, nodes in flats]


def _padded(count: int, load: Load) -> list[Values]:
    rows = (0, count), (0, 0), (0, 0)
    return [
        part if part.block is not None else replace(part, data=np.pad(part.data, rows, constant_values=np.nan))
        for part in load()
    ]
