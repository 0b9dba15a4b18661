"""Code_Aster's shells, whose stress at the Gauss points is in their own axes, at three levels in the wall.

Its fields at nodes cannot hold those levels, and what they hold for shells is of no use.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.diagnostics import Diagnostic
from fepost.field.assembly import naming
from fepost.field.cells import CELL_TYPES
from fepost.field.plates import normals_at
from fepost.field.shell_strain import agreement
from fepost.field.tensors import COMPONENTS, rotated
from fepost.io.formats.raw_result import Load, Quantity, RawResult, Step, Values, changed, regrouped

_LEVELS = 3  # bottom, middle and top, of each layer
_OBLIQUE = 0.99  # the cosine with the normal, up to which an axis can be projected onto a shell
_MEMBRANE = 0.01  # of the bending stress: enough to tell the thickness by, which an offset does not spoil


def with_shells(stored: RawResult, names: Collection[str]) -> RawResult:
    """`names` are those of the stresses that have points through a wall."""
    last = next((step for step in reversed(stored.steps) if _named(step, names)), None)
    if last is None:
        return stored
    marked, layered, number = *np.zeros((2, stored.starts[-1]), dtype=bool), stored.steps.index(last)
    for part in _named(last, names)[0].load():
        if part.block is not None and part.local is not None and part.local.shape[1] == 2:
            levels = len(part.local) // len(np.unique(part.local, axis=0))
            rows = stored.starts[part.block] + np.flatnonzero(np.isfinite(part.data).any(axis=(1, 2)))
            marked[rows], layered[rows] = levels == _LEVELS, levels > _LEVELS
    stored.shells = np.flatnonzero(layered)
    if not marked.any():
        return stored
    stored, blocks = regrouped(stored, marked)
    last, groups = stored.steps[number], naming(stored.parts, stored.starts[-1])
    stress, axes = _named(last, names)[0], {}
    for block in blocks:
        levels = _levels(_whole(stress.load(), block), stress).mean(axis=1)
        own = groups[stored.starts[block] : stored.starts[block + 1]]
        stored.thickness[block] = _thickness(last, block, levels, own)[:, None]
        axes[block] = _axes(stored, last, block, levels[:, ::2], own)
    if not _with_components(last, "DX"):
        message = "with no DEPL to check it by, the shells' x axis is taken as the global one's projection"
        stored.remarks.append(Diagnostic("local-axes", message))
    for step in stored.steps:
        faces = [replace(changed(q, partial(_faces, q, axes)), components=COMPONENTS) for q in _named(step, names)]
        step.quantities = [*faces, *(one for one in step.quantities if not one.is_stress)]
    return stored


def _named(step: Step, names: Collection[str]) -> list[Quantity]:
    return [one for one in step.quantities if one.name in names]


def _with_components(step: Step, name: str) -> list[Quantity]:
    wanted = ("DEPL",) if name == "DX" else ("EFGE_ELNO", "EFGE_ELGA")
    return [one for one in step.quantities if name in one.components and one.name.endswith(wanted)]


def _whole(parts: list[Values], block: int) -> Values:
    """A block's values may come in several profiles."""
    own = [part for part in parts if part.block == block and np.isfinite(part.data).any()]
    return replace(own[0], data=np.fmax.reduce([part.data for part in own]))


def _tensors(data: Array, quantity: Quantity) -> Array:
    names = [f"SI{component.upper()}" for component in COMPONENTS]
    zero = 0 * data[..., quantity.components.index("SIXX")]
    return np.stack([data[..., quantity.components.index(n)] if n in quantity.components else zero for n in names], -1)


def _levels(part: Values, quantity: Quantity) -> Array:
    """(m, q, 3, 6)"""
    return _tensors(part.data, quantity).reshape(len(part.data), -1, _LEVELS, 6)


def _thickness(step: Step, block: int, levels: Array, groups: Array) -> Array:
    """The file has none, but its forces are the stress times t, and its moments the stress times t²/6."""
    found = np.full(len(levels), np.nan)
    for quantity in _with_components(step, "MXX")[:1]:
        forces = _whole(quantity.load(), block).data.mean(axis=1)
        pull, moment = (forces[:, [quantity.components.index(kind + n) for n in ("XX", "YY", "XY")]] for kind in "NM")
        middle, bending = levels[:, 1, [0, 1, 3]], (levels[:, 2] - levels[:, 0])[:, [0, 1, 3]] / 2
        with np.errstate(invalid="ignore", divide="ignore"):
            by_moment = np.sqrt(6 * np.abs(dot(moment, bending)) / dot(bending, bending))
            is_pulled = dot(middle, middle) > _MEMBRANE**2 * dot(bending, bending)
            found = np.where(is_pulled, dot(pull, middle) / dot(middle, middle), by_moment)
    for group in np.unique(groups[np.isnan(found)]):  # a cell with no stress is as thick as its group
        if np.isfinite(own := found[groups == group]).any():
            found[(groups == group) & np.isnan(found)] = np.nanmedian(own)
    return found


def _axes(stored: RawResult, step: Step, block: int, faces: Array, groups: Array) -> Array:
    """(m, 3, 3) columns. The file does not name the vector that gives x, so each group takes the axis that fits."""
    kind, nodes = CELL_TYPES[stored.blocks[block][0]], stored.blocks[block][1]
    normal = normals_at(stored.points, kind, nodes, kind.shape.centre[None])[:, 0]
    first = unit(np.eye(3)[:, None] - normal.T[..., None] * normal)
    trials = np.stack([first, np.cross(normal, first), np.broadcast_to(normal, first.shape)], axis=-1)
    scores = np.zeros((3, len(nodes))) - [[0], [1e-6], [2e-6]]
    for quantity in _with_components(step, "DX")[:1]:
        moved = np.fmax.reduce([part.data[:, 0, :6] for part in quantity.load()])
        for axis, trial in enumerate(trials):
            cosines, weights = agreement(stored.points, kind, nodes, rotated(faces, trial[:, None]), moved)
            totals = np.bincount(groups + 1, weights.sum(axis=1))
            scores[axis] += (np.bincount(groups + 1, dot(cosines, weights)) / np.maximum(totals, 1e-300))[groups + 1]
    return trials[np.where(np.abs(normal.T) < _OBLIQUE, scores, -np.inf).argmax(axis=0), range(len(nodes))]


def _faces(quantity: Quantity, axes: dict[int, Array], load: Load) -> list[Values]:
    parts = load()
    found = [replace(part, data=_tensors(part.data, quantity)) for part in parts if part.block not in axes]
    for block, turns in axes.items():
        whole = _whole(parts, block)
        assert whole.local is not None
        faces = _levels(whole, quantity)[:, :, ::2].swapaxes(1, 2).reshape(len(turns), -1, 6)
        found.append(Values(block, rotated(faces, turns[:, None]), whole.local[::_LEVELS]))
    return found
